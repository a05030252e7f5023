import { isDate } from '../wording';
import { rule } from '../options';
import { parseDate } from './parse-date';
import { numberToSeconds } from './time-column';

/** Unix seconds; NaN for anything else, and for a date such as 01/02/2024. */
export function toSeconds(time: unknown): number {
  if (isDate(time)) return time.getTime() / 1000;
  if (typeof time === 'number') return numberToSeconds(time);
  if (typeof time !== 'string') return NaN;
  const date = parseDate(time);
  if (date) return date.swapped === undefined ? date.seconds : NaN;
  return /^\d+(\.\d+)?$/.test(time) ? numberToSeconds(+time) : NaN;
}

export const MOMENT = rule(
  "a Date, a Unix time or a date such as '2024-03-01'",
  (value) => Number.isFinite(toSeconds(value)),
  { type: ['string', 'number'] },
);

/** In seconds. */
export const DAY = 86_400;
/** A smaller time counts something else, such as places in a sequence, and is no date. */
export const EARLIEST_DATE = 1e8;
