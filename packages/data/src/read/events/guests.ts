import { basketEnd } from '../../dataset/baskets';
import type { Id } from '../../dataset/id-map';
import type { Dataset } from '../../dataset/types';
import { show } from '../../wording';
import { FAR_MORE } from '../plan/guests';
import type { EventPlan } from '../plan/types';
import type { Reading } from '../reading';
import { isGuestWord, NOBODY_NUMBER } from '../table/guest-words';

/** Tells the ids that stand for any guest from those of people. */
export class Guests {
  /** The guest ids that occurred. */
  readonly seen = new Set<string>();
  private lastId: Id | undefined;
  private lastAnswer = false;

  constructor(
    private readonly plan: EventPlan['users'],
    private readonly option: boolean | undefined,
  ) {}

  includes(id: Id): boolean {
    if (!(this.option ?? this.plan.haveOccasions)) return false;
    if (id !== this.lastId) {
      const text = String(id);
      this.lastId = id;
      this.lastAnswer =
        this.plan.guestIds.includes(text) ||
        isGuestWord(text) ||
        (this.option === true && this.plan.haveOccasions && NOBODY_NUMBER.test(text));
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
