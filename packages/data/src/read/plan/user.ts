// Which columns say whose event it is.
import { hasDigit } from '../table/cells';
import { isGuestWord } from '../table/guest-words';
import { columnsFor } from '../table/names';
import { countDistinct, valuesByKey, type Draft } from './draft';

/** A kind of device, or a shop's till, has many people for each value. A browser has one or a few. */
const MAX_PEOPLE_PER_VISITOR = 3;

/** Whether a column's name is that of an order, such as `InvoiceNo`. */
export const namesOrder = (draft: Draft, column: number): boolean => draft.hasName('basket', column);

function personColumns(draft: Draft): number[] {
  const tiers = draft.candidates('user');
  const filled = (column: number): number =>
    draft.ids(column).filter((id) => id !== undefined && !isGuestWord(id)).length;
  const isVisitor = (column: number): boolean => draft.hasName('visitor', column);
  // `visitor_id` is the user on its own, but the anonymous id beside a column that only some rows have.
  const givesWay = (column: number, tier: number[]): boolean =>
    isVisitor(column) &&
    tiers.flat().some((other) => !isVisitor(other) && (tier.includes(other) || filled(other) < filled(column)));
  const people = tiers.map((tier) => tier.filter((column) => !givesWay(column, tier)));
  const columns = draft.fullest(people, filled);
  // Two people may have one name, but not one address.
  const addresses = columns.filter((column) => /mail|correo|courriel/.test(draft.plainName(column)));
  return addresses.length > 0 ? addresses : columns;
}

/** The anonymous ids, the longer-lived first: cookies and devices, then sessions. */
function visitorColumns(draft: Draft): number[] {
  const people = draft.ids(draft.column('user'));
  const isShop = draft.tiers('event').length === 0 && draft.tiers('quantity').length > 0;
  const isId = (column: number): boolean => {
    const name = draft.plainName(column);
    if (name.startsWith('device') && (isShop || (name === 'device' && draft.share(column, hasDigit) < 0.9)))
      return false;
    const groups = [...valuesByKey(draft.ids(column), people).values()];
    return groups.reduce((sum, group) => sum + group.size, 0) <= MAX_PEOPLE_PER_VISITOR * groups.length;
  };
  const isSession = (column: number): boolean => !namesOrder(draft, column) && isId(column);
  const isVisit = (column: number): boolean =>
    isSession(column) && !/playlist|sequence/.test(draft.plainName(column)) && !draft.hasName('orderNumber', column);
  const sessions = draft.candidates('session', draft.column('user') < 0 ? isSession : isVisit);
  return draft.fullest([...draft.candidates('visitor', isId), ...sessions]);
}

/** Whether hardly any order has a customer. */
function ordersAreAnonymous(draft: Draft, person: number, order: number): boolean {
  const isGuest = (id?: string): boolean => draft.options.guests !== false && id !== undefined && isGuestWord(id);
  const people = draft.ids(person).map((id) => (isGuest(id) ? undefined : id));
  const known = valuesByKey(draft.ids(order), people).size;
  return known < 0.1 * countDistinct(draft.ids(order));
}

/** A person if there is one, with an anonymous id for the rows that have none. Otherwise a visitor, a session or an order. */
export function planUser(draft: Draft): void {
  const { reading, roles, options } = draft;
  const orders = (): number[] => draft.fullest(draft.candidates('session', (column) => namesOrder(draft, column)));
  draft.assign('user', () => personColumns(draft));
  const person = draft.column('user');
  if (person < 0) {
    draft.assign('user', () => (draft.column('visitor') >= 0 ? [draft.column('visitor')] : visitorColumns(draft)));
    draft.assign('user', orders);
    if (roles.visitor === roles.user) roles.visitor = -1;
    return;
  }
  const isAnonymous =
    draft.hasName('session', person) || (draft.hasName('visitor', person) && !draft.hasName('user', person));
  if (isAnonymous) return;
  draft.assign('visitor', () => visitorColumns(draft).slice(0, 1));
  if (draft.isChosen('user')) return;
  const [order] = orders();
  if (
    draft.column('visitor') < 0 &&
    order !== undefined &&
    !options.guests &&
    ordersAreAnonymous(draft, person, order)
  ) {
    roles.user = order;
    const problem = `Few of the first orders have a ${draft.shown(person)}, so each ${draft.shown(order)} is one history. The orders of known customers can be joined.`;
    return reading.suggest(problem, 'guests', [true]);
  }
  const [session] = columnsFor('session', draft.table.names).flat();
  if (!draft.exporter?.ordersAreWhole && session !== undefined && draft.filled(session) > draft.table.sample.length / 2)
    reading.note(
      `Each ${draft.shown(person)} is one history. To group by ${draft.shown(session)} instead, choose it as the user column.`,
    );
}
