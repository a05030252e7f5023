// The values of one attribute: what type its column has, and each cell as that type.
import type { AttributeValue } from '../../dataset/items';
import { DataError, needsOption } from '../../errors';
import { parseDate } from '../../time/parse-date';
import { DATE_ORDERS } from '../../time/time-column';
import { isDate, show } from '../../wording';
import type { AttributePlan } from '../plan/types';
import type { Reading } from '../reading';
import { amountOf, type Mark } from '../table/amounts';
import { isNumeric, toText } from '../table/cells';
import { findSeparator, memberName, splitList } from '../table/lists';
import { columnsFor } from '../table/names';
import { shareOf } from '../table/table';
import { categoryFormat } from './infer-text';

export type Values = (AttributeValue | undefined)[];
type Format = Pick<AttributePlan, 'type' | 'decimalMark' | 'dateOrder' | 'separator' | 'betweenPaths'>;

/** One column of a catalogue. `cells` holds undefined where a value is missing. */
export interface AttributeColumn {
  header: string;
  cells: unknown[];
  /** The id of a row's item, for messages. */
  itemOf(row: number): unknown;
  /** The decimal mark that the file's other numbers show. */
  usualMark?: Mark;
}

/** A leading zero, or more digits than a number holds, marks a code. */
const CODE = /^(?:0\d+|\d{16,})$/;
const DATE_NAME = /date|day|until|from|start|end|expir|(_| )(at|on)$/i;

/** PostgreSQL writes t and f. A capital T or F is rather a size or a gender. */
function booleanOf(cell: unknown): boolean | undefined {
  const text = typeof cell === 'object' ? '' : toText(cell)!;
  return /^(true|false)$/i.test(text) || text === 't' || text === 'f' ? /^t/i.test(text) : undefined;
}

