// Work on data sets that the other rec packages share. They are released together with this one. Not a public API.
export { SUBSEQUENCE_RULES } from './training/subsequences';
export { firstAt } from './split/by-time';
export { DAY, EARLIEST_DATE, MOMENT, toSeconds } from './time/moment';
export { basketEnd, basketKey, basketStart, countBaskets, cutsBaskets, hasBaskets } from './dataset/baskets';
export { measureRepeats, peopleRepeat } from './dataset/repeats';
export { mapEvents, selectEvents, selectPrefixes } from './dataset/select';
export { withShuffledLines } from './dataset/shuffle-lines';
export { Column } from './dataset/column';
export { Queries } from './split/holdout';
export { checkOverlap, itemsFor, titlesAsItems } from './dataset/items';
export { MANY_REPEATS } from './split/holdout';
export { fingerprint, historyLengths } from './dataset/statistics';
export { feesOf, findFees, withoutItems } from './meaning/fees';
export { historyIn, withEvents } from './dataset/histories';
export { keepToCrowd, withoutEndlessRepeats } from './meaning/crowd';
export { judge, type SignedEvents } from './meaning/history';
export {
  interestIn,
  interestMask,
  interestOf,
  keptEvents,
  meaningOf,
  signedEvents,
  type Meaning,
} from './meaning/interest';
export { signOf } from './meaning/signs';
export { FILE_OPTIONS, ITEM_OPTIONS, READ_OPTIONS } from './read/options';
export { EventLog } from './dataset/event-log';
export { isShown } from './read/events/row-filter';
export { ownersOf, Visitors } from './read/events/visitors';
