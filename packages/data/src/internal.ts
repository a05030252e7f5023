// Work on data sets that the other rec packages share. They are released together with this one. Not a public API.
export { SUBSEQUENCE_RULES } from './training/subsequences';
export { firstAt } from './split/by-time';
export { MOMENT, toSeconds } from './time/moment';
export { basketEnd, basketStart, countBaskets, cutsBaskets, hasBaskets } from './dataset/baskets';
export { measureRepeats, peopleRepeat } from './dataset/repeats';
export { selectEvents, selectPrefixes } from './dataset/select';
export { Column } from './dataset/column';
export { Queries } from './split/holdout';
export { checkOverlap, titlesAsItems } from './dataset/items';
export { MANY_REPEATS } from './split/holdout';
export { fingerprint, historyLengths } from './dataset/statistics';
export { feesOf, withoutItems } from './meaning/fees';
