// A wrong clock or a typing error puts a few events years away from all others. They must not set the log's present.
import type { Dataset } from '../dataset/types';
import { DAY } from '../time/moment';

export interface Period {
  from: number;
  to: number;
}

/** With fewer people the log's ends are judged by its events, and with fewer events not at all. */
const FEWEST_TO_JUDGE = 20;
/** Only so many people, or this share of them if that is more, can be strays at one end. */
const MOST_STRAYS = 2;
const STRAY_SHARE = 0.01;
/** The log's pace is read from the pauses between so many people's last events. */
const PACE_SAMPLE = 100;
/** A silence this many times as long as the longest of those pauses cuts strays off. */
const SILENCE = 3;
/** A few events alone may come at least this long after all that a model has learned. */
const LEAST_REACH = 90 * DAY;

/** The latest time that follows `core` with no silence longer than `tolerance`. A `direction` of -1 looks back. */
function reach(times: Float64Array, core: number, tolerance: number, direction: 1 | -1): number {
  const beyond = times.filter((time) => direction * (time - core) > 0).sort();
  let end = core;
  for (const time of direction > 0 ? beyond : beyond.reverse()) {
    if (direction * (time - end) > tolerance) break;
    end = time;
  }
  return end;
}

/** The times of each person's first and last event, both sorted. */
function endsOfPeople(offsets: Int32Array, times: Float64Array): { firsts: Float64Array; lasts: Float64Array } {
  const starts = offsets.filter((start, user) => start < offsets[user + 1]);
  const ends = offsets.filter((end, user) => end > offsets[user - 1]);
  return {
    firsts: Float64Array.from(starts, (start) => times[start]).sort(),
    lasts: Float64Array.from(ends, (end) => times[end - 1]).sort(),
  };
}

function usualPeriod(times: Float64Array, firsts: Float64Array, lasts: Float64Array, strays: number): Period {
  const from = firsts[strays];
  const latest = lasts.subarray(0, lasts.length - strays).slice(-PACE_SAMPLE);
  const to = latest[latest.length - 1];
  const pause = latest.reduce((most, time, i) => Math.max(most, time - (latest[i - 1] ?? time)), 0);
  // Where everybody's last event falls on one date, only the log's length says what a long silence is.
  const tolerance = Math.max(DAY, pause > 0 ? SILENCE * pause : to - from);
  // A shop's first months are slow, so the past gets more room.
  return { from: reach(times, from, Math.max(tolerance, to - from), -1), to: reach(times, to, tolerance, 1) };
}

/** The period that holds all events but the strays. `known` is that of what a model has learned before. */
function periodOf(offsets: Int32Array, times: Float64Array, known?: Period): Period {
  const { firsts, lasts } = endsOfPeople(offsets, times);
  const strays = (count: number): number => Math.max(MOST_STRAYS, Math.floor(STRAY_SHARE * count));
  if (lasts.length >= FEWEST_TO_JUDGE) return usualPeriod(times, firsts, lasts, strays(lasts.length));
  const limit = known ? known.to + Math.max(LEAST_REACH, known.to - known.from) : Infinity;
  const late = lasts.filter((time) => time > limit).length;
  if (late > 0 && late <= MOST_STRAYS) return { from: -Infinity, to: reach(times, known!.to, limit - known!.to, 1) };
  const moments = Float64Array.from(new Set(times)).sort();
  if (moments.length >= FEWEST_TO_JUDGE) return usualPeriod(times, moments, moments, strays(moments.length));
  return { from: -Infinity, to: Infinity };
}

/** The data's times, with each stray moved to the nearer end of the others. They are the same array if there is none. */
export function withoutStrays({ offsets, times }: Dataset, known?: Period): Dataset['times'] {
  if (!times) return undefined;
  const { from, to } = periodOf(offsets, times, known);
  const hasStrays = times.some((time) => time < from || time > to);
  return hasStrays ? times.map((time) => Math.max(from, Math.min(to, time))) : times;
}
