import { basketEnd } from '../../dataset/baskets';
import type { Id } from '../../dataset/id-map';
import type { Dataset } from '../../dataset/types';
import { show } from '../../wording';
import { valuesByKey } from '../plan/draft';
import type { Plan } from '../plan/plan';
import type { Reading } from '../reading';
import { isGuestWord } from '../table/guest-words';
import { idsOf } from '../table/ids';
import { shareOf, type Table } from '../table/table';

const NOBODY_NUMBER = /^(0+|-1)$/;
/** So many times the orders of the next busiest customer are too many for one person. */
const FAR_MORE = 3;

/** Each user of the first rows with the number of that user's visits, orders or times, the busiest first. */
function countOccasions(table: Table, plan: Plan): { id: string; count: number }[] {
  const occasion = [plan.visitor, plan.basket, plan.time].find((column) => column >= 0) ?? -1;
  const byUser = valuesByKey(idsOf(table, plan.user), idsOf(table, occasion));
  return Array.from(byUser, ([id, { size }]) => ({ id, count: size })).sort((a, b) => b.count - a.count);
}

/** The ids that the first rows show to be shared by guests. */
function sharedIds(table: Table, plan: Plan, asked: boolean): string[] {
  const counts = countOccasions(table, plan);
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

/** Tells the ids that stand for any guest from those of people. */
export class Guests {
  /** The guest ids that occurred. */
  readonly seen = new Set<string>();
  private readonly shared: string[];
  /** Without orders or visits, nothing shows that an id is shared: user 0 of a file of ratings is a person. */
  private readonly hasOccasions: boolean;
  private lastId: Id | undefined;
  private lastAnswer = false;

  constructor(
    table: Table,
    plan: Plan,
    private readonly option: boolean | undefined,
  ) {
    const asked = option === true;
    const hasOrders = plan.basket >= 0 || plan.listsAreOrders || plan.continuesWithoutId;
    this.hasOccasions =
      plan.user >= 0 && !plan.userIsOrder && (hasOrders || plan.visitor >= 0 || (asked && plan.quantity >= 0));
    this.shared =
      this.hasOccasions || (asked && plan.rating < 0 && !plan.userIsOrder) ? sharedIds(table, plan, asked) : [];
  }

  includes(id: Id): boolean {
    if (!(this.option ?? this.hasOccasions)) return false;
    if (id !== this.lastId) {
      const text = String(id);
      this.lastId = id;
      this.lastAnswer =
        this.shared.includes(text) ||
        isGuestWord(text) ||
        (this.option === true && this.hasOccasions && NOBODY_NUMBER.test(text));
      if (this.lastAnswer && this.seen.size < 5) this.seen.add(text);
    }
    return this.lastAnswer;
  }
}

/** Points out a user who was kept as a person, but whose id and number of orders suggest guests. */
export function noteLikelyGuest(reading: Reading, data: Dataset): void {
  const { users, offsets, baskets } = data;
  const countOrders = (user: number): number => {
    let count = 0;
    for (let event = offsets[user]; event < offsets[user + 1]; event = basketEnd(data, event)) count++;
    return count;
  };
  const mayBeNumber = baskets !== undefined || data.ratings === undefined;
  const suspect = users.ids.findIndex(
    (id) => isGuestWord(String(id)) || (mayBeNumber && NOBODY_NUMBER.test(String(id))),
  );
  const count = suspect < 0 ? 0 : countOrders(suspect);
  if (count < 2) return;
  const lead = baskets ? 1 : isGuestWord(String(users.ids[suspect])) ? 0 : FAR_MORE;
  if (users.size < 2 || users.ids.some((_, user) => user !== suspect && lead * countOrders(user) > count)) return;
  const problem = `The user ${show(String(users.ids[suspect]))} has ${count} ${baskets ? 'orders' : 'events'}, and was read as one person. If it stands for guests, each order can be a history of its own.`;
  reading.suggest(problem, 'guests', [true]);
}
