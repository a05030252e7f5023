// Which ids stand for any guest.
import { isGuestWord, NOBODY_NUMBER } from '../table/guest-words';
import { shareOf } from '../table/table';
import { valuesByKey, type Draft } from './draft';
import type { OrderFacts } from './order-facts';
import type { EventPlan } from './types';
import { namesOrder } from './user';

/** So many times the orders of the next busiest customer are too many for one person. */
export const FAR_MORE = 3;

/** Each user of the first rows with the number of that user's visits, orders or times, the busiest first. */
function countOccasions(draft: Draft): { id: string; count: number }[] {
  const { visitor = -1, basket = -1, time = -1, user = -1 } = draft.roles;
  const occasion = [visitor, basket, time].find((column) => column >= 0) ?? -1;
  const byUser = valuesByKey(draft.ids(user), draft.ids(occasion));
  return Array.from(byUser, ([id, { size }]) => ({ id, count: size })).sort((a, b) => b.count - a.count);
}

/** The ids that the first rows show to be shared by guests. */
function sharedIds(draft: Draft, asked: boolean): string[] {
  const counts = countOccasions(draft);
  const others = counts.filter(({ id }) => !NOBODY_NUMBER.test(id) && !isGuestWord(id));
  if (others.length === 0) return [];
  const [busiest, ...rest] = others;
  // Where users are numbered from 0 without gaps, user 0 is most likely real.
  const lead = others.every(({ id }) => Number(id) <= others.length) ? 10 : 2;
  const least = Math.max(FAR_MORE, lead * busiest.count);
  const shared = counts.filter(({ id, count }) => NOBODY_NUMBER.test(id) && count >= (id === '-1' ? FAR_MORE : least));
  // A word in any language stands out among numbers or addresses.
  const isCode = ({ id }: { id: string }): boolean => /[\d@]/.test(id);
  const standsOut = rest.length >= 2 && !isCode(busiest) && shareOf(rest, isCode) > 0.95;
  if (standsOut && busiest.count >= Math.max(2, (asked ? 1 : FAR_MORE) * rest[0].count)) shared.push(busiest);
  return shared.map(({ id }) => id);
}

/** Without orders or visits, nothing shows that an id is shared: user 0 of a file of ratings is a person. */
export function findGuests(draft: Draft, orders: OrderFacts): EventPlan['users'] {
  const { user = -1, basket = -1, visitor = -1, quantity = -1, rating = -1 } = draft.roles;
  const asked = draft.options.guests === true;
  const areOrders = namesOrder(draft, user);
  const hasOrders = basket >= 0 || orders.areLists || orders.continueWithoutId;
  const haveOccasions = user >= 0 && !areOrders && (hasOrders || visitor >= 0 || (asked && quantity >= 0));
  const mayShare = haveOccasions || (asked && rating < 0 && !areOrders);
  // The systems that are known by name have no word of their own for a guest.
  const guestIds = mayShare ? sharedIds(draft, asked && !draft.exporter) : [];
  return { areOrders, haveOccasions, guestIds };
}
