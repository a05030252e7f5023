// Which columns put events into orders, and which put orders and their lines in sequence.
import { hasDigit, isMissing, isNumeric, toNumber } from '../table/cells';
import { columnsFor, ROLE_NAMES } from '../table/names';
import { findColumn } from '../table/table';
import { countDistinct, dependence, valuesByKey, type Draft, type Ids } from './draft';
import { namesOrder } from './user';

/** What an export of orders may call its own key. */
const OWN_KEY = /^(name|id|number|no|nr|ref|reference|incrementid|)$/;

/** The number in `1042`, `#1042` or `SO-1042`; NaN if there is none. */
export function orderNumberOf(cell: unknown): number {
  const number = toNumber(cell);
  return Number.isNaN(number) && typeof cell === 'string' ? Number(/^\D{1,10}(\d{1,15})\s*$/.exec(cell)?.[1]) : number;
}

/** Allows for a few rows that are not data, such as a row of totals or of units. */
function nearlyAll<T>(values: T[], test: (value: T) => boolean): boolean {
  const passed = values.filter(test).length;
  return passed > values.length / 2 && values.length - passed <= Math.max(1, 0.02 * values.length);
}

const joined = (first: Ids, second: Ids): Ids => first.map((id, row) => second[row] && `${id} ${second[row]}`);

/** Whether a history is one session or one order, which has no baskets to tell apart. */
const isSession = (draft: Draft): boolean =>
  draft.hasName('session', draft.column('user')) || namesOrder(draft, draft.column('user'));

/** Whether rows are events of several kinds, rather than the lines of orders. */
export const isEventLog = (draft: Draft): boolean =>
  draft.column('event') >= 0 && !ROLE_NAMES.event[1].test(draft.plainName(draft.column('event')));

/** The rows that have an item but leave both the user and the time blank, as an order's later lines may. */
export function laterLines(draft: Draft): number[] {
  const { user = -1, time = -1, item = -1 } = draft.roles;
  if (user < 0 || item < 0) return [];
  const { sample } = draft.table;
  return [...sample.keys()].filter(
    (row) => isMissing(sample[row][user]) && isMissing(sample[row][time]) && !isMissing(sample[row][item]),
  );
}

/** Whether a column without an order's name is the order all the same: each value has one user and one time. */
function isOrderKey(draft: Draft, column: number, later: number[]): boolean {
  const isOwnKey = OWN_KEY.test(draft.plainName(column));
  if (!isOwnKey && later.length === 0) return false;
  const ids = draft.ids(column);
  if (!nearlyAll(ids, hasDigit)) return false;
  // Two shops may both have an order #1001.
  if (isOwnKey && nearlyAll(ids, (id) => id?.[0] === '#')) return true;
  const users = valuesByKey(ids, draft.ids(draft.column('user')));
  const times = valuesByKey(ids, draft.ids(draft.column('time')));
  if ([...users.values(), ...times.values()].some((group) => group.size > 1)) return false;
  if (times.size === 0 || countDistinct(ids) === draft.filled(column)) return false;
  if (!isOwnKey) return later.every((row) => times.has(ids[row]!));
  // The id of a record that holds a whole history has one user and one time as well.
  return !draft.table.innerColumns?.has(draft.column('item')) || holdsOrders(draft);
}

/** Where it is the time column, equal times are one basket. */
function basketColumn(draft: Draft): number {
  const { reading, table } = draft;
  const choice = draft.options.columns?.basket;
  if (choice === 'time') {
    if (draft.column('time') < 0) draft.ask('time', 'has no time column to tell baskets by.', draft.free());
    return draft.column('time');
  }
  if (choice !== undefined) return findColumn(reading, table, choice, 'columns.basket');
  if (draft.column('basket') >= 0 && !isSession(draft)) return draft.column('basket');
  if (!table.headed || isSession(draft) || (draft.column('user') < 0 && draft.column('item') < 0)) return -1;
  const isId = (column: number): boolean => {
    const name = draft.plainName(column);
    // A cart is filled over time, between other events.
    if (name.startsWith('cart') && isEventLog(draft)) return false;
    // A column that is only called `cart` or `transaction` may hold a flag or a kind, which many people share.
    if (columnsFor('basket', [`${name}id`]).length === 0) return true;
    const ids = draft.ids(column);
    return (
      countDistinct(ids) > Math.max(0.9 * countDistinct(joined(draft.ids(draft.column('user')), ids)), 0) &&
      !ids.every((id) => /^(0|1|true|false|yes|no)?$/i.test(id ?? ''))
    );
  };
  const named = draft.candidates('basket', isId).flat();
  const later = laterLines(draft);
  const keys = draft
    .free()
    .filter(
      (column) => !table.innerColumns?.has(column) && !named.includes(column) && isOrderKey(draft, column, later),
    );
  // Beside an order's id, that of a transaction may belong to one line or to the payment.
  const isIndirect = (column: number): number => Number(/^(trans|txn|cart)/.test(draft.plainName(column)));
  return (
    [...named, ...keys].sort((a, b) => draft.filled(b) - draft.filled(a) || isIndirect(a) - isIndirect(b))[0] ?? -1
  );
}

