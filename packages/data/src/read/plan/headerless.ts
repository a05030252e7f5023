// The columns of a table without a header, by their position and content.
import { showList } from '../../wording';
import { isClock, isDayOnly, isNumeric, isUnixTime, isWrittenDate } from '../table/cells';
import { shareOf } from '../table/table';
import { countDistinct, dependence, type Draft } from './draft';
import { shareInItemFile } from './item';
import { likeliestFirst } from './likely';

const PERSON_ID = /^(u[\W_]?\d+$|(usr|user|cust|member|visitor|sess)\S*\d)|^\S+@\S+\.\w+$/i;
/** A prefix such as `sku`, a catalogue number (ASIN, ISBN), or an address. */
const ITEM_ID =
  /^([ipmt][\W_]?\d+$|(item|prod|sku|movie|track|tt)\S*\d|\/|https?:)|^(B0[\dA-Z]{8}|0\d{9}|\d{9}X|97[89]\d{10})$/i;
/** Letters and digits that say nothing, such as a hash or a UUID. */
const OPAQUE_ID = /^(?=.*\d)(?=.*[a-z])([a-z\d]{8,}|[\w-]{20,})$/i;
const ID_LIST = /^[a-z]*\d[\w-]*([ |][a-z]*\d[\w-]*){1,3}( |\||$)/i;

const isRating = (cell: unknown): boolean => isNumeric(cell) && /^\s*(-?\d|10)([.,]\d+)?\s*$/.test(`${cell}`);

/** Which way round two columns are: the user first as is usual, the item first, or with nothing to tell by. */
function direction(draft: Draft, first: number, second: number): 'user first' | 'item first' | 'either' {
  const mostly = (column: number, pattern: RegExp): number =>
    Number(draft.share(column, (cell) => pattern.test(`${cell}`.trim())) > 0.5);
  const byShape =
    mostly(first, PERSON_ID) + mostly(second, ITEM_ID) - mostly(second, PERSON_ID) - mostly(first, ITEM_ID);
  if (byShape !== 0) return byShape > 0 ? 'user first' : 'item first';
  if (mostly(second, OPAQUE_ID)) return 'either';
  if (mostly(first, /\p{L} \p{L}/u) && !mostly(second, / /)) return 'item first';
  // A file that is grouped by item starts with a few ids, each beside hundreds of others that hardly recur.
  const rows = draft.table.sample.length;
  const groups = countDistinct(draft.ids(first));
  const isRated = draft.column('rating') >= 0;
  return isRated && groups > 1 && rows > 100 * groups && countDistinct(draft.ids(second)) > 0.8 * rows
    ? 'item first'
    : 'user first';
}

/** Whether a column says something about the item, as its category or its price does. */
function describesItem(draft: Draft, column: number): boolean {
  const ids = draft.ids(column);
  const items = draft.ids(draft.column('item'));
  return countDistinct(ids) < countDistinct(items) && dependence(items, ids) > 0.85;
}

/** Whether a column of small numbers is a category rather than a rating. */
function isCategory(draft: Draft, column: number): boolean {
  const ids = draft.ids(column);
  const time = draft.column('time');
  if (shareOf(ids, (id) => id === '0') > (time < 0 ? 0.99 : 0.5)) return true;
  // In the rating's usual place, a few rows that agree are chance.
  if (ids.length < 50 && (time < 0 || column < time)) return false;
  // One value throughout is the rating of implicit feedback. Real ratings of one item differ.
  const median = ids.toSorted()[ids.length >> 1];
  return (ids.includes('0') || shareOf(ids, (id) => id === median) < 0.8) && describesItem(draft, column);
}

