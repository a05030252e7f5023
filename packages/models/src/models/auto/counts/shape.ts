import type { Dataset } from '@rec/data';
import { countBaskets, hasBaskets, measureRepeats } from '@rec/data/internal';

/** The scales on which times are read, in seconds. */
export interface Clock {
  /** When the counted log ends. */
  end: number;
  shortHalfLife: number;
  longHalfLife: number;
  /** Between two baskets of one user. */
  typicalGap: number;
}

/** What kind of log a model was fitted on. An update changes nothing here but the end of the clock. */
export interface LogShape {
  /** The mean number of lines, if the log has baskets. */
  basketSize?: number;
  /** The share of events, after each user's first basket, whose item the user has had before. */
  repeatShare: number;
  clock?: Clock;
  quantities: boolean;
  /** The commonest ones, if there are several. A rarer type, such as a purchase among clicks, has a higher weight. */
  eventTypes: { name: string; weight: number }[];
  meanRating?: number;
}

export const MOST_EVENT_TYPES = 4;
const DAY = 86_400;
const SAMPLED_TIMES = 100_000;

/** The first and the last time of a log, without the few that a wrong clock may have put far outside. */
export function timeRange(times: Float64Array): { start: number; end: number } {
  const stride = Math.ceil(times.length / SAMPLED_TIMES);
  const sample = times.filter((_, event) => event % stride === 0).sort();
  const outliers = Math.floor(sample.length / 1000);
  return { start: sample[outliers], end: sample[sample.length - 1 - outliers] };
}

function clockOf({ times, offsets, baskets }: Dataset): Clock | undefined {
  if (!times) return undefined;
  const { start, end } = timeRange(times);
  if (!(end > start)) return undefined;
  let logGaps = 0;
  let gaps = 0;
  for (let user = 0; user + 1 < offsets.length; user++) {
    for (let event = offsets[user] + 1; event < offsets[user + 1]; event++) {
      if (times[event] === times[event - 1] || (baskets && baskets[event] === baskets[event - 1])) continue;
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

function meanOfKnown(values: Float32Array | undefined): number | undefined {
  const known = values?.filter((value) => !Number.isNaN(value));
  return known?.length ? known.reduce((sum, value) => sum + value, 0) / known.length : undefined;
}

export function shapeOf(data: Dataset): LogShape {
  return {
    basketSize: hasBaskets(data) ? data.events.length / countBaskets(data) : undefined,
    repeatShare: measureRepeats(data).share,
    clock: clockOf(data),
    quantities: data.quantities?.some((quantity) => quantity > 1) ?? false,
    eventTypes: commonEventTypes(data),
    meanRating: meanOfKnown(data.ratings),
  };
}
