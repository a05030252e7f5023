import { MANY_REPEATS } from '../split/holdout';
import { basketEnd } from './baskets';
import type { Dataset } from './types';

/** Fewer repeats than this say nothing about people's habits. */
const FEWEST_REPEATS = 5;

/** Of the events after each user's first basket: those whose item is in an earlier basket of that user. */
export function measureRepeats(data: Dataset): { count: number; share: number } {
  const { events, offsets, items, users } = data;
  const latestUser = new Int32Array(items.size).fill(-1);
  let count = 0;
  let later = 0;
  for (let user = 0; user < users.size; user++) {
    for (let start = offsets[user]; start < offsets[user + 1];) {
      const end = basketEnd(data, start);
      if (start > offsets[user]) later += end - start;
      for (let event = start; event < end; event++) if (latestUser[events[event]] === user) count++;
      for (let event = start; event < end; event++) latestUser[events[event]] = user;
      start = end;
    }
  }
  return { count, share: count / Math.max(1, later) };
}

/** Whether people come back to the same items so often that a list should hold those too. */
export function peopleRepeat(data: Dataset): boolean {
  const { count, share } = measureRepeats(data);
  return count >= FEWEST_REPEATS && share > MANY_REPEATS;
}
