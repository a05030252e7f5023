// The reader makes each guest's order the history of a user that it calls guest:ORDER. The shop tracks the same order
// under a visitor's id, so there the order's id alone ties the two.
import type { Dataset } from '@rec/data';
import type { NewEvent, Queries } from '../database/tables';
import { DAY, NO_TIME } from '../time';
import { eventsBetween } from './log';
import { LONGEST_DELAY, orderOf } from './same-event';

const GUEST = 'guest:';

export const isGuest = (user: string): boolean => user.startsWith(GUEST);

/** The users under which an export would hold the event's order, if that was a guest's. */
export function guestsFor(event: Pick<NewEvent, 'basket'>): string[] {
  const order = orderOf(event);
  return order === undefined ? [] : [`${GUEST}${order}`, `${GUEST}#${order}`];
}

/** By each guest of an export that ends at `until`: the sequence numbers of the tracked events of their order. */
export async function trackedOfGuests(
  queries: Queries,
  { users, times, cancelled = [] }: Dataset,
  until: number,
): Promise<Map<string, number[]>> {
  const guests = [...users.ids, ...cancelled.map(({ user }) => user)].map(String).filter(isGuest);
  const tracked = new Map(guests.map((guest): [string, number[]] => [guest, []]));
  if (tracked.size === 0) return tracked;
  const firstCancelled = cancelled.reduce((first, { time = 0 }) => Math.min(first, time as number), Infinity);
  const from = Math.floor(1000 * (times?.reduce((a, b) => Math.min(a, b), firstCancelled) ?? 0)) - DAY;
  const to = until === NO_TIME ? null : until + LONGEST_DELAY;
  for await (const page of eventsBetween(queries, ['basket', 'tracked'], from, to)) {
    for (const event of page) {
      if (event.tracked) for (const guest of guestsFor(event)) tracked.get(guest)?.push(event.seq);
    }
  }
  return tracked;
}
