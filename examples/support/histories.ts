import type { Dataset, Id } from '@rec/data';

/** Each user's item ids, oldest first. */
export function historiesOf({ users, items, events, offsets }: Dataset): Id[][] {
  return users.ids.map((_, u) => Array.from(events.subarray(offsets[u], offsets[u + 1]), (item) => items.ids[item]));
}
