import type { Dataset } from '@rec/data';

/** The new events that follow another event of their user, and so can be learned from. */
export function newTransitions({ offsets }: Dataset, oldEvents?: Int32Array): number {
  return offsets
    .subarray(1)
    .reduce((sum, end, user) => sum + Math.max(0, end - offsets[user] - Math.max(1, oldEvents?.[user] ?? 0)), 0);
}