/** A comma alone makes no list, as 'Smith, Inc.' is one brand. */
const isList = (cell: unknown): boolean =>
  Array.isArray(cell) || (typeof cell === 'string' && /\||^\s*(\[.*\]|\{(?!\s*"[^"]*"\s*:).*\})\s*$/s.test(cell));

const writtenDate = (cell: unknown): ReturnType<typeof parseDate> =>
  typeof cell === 'string' && !isNumeric(cell) ? parseDate(toText(cell)!) : undefined;

/** A day as 2024-03-01, and a moment as 2024-03-01T14:30:00.000Z. */
function isoOf(cell: unknown, order: Format['dateOrder']): string | undefined {
  const written = writtenDate(cell);
  const seconds = order === 'month-first' ? (written?.swapped ?? written?.seconds) : written?.seconds;
  const date = isDate(cell) ? cell : new Date(Math.round(1000 * (seconds ?? NaN)));
  const iso: string | null = date.toJSON();
  const isDay = iso?.endsWith('T00:00:00.000Z') && !(typeof cell === 'string' && cell.includes(':'));
  return isDay ? iso.slice(0, -14) : (iso ?? undefined);
}

export function membersOf(cell: unknown, format: Format): string[] {
  const names = splitList(cell, format).flatMap((member) => toText(memberName(member)) ?? []);
  return [...new Set(names.map((name) => name.replace(/(?<=[^\s>=-]) ?> ?(?=[^\s>=])/g, ' > ')))];
}

function numberFormat(reading: Reading, column: AttributeColumn, present: unknown[]): Format | undefined {
  const byPoint = present.map((cell) => amountOf(cell, '.'));
  const byComma = present.map((cell) => amountOf(cell, ','));
  const pointFailures = byPoint.filter(Number.isNaN).length;
  const commaFailures = byComma.filter(Number.isNaN).length;
  if (2 * Math.min(pointFailures, commaFailures) >= present.length) return undefined;
  if (pointFailures !== commaFailures)
    return { type: 'number', decimalMark: commaFailures < pointFailures ? ',' : '.' };
  const doubtful = byPoint.findIndex((amount, row) => !Object.is(amount, byComma[row]));
  if (doubtful < 0) return { type: 'number' };
  const decimalMark = column.usualMark ?? '.';
  reading.note(
    `In ${show(column.header)}, the decimal mark is taken to be '${decimalMark}'. Check values such as ${show(present[doubtful])}.`,
  );
  return { type: 'number', decimalMark };
}

function dateFormat(reading: Reading, { header }: AttributeColumn, present: unknown[]): Format {
  const dates = present.map(writtenDate);
  const monthFirst = dates.filter((date) => date && Number.isNaN(date.seconds)).length;
  const dayFirst = dates.filter((date) => Number.isNaN(date?.swapped)).length;
  if (dayFirst !== monthFirst) return { type: 'date', dateOrder: dayFirst > monthFirst ? 'day-first' : 'month-first' };
  const open = dates.findIndex((date) => date?.swapped !== undefined && date.swapped !== date.seconds);
  if (open < 0) return { type: 'date' };
  const problem = `The dates in ${show(header)} of ${reading.name} could have the day or the month first, such as ${show(present[open])}.`;
  throw needsOption(problem, 'dateOrder', DATE_ORDERS);
}

/** The plan with what the whole column shows, where the plan leaves it open. Most cells decide, never one. */
export function settleType(reading: Reading, plan: AttributePlan, column: AttributeColumn): AttributePlan {
  const { header, cells } = column;
  const present = cells.filter((cell) => cell !== undefined);
  const mostly = (test: (cell: unknown) => boolean): boolean => shareOf(present, test) > 0.5;
  const asDates = (): Format => (plan.dateOrder ? { type: 'date' } : dateFormat(reading, column, present));
  if (plan.type === 'number' && !plan.decimalMark) return { ...plan, ...numberFormat(reading, column, present) };
  if (plan.type === 'date') return { ...plan, ...asDates() };
  if (plan.type === 'list') return { separator: findSeparator(present, { spaces: false }), ...plan };
  if (plan.type || present.length === 0) return plan;

  const isCategories = columnsFor('categories', [header]).length > 0 && !/type(name)?$/i.test(header);
  if (isCategories || header.endsWith(':token_seq'))
    return { ...plan, type: 'list', ...categoryFormat(header, present) };
  if (mostly((cell) => booleanOf(cell) !== undefined) && !/gender|sex/i.test(header))
    return { ...plan, type: 'boolean' };
  const hasCodes =
    plan.combine === 'all' &&
    present.some((cell) => typeof cell !== 'number' && CODE.test(`${cell}`.replace(/^'/, '')));
  const numbers = hasCodes ? undefined : numberFormat(reading, column, present);
  if (numbers) return { ...plan, ...numbers };
  // 1.2.10 is rather a version or a size.
  const isDated = (cell: unknown): boolean =>
    isDate(cell) || (writtenDate(cell) !== undefined && (/\d{4}/.test(`${cell}`) || DATE_NAME.test(header)));
  if (mostly(isDated)) return { ...plan, ...asDates() };
  if (present.some(isList)) return { ...plan, type: 'list', separator: findSeparator(present, { spaces: false }) };
  return { ...plan, type: 'text' };
}

function typedValue(cell: unknown, plan: AttributePlan): AttributeValue | undefined {
  if (plan.type === 'list') return membersOf(cell, plan);
  if (plan.type === 'boolean') return booleanOf(cell);
  if (plan.type === 'date') return isoOf(cell, plan.dateOrder);
  if (plan.type !== 'number') return toText(cell)?.replace(/^'(?=\d+$)/, '');
  const amount = amountOf(cell, plan.decimalMark ?? '.');
  return Number.isNaN(amount) ? undefined : amount;
}

/** Each cell as the plan's type. One that is not of it stays text, and affects its own item alone. */
export function typedValues(reading: Reading, plan: AttributePlan, column: AttributeColumn): Values {
  const { header, cells } = column;
  const odd: number[] = [];
  let present = 0;
  const values = cells.map((cell, row) => {
    if (cell === undefined) return undefined;
    present++;
    const value = typedValue(cell, plan);
    if (value === undefined) odd.push(row);
    return value ?? toText(cell);
  });
  if (odd.length === 0) return values;
  const first = `The first is ${show(cells[odd[0]])}, of the item ${show(column.itemOf(odd[0]))}.`;
  const problem = `${odd.length} of the values of ${show(header)} are not ${plan.type}s`;
  if (reading.followsPlan && odd.length > present / 2)
    throw new DataError(`${problem} in ${reading.name}, as the plan says they are. ${first}`);
  reading.note(`${problem}${plan.type === 'boolean' ? '' : ', and meet no min or max'}. ${first}`);
  return values;
}