/** A number that rises from order to order. An id need not, and nor need an invoice number, which is used only without times. */
function orderNumberColumns(draft: Draft): number[] {
  const { basket = -1, time = -1, user = -1 } = draft.roles;
  if (!draft.table.headed || (time < 0 && draft.isChosen('time')) || namesOrder(draft, user)) return [];
  const rows = draft.table.sample.filter((row) => !isMissing(row[user]) || !isMissing(row[time]));
  const isNumbered = (column: number): boolean => {
    const prefixes = rows.map((row) =>
      Number.isNaN(orderNumberOf(row[column])) ? undefined : String(row[column]).replace(/[\d.\s]+$/, ''),
    );
    const kinds = new Set(prefixes.filter((prefix) => prefix !== undefined));
    return (
      kinds.size === 1 &&
      nearlyAll(prefixes, (prefix) => prefix !== undefined) &&
      !(isEventLog(draft) && prefixes.includes(undefined))
    );
  };
  const suits = (column: number): boolean => {
    if (column !== basket && draft.free([column]).length === 0) return false;
    if (time >= 0 && /invoice|receipt|bill|trans|txn/.test(draft.plainName(column))) return false;
    // `order_seq` may count the lines of one order.
    return isNumbered(column) && !(dependence(joined(draft.ids(user), draft.ids(basket)), draft.ids(column)) < 1);
  };
  const hashed = draft.ids(basket).some((id) => id?.startsWith('#')) ? [basket] : [];
  return [...draft.tiers('orderNumber').flat(), ...hashed].filter(suits).slice(0, 1);
}

/** A counter orders a history only if it does not start again within it, or within the baskets that have a number. */
function counterColumns(draft: Draft): number[] {
  const { user = -1, time = -1, visitor = -1, orderNumber = -1 } = draft.roles;
  const { sample } = draft.table;
  const hasAnonymousSessions = draft.hasName('session', visitor) && draft.filled(user) < sample.length;
  const neverRepeats = (column: number): boolean =>
    new Set(sample.map((row, i) => `${draft.ids(user)[i]} ${row[orderNumber]} ${row[column]}`)).size === sample.length;
  const counts = (column: number): boolean =>
    sample.every((row) => isNumeric(row[column])) &&
    (isSession(draft) || hasAnonymousSessions || (time < 0 && neverRepeats(column)));
  return draft.named('order', counts).slice(0, 1);
}

/** Whether the lists in a table's rows are orders. If not, each is a whole history or a session. */
export function holdsOrders(draft: Draft): boolean {
  const { user = -1, time = -1, event = -1, quantity = -1, item = -1, items = -1 } = draft.roles;
  const { innerColumns, sample } = draft.table;
  const isPerLine = (column: number): boolean =>
    innerColumns?.has(column) || sample.some((row) => Array.isArray(row[column]));
  if (isSession(draft) || isPerLine(time) || (isEventLog(draft) && isPerLine(event))) return false;
  if (item < 0 && /history|seq/.test(draft.plainName(items))) return false;
  if (quantity >= 0 || isEventLog(draft)) return true;
  // One user has several of them, each with its own time or id.
  const keys = draft.free().filter((column) => OWN_KEY.test(draft.plainName(column)) && !isPerLine(column));
  return [time, ...keys].some((column) => dependence(draft.ids(user), draft.ids(column)) < 1);
}

/** Whether each history is the lines of one order, with nothing to show that their sequence is the customer's. */
function isOneBasket(draft: Draft): boolean {
  const { user = -1, basket = -1, order = -1 } = draft.roles;
  return namesOrder(draft, user) && basket < 0 && order < 0 && !draft.isChosen('basket') && !isEventLog(draft);
}

export function planOrders(draft: Draft): void {
  const { roles, table } = draft;
  // A column called `order` that never repeats is a position, not a basket.
  if (table.headed) draft.assign('order', () => counterColumns(draft).filter((column) => namesOrder(draft, column)));
  roles.basket = basketColumn(draft);
  draft.assign('orderNumber', () => orderNumberColumns(draft));
  const number = draft.column('orderNumber');
  const numbersVisits = /visit|session/.test(draft.plainName(number));
  if (roles.basket < 0 && !draft.isChosen('basket') && !numbersVisits && !isSession(draft)) roles.basket = number;
  if (table.headed) draft.assign('order', () => counterColumns(draft));
  if (isOneBasket(draft)) roles.basket = draft.column('user');
}
