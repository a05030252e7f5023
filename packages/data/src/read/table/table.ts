import { needsOption } from '../../errors';
import { printable, show, showList } from '../../wording';
import { peek } from '../input/peek';
import type { ColumnChoice } from '../choices';
import type { ReadOptions } from '../options';
import type { Reading } from '../reading';
import { isMissing } from './cells';
import { plainName } from './names';

/** What the rows of a file describe. */
export type Subject = 'events' | 'items' | 'users';

export type Row = unknown[];

/** Some rows, and the number of each in the input. */
export interface Rows {
  rows: Row[];
  lines: number[];
  /** The last of them has no line end. */
  unfinished?: boolean;
}

/** What every format is turned into. */
export interface Table {
  /** The roles that a public data set's columns are known to have, by their positions from 1. */
  knownColumns?: Readonly<Record<string, string | number | false | undefined>>;
  isPublicSet?: boolean;
  format: string;
  /** `column 1`, `column 2`... without a header. Records add to it when a new field turns up. */
  names: string[];
  headed: boolean;
  /** Whether the same source can also be read as a table of items. */
  hasItems?: boolean;
  /** `grid`: cells are known by position, so a row can be out of line. `objects`: a program's own values, kept as they are. */
  kind: 'grid' | 'records' | 'objects';
  /** What was found out about a single file of text, for the plan to hold. */
  found?: { delimiter?: string; header?: boolean };
  /** How the table was reshaped: its lines gathered into lists, the JSON in its cells parsed, a driver's days moved. */
  layout?: ReadOptions['layout'];
  jsonColumns?: string[];
  localDays?: string[];
  /** Whether rows after the sample can add columns. */
  mayGrow?: boolean;
  /** Fields that the records name, but have only ever set to null. */
  nullFields?: ReadonlySet<string>;
  /** The first rows. */
  sample: Row[];
  /** All rows, the sample included. */
  batches: AsyncIterable<Rows>;
  /** The columns that come from a list inside a record, such as the lines of an order. */
  innerColumns?: ReadonlySet<number>;
  /** Lets a columnar format leave the other columns unread. */
  readOnly?(columns: number[]): void;
}

const SAMPLE_ROWS = 10_000;
const SAMPLE_CELLS = 500_000;

/** The first rows of a stream, and the whole stream. */
export async function sampleRows(
  reading: Reading,
  batches: AsyncIterable<Rows>,
): Promise<{ sample: Row[]; batches: AsyncIterable<Rows>; hasMore: boolean }> {
  const weight = ({ rows }: Rows): number =>
    rows.reduce((sum, row) => sum + Math.max(row.length, SAMPLE_CELLS / SAMPLE_ROWS), 0);
  const { head, all, ended } = await peek(reading, batches, SAMPLE_CELLS, weight);
  const rows = head.flatMap((batch) => batch.rows);
  // A field that the last batch brings must have its rows in the sample.
  const widest = rows.slice(0, SAMPLE_ROWS).reduce((width, row) => Math.max(width, row.length), 0);
  const wider = rows.slice(SAMPLE_ROWS).filter((row) => row.length > widest);
  return { sample: [...rows.slice(0, SAMPLE_ROWS), ...wider.slice(0, 100)], batches: all, hasMore: !ended };
}

/** The sample's values in one column, without the missing ones. */
export function valuesOf(table: Pick<Table, 'sample'>, column: number): unknown[] {
  return table.sample.map((row) => row[column]).filter((cell) => !isMissing(cell));
}

/** The share of values that pass a test; 0 if there are none. */
export function shareOf<T>(values: readonly T[], test: (value: T) => boolean): number {
  return values.length === 0 ? 0 : values.filter(test).length / values.length;
}

/** The commonest number of cells in a row, and the share of rows that have it. */
export function usualWidth(rows: readonly Row[]): { width: number; share: number } {
  const counts = new Map<number, number>();
  for (const { length } of rows) counts.set(length, (counts.get(length) ?? 0) + 1);
  const [width, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
  return { width, share: count / Math.max(1, rows.length) };
}

/** The index of a column that the caller chose: by exact name, by name in any spelling, or by position. */
export function findColumn(reading: Reading, table: Table, choice: ColumnChoice, option: string): number {
  if (choice === false) return -1;
  const { names } = table;
  const spellings = [(name: string) => name === choice, (name: string) => plainName(name) === plainName(`${choice}`)];
  for (const matches of typeof choice === 'string' ? spellings : []) {
    const found = names.flatMap((name, column) => (matches(name) ? [column] : []));
    if (found.length === 1) return found[0];
    if (found.length > 1) {
      const positions = found.map((column) => column + 1);
      throw needsOption(
        `${reading.name} has several columns named ${show(choice)}. Choose by position.`,
        option,
        positions,
      );
    }
  }
  if (/^\d+$/.test(`${choice}`) && +choice >= 1 && +choice <= names.length) return +choice - 1;
  throw needsOption(
    `${reading.name} has no column ${show(choice)} (found: ${showList(names)}).`,
    option,
    choicesOf(table),
  );
}

/** How the caller would name these columns, or all of them. */
export function choicesOf(table: Table, columns = [...table.names.keys()]): (string | number)[] {
  const { names, headed } = table;
  const canBeTyped = (name: string): boolean =>
    names.indexOf(name) === names.lastIndexOf(name) && printable(name) === name && !/^(\d+|true|false)$/.test(name);
  return columns.slice(0, 30).map((column) => (headed && canBeTyped(names[column]) ? names[column] : column + 1));
}

/** Why a row's cells cannot be matched with the columns, if so. `needed` cells must be present. */
export function misfit(table: Table, batch: Rows, index: number, needed: number): string | undefined {
  const row = batch.rows[index];
  const width = table.names.length;
  if (row.length === width || table.kind !== 'grid') return undefined;
  if (row.length > width) {
    return row.slice(width).every((cell) => isMissing(cell)) ? undefined : 'more cells than columns';
  }
  if (batch.unfinished && index === batch.rows.length - 1)
    return 'the last line is cut short: the file may be truncated';
  return row.length < needed ? 'fewer cells than columns' : undefined;
}
