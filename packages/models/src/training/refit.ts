import type { Dataset, Holdout } from '@rec/data';
import { Queries, selectPrefixes } from '@rec/data/internal';

/** For each user, the number of events. */
export function eventCounts({ offsets }: Dataset): Int32Array {
  return offsets.subarray(1).map((end, user) => end - offsets[user]);
}

/** The training events of a split, and every user's events up to their last validation target. */
export function withValidationEvents(train: Dataset, valid: Holdout): Dataset {
  const { data } = valid;
  const ends = eventCounts(train).map((count, user) => data.offsets[user] + count);
  valid.user.forEach((user, query) => (ends[user] = Math.max(ends[user], valid.end[query])));
  return selectPrefixes(data, (user) => ends[user]);
}

/** Given as `valid`, it makes a model learn from all the data for a fixed number of epochs. */
export function noValidation(data: Dataset): Holdout {
  return new Queries(data).finish('none');
}
