import { longestSequence } from '@rec/tensor-core/internal';
import type { Pass } from './pass';

export const TIME_BUCKETS = 129;

/** Each bucket is about 1.35 times as wide as the one before. No real gap reaches the last, which NaN gets. */
export function timeBucket(seconds: number): number {
  const bucket = Math.floor(Math.log(Math.max(1, Math.abs(seconds))) / 0.301);
  return bucket < TIME_BUCKETS ? bucket : TIME_BUCKETS - 1;
}

/** The blocks of one pass share their buckets. */
const known = new WeakMap<object, { wanted?: Int32Array; buckets: Int32Array }>();

/** [wanted rows, longest sequence]: the bucket of the gap from each earlier row's event to the one being predicted. */
export function timeBuckets({ offsets, wanted, times }: Pass): Int32Array {
  if (!times) throw new RangeError('A time bias needs the times of the pass.');
  const last = known.get(times);
  if (last && last.wanted === wanted) return last.buckets;
  const queries = wanted?.length ?? times.own.length;
  const longest = longestSequence(offsets);
  const buckets = new Int32Array(queries * longest);
  for (let query = 0, s = 0; query < queries; query++) {
    const row = wanted ? wanted[query] : query;
    while (row >= offsets[s + 1]) s++;
    for (let key = offsets[s], cell = query * longest; key <= row; key++)
      buckets[cell++] = timeBucket(times.next[row] - times.own[key]);
  }
  known.set(times, { wanted, buckets });
  return buckets;
}
