import { open } from 'node:fs/promises';
import { parquetMetadataAsync, parquetRead, parquetSchema } from 'hyparquet';
import type { AsyncBuffer, Compressors, FileMetaData, ParquetReadOptions } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { DataError, messageOf } from '../../errors';
import { checkUnpacked } from '../input/bytes';
import { MAX_PAGE, MAX_ROW_GROUP } from '../limits';
import type { Reading } from '../reading';
import { sampleRows, type Rows, type Subject, type Table } from '../table/table';
import { recordTable, type Records } from './records';

const BATCH_ROWS = 4096;

/** Seconds rather than a Date, which would drop what orders the events of one millisecond. */
const parsers: ParquetReadOptions['parsers'] = {
  timestampFromMicroseconds: (micros) => Number(micros) / 1e6,
  timestampFromNanoseconds: (nanos) => Number(nanos) / 1e9,
};

async function openFile(reading: Reading, path: string): Promise<AsyncBuffer> {
  const handle = await open(path);
  reading.onClose(() => handle.close());
  const { size } = await handle.stat();
  const slice = async (start: number, end = size): Promise<ArrayBuffer> => {
    // A range outside the file gives no bytes, which then fail to decode. An error here would go unhandled, since
    // hyparquet asks for ranges that it may never wait for.
    if (!(start >= 0 && start <= end && end <= size)) return new ArrayBuffer(0);
    const bytes = new Uint8Array(end - start);
    await handle.read(bytes, 0, bytes.length, start);
    return bytes.buffer;
  };
  return { byteLength: size, slice };
}

function limitedCompressors(reading: Reading): Compressors {
  const limited = Object.entries(compressors).map(([codec, unpack]) => [
    codec,
    (input: Uint8Array, length: number) => {
      if (length > MAX_PAGE) throw reading.error(`has a page of ${length} bytes; the limit is ${MAX_PAGE}.`);
      checkUnpacked(reading, length, input.length);
      return unpack(input, length);
    },
  ]);
  return Object.fromEntries(limited);
}

async function guarded<T>(reading: Reading, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof DataError) throw error;
    throw reading.error(`is a truncated, damaged or unsupported Parquet file (${messageOf(error)}).`);
  }
}

/** Unpacks one row group at a time, with the columns that `wanted` names at that moment. */
async function* rowsOf(
  reading: Reading,
  file: AsyncBuffer,
  metadata: FileMetaData,
  names: string[],
  wanted: () => string[],
): AsyncGenerator<Rows> {
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const count = Number(group.num_rows);
    if (count > MAX_ROW_GROUP) throw reading.error(`has a row group of ${count} rows; the limit is ${MAX_ROW_GROUP}.`);
    const columns = wanted();
    const values = new Map(columns.map((name) => [name, [] as unknown[]]));
    const onChunk: ParquetReadOptions['onChunk'] = ({ columnName, columnData, rowStart: first }) => {
      const column = values.get(columnName) ?? [];
      for (let i = 0; i < columnData.length; i++) column[first - rowStart + i] = columnData[i];
    };
    const range = { rowStart, rowEnd: rowStart + count };
    await guarded(reading, async () => {
      await parquetRead({
        file,
        metadata,
        columns,
        ...range,
        parsers,
        compressors: limitedCompressors(reading),
        onChunk,
      });
      if ([...values.values()].some(({ length }) => length !== count)) throw new Error('a column has too few values');
    });
    const byPosition = names.map((name) => values.get(name));
    for (let start = 0; start < count; start += BATCH_ROWS) {
      reading.options.signal?.throwIfAborted();
      const indices = Array.from({ length: Math.min(BATCH_ROWS, count - start) }, (_, i) => start + i);
      yield {
        rows: indices.map((i) => byPosition.map((column) => column?.[i])),
        lines: indices.map((i) => rowStart + i + 1),
      };
    }
    rowStart += count;
  }
}

async function* asRecords(batches: AsyncIterable<Rows>, names: string[]): AsyncGenerator<Records> {
  for await (const { rows, lines } of batches) {
    yield { values: rows.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i]]))), lines };
  }
}

export async function parquetTable(reading: Reading, path: string, subject: Subject): Promise<Table> {
  reading.unit = 'row';
  const file = await openFile(reading, path);
  const metadata = await guarded(reading, () => parquetMetadataAsync(file, { parsers }));
  const { children } = await guarded(reading, async () => parquetSchema(metadata));
  const names = children.map(({ element }) => element.name);
  let wanted = names;
  const rows = rowsOf(reading, file, metadata, names, () => wanted);
  const description = { format: 'parquet', kind: 'records' } as const;
  if (children.some((column) => column.children.length > 0)) {
    return recordTable(reading, asRecords(rows, names), { ...description, unnest: subject === 'events' });
  }
  const readOnly = (columns: number[]): void => {
    wanted = names.filter((_, column) => columns.includes(column));
  };
  return { ...description, names, headed: true, readOnly, ...(await sampleRows(reading, rows)) };
}
