import { open } from 'node:fs/promises';
import { parquetMetadataAsync, parquetRead, parquetSchema } from 'hyparquet';
import type { AsyncBuffer, Compressors, FileMetaData, ParquetReadOptions, SchemaTree } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { DataError } from '../../errors';
import { messageOf, show } from '../../wording';
import { checkUnpacked } from '../input/bytes';
import { MAX_PAGE, MAX_ROW_GROUP } from '../limits';
import type { Reading } from '../reading';
import { countKnownNames } from '../table/names';
import { sampleRows, type Rows, type Subject, type Table } from '../table/table';
import { PARSERS, takeOver, unsupportedType } from './parquet-types';
import { recordTable, type Records } from './records';

const BATCH_ROWS = 4096;

async function openFile(reading: Reading, path: string | Buffer): Promise<AsyncBuffer> {
  if (typeof path !== 'string')
    return { byteLength: path.length, slice: (start, end) => new Uint8Array(path.subarray(start, end)).buffer };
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

/** hyparquet leaves a rejected promise unhandled if the footer's lists of columns disagree, so they are compared first. */
function checkedSchema(metadata: FileMetaData): SchemaTree[] {
  const leavesOf = ({ path, children }: SchemaTree): string[] =>
    children.length === 0 ? [JSON.stringify(path)] : children.flatMap(leavesOf);
  const { children } = parquetSchema(metadata);
  if (metadata.schema.slice(1).some(({ name }) => typeof name !== 'string')) throw new Error('a column has no name');
  const leaves = children.flatMap(leavesOf).sort().join();
  for (const { columns } of metadata.row_groups) {
    const stored = columns.map(({ meta_data }) => JSON.stringify(meta_data?.path_in_schema));
    if (stored.sort().join() !== leaves) throw new Error('a row group has other columns than the schema');
  }
  return children;
}

/** The columns of a file, which are unpacked one row group at a time. */
class ParquetColumns {
  readonly names: string[];
  private wanted: number[];
  /** Whether every wanted column is known to be needed. */
  private required = false;
  /** Why a column cannot be read. That is an error only once the column is needed. */
  private readonly problems: (string | undefined)[];
  private readonly conversions: ReturnType<typeof takeOver>[];

  constructor(
    private readonly reading: Reading,
    private readonly file: AsyncBuffer,
    private readonly metadata: FileMetaData,
    schema: SchemaTree[],
  ) {
    this.names = schema.map(({ element }) => element.name);
    this.wanted = [...schema.keys()];
    this.problems = schema.map(({ element }) => unsupportedType(element)).map((type) => type && `its type is ${type}`);
    this.conversions = schema.map(takeOver);
  }

  readOnly(columns: number[]): void {
    this.wanted = this.wanted.filter((column) => columns.includes(column));
    this.required = true;
    const unreadable = this.wanted.find((column) => this.problems[column]);
    if (unreadable === undefined) return;
    throw this.reading.error(
      `has a column ${show(this.names[unreadable])} that cannot be read: ${this.problems[unreadable]}. Choose another column, or export this one as text.`,
    );
  }

  async *rows(): AsyncGenerator<Rows> {
    const { reading } = this;
    let rowStart = 0;
    for (const group of this.metadata.row_groups) {
      const count = Number(group.num_rows);
      if (count > MAX_ROW_GROUP)
        throw reading.error(`has a row group of ${count} rows; the limit is ${MAX_ROW_GROUP}.`);
      const columns: (unknown[] | undefined)[] = this.names.map(() => undefined);
      for (const column of count > 0 ? this.wanted : [])
        columns[column] = await guarded(reading, () => this.readOrPassOver(column, rowStart, count));
      for (let start = 0; start < count; start += BATCH_ROWS) {
        reading.options.signal?.throwIfAborted();
        const indices = Array.from({ length: Math.min(BATCH_ROWS, count - start) }, (_, i) => start + i);
        yield {
          rows: indices.map((i) => columns.map((values) => values?.[i])),
          lines: indices.map((i) => rowStart + i + 1),
        };
      }
      rowStart += count;
    }
  }

  /** A column that cannot be decoded is left empty, unless its name or the caller gives it a role. */
  private async readOrPassOver(column: number, rowStart: number, count: number): Promise<unknown[] | undefined> {
    const name = this.names[column];
    try {
      if (!this.problems[column]) return await this.read(column, rowStart, count);
    } catch (error) {
      if (this.required || countKnownNames([name], this.reading.expected) > 0) throw error;
      this.problems[column] = messageOf(error);
    }
    this.reading.note(`The column ${show(name)} was not read: ${this.problems[column]}.`);
    return undefined;
  }

  private async read(column: number, rowStart: number, count: number): Promise<unknown[]> {
    const values: unknown[] = [];
    const onChunk: ParquetReadOptions['onChunk'] = ({ columnData, rowStart: first }) => {
      for (let i = 0; i < columnData.length; i++) values[first - rowStart + i] = columnData[i];
    };
    await parquetRead({
      file: this.file,
      metadata: this.metadata,
      columns: [this.names[column]],
      rowStart,
      rowEnd: rowStart + count,
      utf8: false,
      parsers: PARSERS,
      compressors: limitedCompressors(this.reading),
      onChunk,
    });
    if (values.length !== count) throw new Error('a column has too few values');
    const { observe, convert } = this.conversions[column] ?? {};
    if (observe) values.forEach(observe);
    return convert ? values.map(convert) : values;
  }
}

async function* asRecords(batches: AsyncIterable<Rows>, names: string[]): AsyncGenerator<Records> {
  for await (const { rows, lines } of batches) {
    yield { values: rows.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i]]))), lines };
  }
}

/** Reads a Parquet file, given by its path or as its bytes. */
export async function parquetTable(reading: Reading, path: string | Buffer, subject: Subject): Promise<Table> {
  reading.unit = 'row';
  const file = await openFile(reading, path);
  const metadata = await guarded(reading, () => parquetMetadataAsync(file));
  const children = await guarded(reading, async () => checkedSchema(metadata));
  const columns = await guarded(reading, async () => new ParquetColumns(reading, file, metadata, children));
  const { names } = columns;
  const description = { format: 'parquet', kind: 'records' } as const;
  if (children.some((column) => column.children.length > 0)) {
    return recordTable(reading, asRecords(columns.rows(), names), { ...description, unnest: subject === 'events' });
  }
  const readOnly = (wanted: number[]): void => columns.readOnly(wanted);
  return { ...description, names, headed: true, readOnly, ...(await sampleRows(reading, columns.rows())) };
}
