import { fileURLToPath } from 'node:url';
import { isIterable } from '../dataset/to-dataset';
import { DataError, show } from '../errors';
import { objectTable } from './formats/records';
import { openTable } from './open-table';
import { Reading } from './reading';
import type { Subject, Table } from './table/table';

/** A path, the name of a public data set, or objects such as the rows of a database cursor. */
export type ReadSource = string | URL | Iterable<object> | AsyncIterable<object>;

const isAsyncIterable = (value: unknown): value is AsyncIterable<unknown> =>
  typeof value === 'object' && value !== null && Symbol.asyncIterator in value;

/** Opens a source as a table, passes it to `read`, and closes it. */
export function withTable<T>(
  source: ReadSource,
  subject: Subject,
  options: Reading['options'],
  read: (reading: Reading, table: Table) => Promise<T>,
): Promise<T> {
  const { href } = (source ?? {}) as URL;
  const input = typeof href !== 'string' ? source : href.startsWith('file:') ? fileURLToPath(href) : href;
  return Reading.run(typeof input === 'string' ? input : 'The input', options, async (reading) => {
    let table: Table;
    if (typeof input === 'string') table = await openTable(reading, input, subject);
    else if (!ArrayBuffer.isView(input) && (isIterable(input) || isAsyncIterable(input))) {
      table = await objectTable(reading, input, subject === 'events');
    } else throw new DataError(`Expected a path or an iterable of objects, not ${show(input)}.`);
    if (table.sample.length === 0) throw reading.error('has a header but no rows.');
    return read(reading, table);
  });
}
