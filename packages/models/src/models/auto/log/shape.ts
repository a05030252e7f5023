import type { Dataset } from '@rec/data';
import { countBaskets, DAY, hasBaskets, measureRepeats } from '@rec/data/internal';
import { datesOf, presentAfter, SEVERAL, type Dates } from '../../counting/dates';

/** The scales on which times are read, in seconds. */
export interface Clock {
  /** When the counted log ends. */
  end: number;
  shortHalfLife: number;
  longHalfLife: number;
  /** Between two baskets of one user. */
  typicalGap: number;
}

/** What kind of log a model was fitted on. An update changes only the end of the clock, `guarded` and `tiny`. */
export interface LogShape {
  /** The mean number of lines, if the log has baskets. */
  basketSize?: number;
  /** The share of events, after each user's first basket, whose item the user has had before. */
  repeatShare: number;
  /** Present if the log has times of any kind, and `dates` if they are real ones. */
  clock?: Clock;
  dates?: Omit<Dates, 'present'>;
  /** Whether what only one or two people did is kept from everybody else. */
  guarded: boolean;
  /** With so few people, nearly every item is rare, and a history must be able to lead to one. */
  tiny?: boolean;
  quantities: boolean;
  /** The commonest ones, if there are several. A rarer type, such as a purchase among clicks, has a higher weight. */
  eventTypes: { name: string; weight: number }[];
  meanRating?: number;
  /** A rating is read up to this size, either side of 0. */
  largestRating?: number;
}

export const MOST_EVENT_TYPES = 4;
const SAMPLED_EVENTS = 100_000;

/** A quantity or a rating is never read beyond this size, so that one absurd line cannot swamp a sum. */
const LARGEST_AMOUNT = 1e6;

export const bounded = (amount: number, most = LARGEST_AMOUNT): number => Math.max(-most, Math.min(most, amount));

/** Evenly spaced values, in rising order. */
function sortedSample(values: Float32Array | Float64Array): Float32Array | Float64Array {
  const stride = Math.ceil(values.length / SAMPLED_EVENTS);
  return values.filter((_, event) => event % stride === 0).sort();
}

/** The first and the last time of a log, without the few that a wrong clock may have put far outside. */
export function timeRange(times: Float64Array): { start: number; end: number } {
  const sample = sortedSample(times);
  const outliers = Math.floor(sample.length / 1000);
  return { start: sample[outliers], end: sample[sample.length - 1 - outliers] };
}

function clockOf(data: Dataset): Clock | undefined {
  const { times, offsets, baskets } = data;
  if (!times) return undefined;
  const { start } = timeRange(times);
  const end = presentAfter(data);
  if (!(end > start)) return undefined;
  let logGaps = 0;
  let gaps = 0;
  for (let user = 0; user + 1 < offsets.length; user++) {
    for (let event = offsets[user] + 1; event < offsets[user + 1]; event++) {
      if (times[event] <= times[event - 1] || (baskets && baskets[event] === baskets[event - 1])) continue;
      logGaps += Math.log(times[event] - times[event - 1]);
      gaps++;
    }
  }
  return {
    end,
    shortHalfLife: Math.min((end - start) / 50, 14 * DAY),
    longHalfLife: Math.min((end - start) / 8, 90 * DAY),
    typicalGap: gaps > 0 ? Math.exp(logGaps / gaps) : end - start,
  };
}

function commonEventTypes({ eventTypes }: Dataset): LogShape['eventTypes'] {
  if (!eventTypes) return [];
  const counts = new Int32Array(eventTypes.values.length);
  for (const code of eventTypes.codes) if (code >= 0) counts[code]++;
  const codes = [...counts.keys()].filter((code) => counts[code] > 0).sort((a, b) => counts[b] - counts[a]);
  if (codes.length < 2) return [];
  return codes.slice(0, MOST_EVENT_TYPES).map((code) => ({
    name: String(eventTypes.values[code]),
    weight: Math.log(counts[codes[0]] / counts[code]),
  }));
}

/** Ratings are read up to twice the top of the log's scale, which is judged without the few highest. */
function ratingScaleOf({ ratings }: Dataset): Pick<LogShape, 'meanRating' | 'largestRating'> {
  const known = ratings?.filter((rating) => !Number.isNaN(rating));
  if (!known?.length) return {};
  const sizes = sortedSample(known.map(Math.abs));
  const top = sizes.at(-Math.max(SEVERAL, Math.ceil(sizes.length / 1000))) ?? sizes[0];
  const largestRating = bounded(2 * Math.max(1, top));
  const meanRating = known.reduce((sum, rating) => sum + bounded(rating, largestRating), 0) / known.length;
  return { meanRating, largestRating };
}

/** `habits` is the part of the data by which repeats are measured. */
export function shapeOf(data: Dataset, guarded: boolean, habits = data): LogShape {
  const dates = datesOf(data);
  const clock = clockOf(data);
  return {
    basketSize: hasBaskets(data) ? data.events.length / countBaskets(data) : undefined,
    repeatShare: measureRepeats(habits).share,
    clock,
    dates: clock && dates && { pace: dates.pace, memory: dates.memory },
    guarded,
    quantities: data.quantities?.some((quantity) => quantity > 1) ?? false,
    eventTypes: commonEventTypes(data),
    ...ratingScaleOf(data),
  };
}

/** Below this share of repeats, the history's own items are not worth a place on the shortlist. */
const RARE_REPEATS = 0.002;

export const hasRepeats = ({ repeatShare }: LogShape): boolean => repeatShare >= RARE_REPEATS;
