// When a log is replayed, and in windows of what length. Times are Unix seconds.
import { toDataset, type Dataset, type DatasetInput } from '@rec/data';
import { basketEnd, DAY, EARLIEST_DATE, interestOf, toSeconds } from '@rec/data/internal';
import type { ReplayOptions } from '../options';
import { dateText } from '../wording';
import { pastOf, timesOf } from './past';

const HOUR = 3600;
/** From a day on they are whole days, and then whole weeks, so that every window has the same hours and weekdays. */
const LENGTHS = [...[1, 3, 6, 12].map((n) => n * HOUR), ...[1, 2, 3, 7, 14, 28, 56, 91].map((n) => n * DAY)];
/** Events that are closer than this belong to one visit. */
const LONGEST_PAUSE = HOUR / 2;

const WINDOWS = 3;
/** The windows, and the one before them, take about a third of the log. To find enough people, they may take half. */
const USUAL_SHARE = 1 / 12;
const LARGEST_SHARE = 1 / 8;
/** Of the people who come back in each window: as many as make it long enough, and as few as make a replay worth it. */
const ENOUGH_PEOPLE = 200;
const FEWEST_PEOPLE = 20;
const FEWEST_MOMENTS = 30;
/** After which share of the events the last window may end. */
const ENDS = [1, 0.98, 0.9];

export interface Calendar {
  dates: number[];
  length: number;
}

function extentOf(data: Dataset): { first: number; last: number } {
  const times = timesOf(data);
  return { first: times.reduce((a, b) => Math.min(a, b), Infinity), last: times.reduce((a, b) => Math.max(a, b), 0) };
}

/** The median time from one visit of a person to their next. */
function paceOf(data: Dataset): number | undefined {
  const times = timesOf(data);
  const gaps: number[] = [];
  for (let user = 0; user < data.users.size; user++) {
    for (let e = data.offsets[user] + 1; e < data.offsets[user + 1]; e++) {
      if (times[e] - times[e - 1] > LONGEST_PAUSE) gaps.push(times[e] - times[e - 1]);
    }
  }
  return Float64Array.from(gaps).sort()[gaps.length >> 1];
}

/** The starts of the last windows, which end with the log's last day or hour. */
function lastDates(last: number, length: number, windows: number): number[] {
  const unit = length >= DAY ? DAY : HOUR;
  const end = (Math.floor(last / unit) + 1) * unit;
  return Array.from({ length: windows }, (_, window) => end - (windows - window) * length);
}

/** The fewest people who come back in any of the last windows, or in the one before them. */
function fewestReturning(data: Dataset, last: number, length: number): number {
  const times = timesOf(data);
  const dates = lastDates(last, length, WINDOWS + 1);
  const people = dates.map(() => 0);
  for (let user = 0; user < data.users.size; user++) {
    const start = data.offsets[user];
    let counted = -1;
    for (let e = start; e < data.offsets[user + 1]; e = basketEnd(data, e)) {
      const window = Math.floor((times[e] - dates[0]) / length);
      if (window <= counted || window >= dates.length || times[start] >= dates[window]) continue;
      people[window]++;
      counted = window;
    }
  }
  return Math.min(...people);
}

function lengthFor(interest: Dataset, { first, last } = extentOf(interest)): number {
  const atMost = (seconds: number): number => LENGTHS.findLast((length) => length <= seconds) ?? LENGTHS[0];
  const usual = atMost(Math.min(paceOf(interest) ?? Infinity, USUAL_SHARE * (last - first)));
  const longest = atMost(LARGEST_SHARE * (last - first));
  const possible = LENGTHS.filter((length) => usual <= length && length < longest);
  return possible.find((length) => fewestReturning(interest, last, length) >= ENOUGH_PEOPLE) ?? longest;
}

/**
 * The last windows of the log, and the fewest people who come back in one. Where the log dwindles towards its end, as
 * one of a cohort or of a season does, they end before its last few events.
 */
function usualCalendar(interest: Dataset, givenLength?: number): Calendar & { people: number } {
  const times = timesOf(interest).slice().sort();
  const calendars = ENDS.map((share) => {
    const extent = { first: times[0], last: times[Math.ceil(share * times.length) - 1] };
    const length = givenLength ?? lengthFor(interest, extent);
    return {
      dates: lastDates(extent.last, length, WINDOWS),
      length,
      people: fewestReturning(interest, extent.last, length),
    };
  });
  const needed = Math.min(ENOUGH_PEOPLE, Math.max(...calendars.map(({ people }) => people)) / 2);
  return calendars.find(({ people }) => people >= needed)!;
}

/**
 * The length in days of the window that suits a log: about the time in which people come back, or more where too few
 * would. It is between an hour and 13 weeks.
 */
export function windowDays(input: DatasetInput): number {
  return lengthFor(interestOf(toDataset(input))) / DAY;
}

/** Whether the log has real dates, enough of them, and people who come back in each window. */
export function suitsReplay(data: Dataset): boolean {
  if (!data.times || data.fragments) return false;
  const interest = interestOf(data);
  const { first, last } = extentOf(interest);
  if (first < EARLIEST_DATE || LARGEST_SHARE * (last - first) < LENGTHS[0]) return false;
  const moments = new Set<number>();
  if (!timesOf(interest).some((time) => moments.add(time).size >= FEWEST_MOMENTS)) return false;
  return usualCalendar(interest).people >= FEWEST_PEOPLE;
}

/** With dates given, the length follows from the events before them alone. */
export function calendarFor(data: Dataset, options: Pick<ReplayOptions, 'dates' | 'days'>): Calendar {
  const interest = interestOf(data);
  const { first, last } = extentOf(interest);
  if (interest.events.length === 0) throw new RangeError('There are no events to replay.');
  if (first < EARLIEST_DATE) throw new RangeError("The data's times are no dates, so it cannot be replayed.");
  const given = options.dates && [...new Set(options.dates.map(toSeconds))].sort((a, b) => a - b);
  const outside = (date: number): never => {
    const extent = `The events run from ${dateText(first)} to ${dateText(last)}`;
    throw new RangeError(
      `${extent}, so they cannot be replayed at ${dateText(date)}: a date needs events after it, and more than a window of them before it.`,
    );
  };
  for (const date of given ?? []) if (date <= first || date > last) outside(date);
  const asked = options.days === undefined ? undefined : Math.ceil(options.days * DAY);
  if (asked && asked > last - first)
    throw new RangeError(`The window is longer than the log, which ends on ${dateText(last)}.`);
  const { dates, length } = given
    ? { dates: given, length: asked ?? lengthFor(interestOf(pastOf(data, given[0]))) }
    : usualCalendar(interest, asked);
  if (dates[0] - length <= first) outside(dates[0]);
  return { dates, length };
}
