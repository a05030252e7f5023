import { stat } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { isIterable } from '../dataset/to-dataset';
import { DataError } from '../errors';
import { show } from '../wording';
import { objectTable } from './formats/records';
import { openTable, openTables } from './open-table';
import { Reading } from './reading';
import type { Subject, Table } from './table/table';

/** A path or several, the name of a public data set, or objects such as the rows of a database cursor. */
export type ReadSource = string | URL | readonly (string | URL)[] | Iterable<object> | AsyncIterable<object>;

const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.asyncIterator in value;

function pathOf(source: unknown): string | undefined {
  if (typeof source === 'string') return source;
  if (Object.prototype.toString.call(source) !== '[object URL]') return undefined;
  const { href } = source as URL;
  return href.startsWith('file:') ? fileURLToPath(href) : href;
}

/** The paths that a source names; none if it is something else. */
function pathsOf(source: unknown): string[] {
  const entries: unknown[] = Array.isArray(source) ? source : [source];
  return entries.every((entry) => pathOf(entry) !== undefined) ? entries.map((entry) => pathOf(entry)!) : [];
}

/** A cursor and a pipe give their rows only once. */
export async function canBeReadAgain(source: ReadSource): Promise<boolean> {
  const paths = pathsOf(source);
  if (paths.length === 0) return Array.isArray(source);
  const found = await Promise.all(paths.map((path) => stat(path).catch(() => undefined)));
  return found.every((entry) => !entry || entry.isFile() || entry.isDirectory());
}

/** Opens a source as a table, passes it to `read`, and closes it. */
export function withTable<T>(
  source: ReadSource,
  subject: Subject,
  options: Reading['options'],
  read: (reading: Reading, table: Table) => Promise<T>,
): Promise<T> {
  const paths = pathsOf(source);
  const name = paths.length > 1 ? `${paths[0]} (and ${paths.length - 1} more)` : (paths[0] ?? 'The input');
  return Reading.run(name, options, async (reading) => {
    let table: Table;
    if (paths.length > 1) table = await openTables(reading, paths, subject);
    else if (paths.length === 1) table = await openTable(reading, paths[0], subject);
    else if (!ArrayBuffer.isView(source) && (isIterable(source) || isAsyncIterable(source))) {
      table = await objectTable(reading, source, subject === 'events');
    } else throw new DataError(`Expected a path or an iterable of objects, not ${show(source)}.`);
    if (table.sample.length === 0) throw reading.error('has a header but no rows.');
    return read(reading, table);
  });
}
