// The training of a counting model: one pass over the histories.
import type { Dataset } from '@rec/data';
import type { Counts } from '../contract/counts';
import { PairCounter } from './pair-counter';
import { pauser } from './pause';

const USERS_BETWEEN_PAUSES = 256;

type AddPair = (from: number, to: number, weight?: number) => void;

/** For an update: the counts so far, and for each user how many events they hold. */
export interface EarlierCounts {
  counts: Counts;
  oldEvents: Int32Array;
}

/** An update adds each whole history that has a new event, and takes away what its old part once added. */
export async function countHistories(
  { users, items, offsets, events }: Dataset,
  count: (history: Int32Array, add: AddPair) => void,
  { signal, earlier }: { signal?: AbortSignal; earlier?: EarlierCounts },
): Promise<Counts> {
  const pause = pauser(signal);
  const pairs = new PairCounter(items.size, earlier?.counts.pairs);
  const eventsOfItem = new Int32Array(items.size);
  eventsOfItem.set(earlier?.counts.items ?? []);
  const add: AddPair = (from, to, weight = 1) => pairs.add(from, to, weight);
  const takeAway: AddPair = (from, to, weight = 1) => pairs.add(from, to, -weight);
  for (let user = 0; user < users.size; user++) {
    if (user % USERS_BETWEEN_PAUSES === 0) await pause();
    const history = events.subarray(offsets[user], offsets[user + 1]);
    const old = earlier?.oldEvents[user] ?? 0;
    if (old === history.length) continue;
    for (const item of history.subarray(old)) eventsOfItem[item]++;
    count(history.slice(), add);
    if (old > 0) count(history.slice(0, old), takeAway);
  }
  return { items: eventsOfItem, pairs: pairs.finish() };
}
