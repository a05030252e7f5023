// Which columns say when an event happened.
import { Column } from '../../dataset/column';
import { DataError } from '../../errors';
import { showList } from '../../wording';
import { TimeColumn } from '../../time/time-column';
import { isClock, isDayOnly, isTime, toNumber } from '../table/cells';
import { isDatedClock } from '../table/driver-dates';
import { names } from '../table/names';
import { shareOf } from '../table/table';
import { DATE, TIME, TIMESTAMP, ZONE } from '../table/vocabulary';
import { dependence, type Draft } from './draft';

const ENDS_AS_TIME = names(`.*(?:${TIMESTAMP}|${TIME}|edat|paidat|sentat)${ZONE}|${DATE}`);
/** Times of a person, a product, a parcel or a data pipeline. */
const OTHER_TIME =
  /birth|sign|regist|join|first|last|modif|updat|delet|expir|cancel|refund|ship|deliver|fulfil|releas|publish|etl|load|ingest|export|sync|^(user|customer|account|product|item)/;
const DURATION = /dur|length|elapsed|spent|dwell|play|watch|wait|open|clos/;

/** Dates as numbers that order them; NaN where there is none. */
function roughTimes(draft: Draft, column: number): { times: number[]; parsed: TimeColumn } {
  const values = new Column(Float64Array);
  const parsed = new TimeColumn(values, draft.options, () => `in ${draft.shown(column)}`);
  const times = draft.table.sample.map((row) => {
    const number = toNumber(row[column]);
    return parsed.push(Number.isNaN(number) ? row[column] : number, 0) ? values.get(values.length - 1) : NaN;
  });
  return { times, parsed };
}

/** Whether two columns put nearly all of a user's neighbouring rows in the same order. */
function orderAlike(draft: Draft, column: number, other: number): boolean {
  const users = draft.ids(draft.column('user'));
  const times = roughTimes(draft, column).times;
  const otherTimes = roughTimes(draft, other).times;
  const lastRow = new Map<string | undefined, number>();
  const agreements: boolean[] = [];
  users.forEach((user, row) => {
    const before = lastRow.get(user) ?? row;
    const step = Math.sign(times[row] - times[before]);
    const otherStep = Math.sign(otherTimes[row] - otherTimes[before]);
    if (otherStep && !Number.isNaN(step)) agreements.push(step === otherStep);
    lastRow.set(user, row);
  });
  return shareOf(agreements, (agrees) => !agrees) <= 0.02;
}

/** One column if it orders the events as each of the others does, such as one time in two zones. Otherwise all. */
function oneIfAlike(draft: Draft, columns: number[]): number[] {
  if (columns.length < 2 || columns.length > 8) return columns;
  const isUtc = (column: number): number => Number(/utc|gmt/.test(draft.plainName(column)));
  const best = columns
    .toSorted((a, b) => isUtc(b) - isUtc(a))
    .find((column) => columns.every((other) => other === column || orderAlike(draft, column, other)));
  return best === undefined ? columns : [best];
}

/** Whether a column only changes with the user or with the item, as a day of birth or of release does. */
function belongsToUserOrItem(draft: Draft, column: number): boolean {
  return (['user', 'item'] as const).some((role) => dependence(draft.ids(draft.column(role)), draft.ids(column)) === 1);
}

/** Times on the first day of 1970 are times of day, if another column has the days. */
function isClockColumn(draft: Draft, column: number): boolean {
  if (draft.share(column, isClock) > 0.5) return true;
  const holdsDays = (other: number): boolean => other !== column && draft.share(other, isDayOnly) > 0.5;
  return draft.share(column, isDatedClock) === 1 && [...draft.table.names.keys()].some(holdsDays);
}

/** The time of day that goes with a column of days. */
function planClock(draft: Draft): void {
  const holdsClock = (column: number): boolean => isClockColumn(draft, column);
  const holdsHours = (column: number): boolean =>
    /hour|hr|hora|heure|ora|saat/.test(draft.plainName(column)) &&
    draft.share(column, (cell) => /^([01]?\d|2[0-3])$/.test(`${cell}`)) === 1;
  const isNamedLoosely = (column: number): boolean =>
    /time|clock|tod$/.test(draft.plainName(column)) && !DURATION.test(draft.plainName(column));
  draft.assign('clock', () => draft.named('clock', holdsClock));
  draft.assign('clock', () => draft.free().filter((column) => isNamedLoosely(column) && holdsClock(column)), {
    ask: false,
  });
  const hasMinutes = draft.free().some((column) => /^min(ute)?s?$/.test(draft.plainName(column)));
  if (!hasMinutes) draft.assign('clock', () => draft.named('clock', holdsHours), { ask: false });
  if (draft.roles.clock !== undefined) return;
  const [unused] = [...draft.named('clock'), ...draft.free().filter(holdsClock)];
  if (unused === undefined) return;
  draft.reading.note(
    `Events of one day keep the order of the rows. If ${draft.shown(unused)} is the time of day, choose it as the clock column.`,
  );
}

/** Real dates are preferred, since a column called `time` may hold durations. */
export function planTime(draft: Draft): void {
  const { roles, table, reading } = draft;
  const isDated = (column: number): boolean => draft.share(column, isTime) > 0.5 && !isClockColumn(draft, column);
  const holdsClock = (column: number): boolean => isClockColumn(draft, column);
  const dated = draft
    .free()
    .filter(
      (column) =>
        isDated(column) &&
        (draft.hasName('time', column) || !/(id|no|number|code|phone|ean|upc)\W*$/i.test(table.names[column])),
    );
  draft.assign('time', () =>
    oneIfAlike(draft, draft.fullest(draft.candidates('time', (column) => dated.includes(column)))),
  );
  draft.assign('time', () => draft.named('time', (column) => draft.filled(column) > 0 && !holdsClock(column)));
  const likely = dated.filter(
    (column) => !OTHER_TIME.test(draft.plainName(column)) && !belongsToUserOrItem(draft, column),
  );
  draft.assign('time', () =>
    oneIfAlike(
      draft,
      draft.fullest([likely.filter((column) => ENDS_AS_TIME.test(draft.plainName(column))).slice(0, 30)]),
    ),
  );
  draft.assign('time', () => draft.named('time', (column) => !holdsClock(column)));

  if (roles.time === undefined) {
    const doubtful = [...new Set([...likely, ...dated, ...draft.free().filter(holdsClock)])];
    if (doubtful.length > 0) draft.askWhich('time', doubtful, { optional: true });
  }
  const time = draft.column('time');
  if (time < 0) return;
  if (draft.share(time, isDayOnly) > 0.5) planClock(draft);
  const others = draft.free(dated);
  if (draft.isChosen('time') || others.length === 0) return;
  reading.note(`${draft.shown(time)} orders the events, not ${showList(others.map((column) => table.names[column]))}.`);
}

/** Adds what the first rows leave open about the times, which would otherwise be asked after the whole file is read. */
export function askAboutTimes(draft: Draft): void {
  if (draft.column('time') < 0) return;
  try {
    roughTimes(draft, draft.column('time')).parsed.finish(draft.table.names[draft.column('time')]);
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
    draft.questions.push(...error.hints);
  }
}
