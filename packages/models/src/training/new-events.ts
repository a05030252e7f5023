import type { Dataset } from '@rec/data';
import { firstAt, toSeconds } from '@rec/data/internal';
import { show } from '@rec/data/internal/wording';
import type { UpdateOptions } from '../contract/fit-options';

/** For each user, how many events come before `since`. */
export function countOldEvents({ users, offsets, times, events }: Dataset, since: UpdateOptions['since']): Int32Array {
  const old = new Int32Array(users.size);
  if (since === undefined) return old;
  if (!times) throw new RangeError('update: since needs events with times. Without it, every event counts as new.');
  const from = toSeconds(since);
  for (let user = 0; user < old.length; user++)
    old[user] = firstAt(times, from, offsets[user], offsets[user + 1]) - offsets[user];
  if (old.reduce((a, b) => a + b, 0) === events.length)
    throw new RangeError(`update: no event is as late as since, ${show(since)}.`);
  return old;
}

/** The new events that follow another event of their user, and so can be learned from. */
export function newTransitions({ offsets }: Dataset, oldEvents?: Int32Array): number {
  return offsets
    .subarray(1)
    .reduce((sum, end, user) => sum + Math.max(0, end - offsets[user] - Math.max(1, oldEvents?.[user] ?? 0)), 0);
}