/** Whether a column beside a user, an item and a time can only be a category or a code, and not the item itself. */
function isDetail(draft: Draft, column: number): boolean {
  if (draft.share(column, isRating) > 0.95 && isCategory(draft, column)) return true;
  if (draft.column('time') < 0) return false;
  const isShort = draft.share(column, (cell) => `${cell}`.trim().length <= 2) > 0.5;
  const hasLongItems = draft.share(draft.column('item'), (cell) => `${cell}`.trim().length > 3) > 0.9;
  const hasFewer = countDistinct(draft.ids(column)) < countDistinct(draft.ids(draft.column('item')));
  return describesItem(draft, column) || (isShort && hasLongItems && hasFewer && column > draft.column('time'));
}

function planRating(draft: Draft, rest: () => number[]): void {
  const wanted = draft.options.minRating !== undefined;
  draft.assign(
    'rating',
    () => rest().filter((column) => draft.share(column, isRating) > 0.95 && (wanted || !isCategory(draft, column))),
    { ask: wanted },
  );
}

/** Asks for the user and the item, unless the caller chose them. `others` are the columns that have no role. */
function askPositions(draft: Draft, itemFirst: boolean, others: number[]): void {
  const asksUser = !draft.isChosen('user');
  const asksItem = !draft.isChosen('item') && !draft.isChosen('items');
  const pair = [...(asksUser ? [draft.column('user')] : []), ...(asksItem ? [draft.column('item')] : [])];
  const open = [...(itemFirst ? pair.reverse() : pair), ...others];
  const doubt =
    others.length > 0 ? 'the meaning of its columns is unclear' : 'the user and the item could be either way round';
  const problem = `has no header, and ${doubt} (first row: ${showList(draft.table.sample[0].map(String))}).`;
  if (asksUser) draft.ask('user', `${problem} Which column is the user?`, open);
  if (!asksItem) return;
  const lead = asksUser ? 'has no header.' : problem;
  const items = open.slice(asksUser ? 1 : 0);
  const lists = items.filter((column) => draft.share(column, (cell) => ID_LIST.test(`${cell}`)) > 0.5);
  if (lists.length > 0) return draft.ask('items', `${lead} Which column lists the items?`, lists);
  draft.ask('item', `${lead} Which column is the item?`, [
    ...likeliestFirst(draft, 'item', items),
    ...(asksUser ? [open[0]] : []),
  ]);
}

/** `user item`, then a rating and a time in either order. Anything else is asked for. */
export function planByContent(draft: Draft, context: number[]): void {
  const { roles, reading, options } = draft;
  const rest = (): number[] => draft.free().filter((column) => !context.includes(column) && draft.filled(column) > 0);
  const userChosen = draft.isChosen('user');
  const itemChosen = draft.isChosen('item') || draft.isChosen('items');
  draft.assign('time', () => rest().filter((column) => draft.share(column, isWrittenDate) > 0.5));
  if (draft.share(draft.column('time'), isDayOnly) > 0.5)
    draft.assign('clock', () => rest().filter((column) => draft.share(column, isClock) > 0.5));
  const [first = -1, second = -1] = rest();
  const margin = shareInItemFile(draft, first) - shareInItemFile(draft, second);
  if (margin > 0.5 && !itemChosen && !userChosen) roles.item = first;
  draft.assign('user', () => rest().slice(0, 1));
  if (roles.items === undefined) draft.assign('item', () => rest().slice(0, 1));
  draft.assign('time', () => rest().filter((column) => draft.share(column, isUnixTime) > 0.5));
  planRating(draft, rest);
  if ((userChosen && itemChosen) || (draft.column('item') < 0 && draft.column('items') < 0) || roles.user === undefined)
    return;

  const unexplained = rest().filter((column) => !isDetail(draft, column));
  const isUnclear = unexplained.length > 0 && options.columns?.time === undefined;
  const way = userChosen || itemChosen || Math.abs(margin) > 0.5 ? 'user first' : direction(draft, first, second);
  if (!isUnclear && way === 'user first')
    return reading.note('There is no header, so the columns were chosen by their position and content.');

  askPositions(draft, way === 'item first', isUnclear ? rest() : []);
}
