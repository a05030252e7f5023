import { asUtcDay, isLocalMidnight } from '../../time/local-days';
import { isDate } from '../../wording';
import { valuesOf, type Row, type Rows, type Table } from './table';

const DAY = 86_400_000;

/** The columns of a program's own rows that hold nothing but local midnights. */
export function findLocalDays(table: Table): number[] {
  if (table.kind !== 'objects') return [];
  return [...table.names.keys()].filter((column) => {
    const values = valuesOf(table, column);
    return values.length > 0 && values.every(isLocalMidnight);
  });
}

/** Prisma gives a TIME as that time on the first day of 1970. */
export const isDatedClock = (cell: unknown): cell is Date =>
  isDate(cell) && cell.getTime() >= 0 && cell.getTime() < DAY;

/** The table with the local midnights of these columns as days in UTC. */
export function withUtcDays(table: Table, columns: readonly number[]): Table {
  if (columns.length === 0) return table;
  const convert = (row: Row): Row => row.map((cell, column) => (columns.includes(column) ? asUtcDay(cell) : cell));
  async function* batches(): AsyncGenerator<Rows> {
    for await (const batch of table.batches) yield { ...batch, rows: batch.rows.map(convert) };
  }
  const localDays = columns.map((column) => table.names[column]);
  return { ...table, localDays, sample: table.sample.map(convert), batches: batches() };
}
