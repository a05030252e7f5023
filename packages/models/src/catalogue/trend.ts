// What sells now: each item's events, of which an older one counts for less.
import type { Dataset } from '@rec/data';
import { EARLIEST_DATE } from '@rec/data/internal';
import type { Trend } from '../contract/catalogue';

/** The half-life is this share of the log's length, which makes it a week for a year's log. */
const SHARE_OF_LOG = 1 / 50;
/** It is longer where it would otherwise span fewer events than this. */
const FEWEST_EVENTS = 200;

function latestOf(times: Float64Array): number {
  return times.reduce((latest, time) => Math.max(latest, time), -Infinity);
}

/** A trend that holds nothing yet, if the data has real dates. */
export function emptyTrend({ times }: Dataset): Trend | undefined {
  if (!times) return undefined;
  const from = times.reduce((earliest, time) => Math.min(earliest, time), Infinity);
  const at = latestOf(times);
  if (!(from >= EARLIEST_DATE && at > from)) return undefined;
  const halfLife = (at - from) * Math.max(SHARE_OF_LOG, FEWEST_EVENTS / times.length);
  return { halfLife, at, scores: new Float32Array(0) };
}

/** Adds the events that follow each user's `oldEvents`. `indices` number the data's items among `size` in all. */
export function addToTrend(
  old: Trend,
  size: number,
  { data, indices, oldEvents }: { data?: Dataset; indices: Int32Array; oldEvents?: Int32Array },
): Trend {
  const at = Math.max(old.at, data?.times ? latestOf(data.times) : -Infinity);
  const weightAt = (time: number): number => 2 ** ((time - at) / old.halfLife);
  const scores = new Float64Array(size);
  const decay = weightAt(old.at);
  old.scores.forEach((score, item) => (scores[item] = score * decay));
  for (let user = 0; data && user < data.users.size; user++) {
    for (let e = data.offsets[user] + (oldEvents?.[user] ?? 0); e < data.offsets[user + 1]; e++)
      scores[indices[data.events[e]]] += weightAt(data.times?.[e] ?? at);
  }
  return { ...old, at, scores: Float32Array.from(scores) };
}
