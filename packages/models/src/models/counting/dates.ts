// Where a log's present is, and how quickly things change in it.
import type { Dataset } from '@rec/data';
import { basketEnd, DAY, EARLIEST_DATE } from '@rec/data/internal';

/** It takes this many people to move the present, to make an item popular, or to show that two items go together. */
export const SEVERAL = 3;

/** All in seconds. */
export interface Dates {
  present: number;
  /** A span over which what sells stays much the same. Windows and half-lives are multiples of it. */
  pace: number;
  /** The half-life of what the log says about which items go together. */
  memory: number;
}

const SHORTEST_LOG = 3600;
const USUAL_PACE = 14 * DAY;
/** A log is at least this many paces long and, if that allows, its last pace holds this many baskets. */
const FEWEST_PACES = 12;
const FEWEST_BASKETS = 500;
const SAMPLED_EVENTS = 50_000;

/** A half-life that an option gives in days. Without one, nothing fades. */
export function secondsOf(days: number | undefined): number {
  return days === undefined ? Infinity : days * DAY;
}

/**
 * The latest time that several people have reached, so that one wrong clock or one robot cannot move it. It never goes
 * back from the `earlier` present. A log without times stays at 0.
 */
export function presentAfter({ times, offsets }: Dataset, earlier?: number): number {
  if (!times) return earlier ?? 0;
  const ends = offsets.subarray(1).filter((end, user) => end > offsets[user]);
  const lastTimes = Float64Array.from(ends, (end) => times[end - 1]).sort();
  const reached = lastTimes.at(-SEVERAL) ?? earlier ?? lastTimes[0] ?? 0;
  return Math.max(reached, earlier ?? reached);
}

/** How old an item usually is when it is bought: hours for news, and months in a shop. */
function usualItemAge({ events, items }: Dataset, times: Float64Array): number {
  const firstTimes = new Float64Array(items.size).fill(Infinity);
  for (let event = 0; event < events.length; event++)
    firstTimes[events[event]] = Math.min(firstTimes[events[event]], times[event]);
  const stride = Math.ceil(events.length / SAMPLED_EVENTS);
  const ages = new Float64Array(Math.floor(events.length / stride));
  for (let i = 0; i < ages.length; i++) ages[i] = times[i * stride] - firstTimes[events[i * stride]];
  return ages.sort()[ages.length >> 1];
}

/** The times of the baskets up to the present, in rising order. Without baskets, each event is one. */
function basketTimes(data: Dataset, times: Float64Array, present: number): Float64Array {
  const found = new Float64Array(times.length);
  let count = 0;
  for (let event = 0; event < times.length; event = basketEnd(data, event))
    if (times[event] <= present) found[count++] = times[event];
  return found.subarray(0, count).sort();
}

/** Nothing if the log has no real dates. */
export function datesOf(data: Dataset): Dates | undefined {
  const present = presentAfter(data);
  if (!data.times || present < EARLIEST_DATE) return undefined;
  const times = basketTimes(data, data.times, present);
  const span = present - times[Math.floor(times.length / 1000)];
  if (span < SHORTEST_LOG) return undefined;
  const byItems = Math.min(USUAL_PACE, usualItemAge(data, data.times) / 4);
  const byVolume = present - (times.at(-FEWEST_BASKETS) ?? times[0]);
  const pace = Math.min(span / FEWEST_PACES, Math.max(1, byItems, byVolume));
  const medianAge = present - times[times.length >> 1];
  return { present, pace, memory: Math.max(4 * pace, medianAge / 2) };
}
