import { needsOption } from '../../errors';
import { show, showList } from '../../wording';
import { MAX_COLUMNS } from '../limits';
import type { Reading } from '../reading';
import { hasDigit, isNumeric, isWrittenDate, toText } from './cells';
import { countKnownNames } from './names';
import { sampleRows, shareOf, usualWidth, valuesOf, type Row, type Rows, type Table } from './table';

/** How far down a header is looked for. */
const HEADER_ROWS = 30;

const isValue = (cell: unknown): boolean => isNumeric(cell) || isWrittenDate(cell);
const filled = (row: Row): number => row.filter((cell) => toText(cell) !== undefined).length;

/** The row near the top with the most known column names, and how many it has. */
export function bestHeader(rows: readonly Row[], expected: readonly string[]): { index: number; known: number } {
  let best = { index: -1, known: 0 };
  const top = rows.slice(0, HEADER_ROWS);
  const { width } = usualWidth(rows);
  for (const [index, row] of top.entries()) {
    const known = filled(row) < 2 ? 0 : countKnownNames(row, expected);
    if (known <= best.known || (known < 3 && row.some(isValue))) continue;
    // One known word is weak evidence: it could be a title, or a product called "book".
    const asFull = (above: Row): boolean => above.length === row.length && filled(above) >= filled(row);
    if (known === 1 && (row.length < width || top.slice(0, index).some(asFull))) continue;
    best = { index, known };
  }
  return best;
}

/** Whether a row has only words where the rows below it have digits. */
function standsOut(row: Row, below: Row[]): boolean {
  if (row.some(isValue)) return false;
  return row.some((cell, column) => !hasDigit(cell) && shareOf(valuesOf({ sample: below }, column), hasDigit) >= 0.95);
}

/** Whether a row of words occurs nowhere else, in a table whose other values recur. */
function isLoneRow(row: Row, below: Row[]): boolean {
  if (below.length < 8 || row.some(hasDigit)) return false;
  return row.every((cell, column) => {
    const values = valuesOf({ sample: below }, column);
    return !values.includes(cell) && new Set(values).size <= values.length / 2;
  });
}

/** How many rows at the top are comments, single cells, or words above rows that start with a number. */
function countTitleRows(sample: Row[]): number {
  const { width, share } = usualWidth(sample);
  const below = sample.slice(1, 200);
  const numbered = shareOf(below.slice(below.length >> 1), (row) => hasDigit(row[0])) >= 0.95;
  const isTitle = (row: Row): boolean => {
    if (filled(row) < Math.min(2, width) || /^#( |$)/.test(`${row[0]}`)) return true;
    return numbered && !hasDigit(row[0]) && (share < 0.6 ? !row.some(isValue) : row.length < width);
  };
  const firstPlainRow = sample.slice(0, HEADER_ROWS).findIndex((row) => !isTitle(row));
  return Math.max(0, firstPlainRow);
}

/** The index of the first row of the table, and whether that row names the columns. */
function findStart(reading: Reading, sample: Row[]): { start: number; headed: boolean } {
  if (reading.options.header === false) return { start: 0, headed: false };
  const header = reading.options.header ?? reading.options.plan?.table.header;
  const { index, known } = bestHeader(sample, reading.expected);
  if (index >= 0 && (header !== false || known > 1)) return { start: index, headed: true };

  const start = countTitleRows(sample);
  const first = sample[start];
  const below = sample.slice(start + 1, start + 200);
  if (header !== undefined) return { start, headed: header };
  if (standsOut(first, below)) return { start, headed: true };
  if (usualWidth(sample).share > 0.9 && isLoneRow(first, below)) {
    const problem = `The first row of ${reading.name} (${showList(first.map(String))}) could be column names or data.`;
    throw needsOption(problem, 'header', [true, false]);
  }
  return { start, headed: false };
}

async function* dropRows(batches: AsyncIterable<Rows>, count: number): AsyncGenerator<Rows> {
  for await (const batch of batches) {
    yield count > 0 ? { ...batch, rows: batch.rows.slice(count), lines: batch.lines.slice(count) } : batch;
    count -= batch.rows.length;
  }
}

/** Makes a table of rows of cells, none of them blank: finds the header, if any, and drops what stands above it. */
export async function gridTable(reading: Reading, format: string, rows: AsyncIterable<Rows>): Promise<Table> {
  const { sample: top, batches } = await sampleRows(reading, rows);
  if (top.length === 0) throw reading.empty('is empty: it has no rows.');
  const { start, headed } = findStart(reading, top);
  if (start > 0)
    reading.note(`Rows above the table that were left out: ${start}, starting ${show(toText(top[0]) ?? '')}.`);
  const dropped = start + (headed ? 1 : 0);
  const sample = top.slice(dropped);
  const width = headed ? top[start].length : usualWidth(sample).width;
  if (headed && width > MAX_COLUMNS) throw reading.error(`has ${width} columns; the limit is ${MAX_COLUMNS}.`);
  const names = Array.from(
    { length: Math.min(width, MAX_COLUMNS) },
    (_, column) => (headed && toText(top[start][column])) || `column ${column + 1}`,
  );
  return {
    format,
    names,
    headed,
    kind: 'grid',
    found: { header: headed },
    sample,
    batches: dropRows(batches, dropped),
  };
}
