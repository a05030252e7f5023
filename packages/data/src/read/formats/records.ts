import { isIterable } from '../../dataset/to-dataset';
import { DataError, show } from '../../errors';
import { MAX_COLUMNS } from '../limits';
import type { Reading } from '../reading';
import { columnsFor } from '../table/names';
import { sampleRows, type Row, type Rows, type Table } from '../table/table';

/** Some records, and the number of each in the input. */
export interface Records {
  values: unknown[];
  lines: number[];
}

type Fields = Record<string, unknown>;

/** Objects nested deeper than this stay whole in one cell. */
const FLATTENED_LEVELS = 3;

/** Not an array, a Date or an instance of a class, such as a database's id type. */
export function isPlainObject(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Turns records into rows. `{ user: { id } }` gives a column `user.id`, and a list of events gives a row for each. */
class Flattener {
  readonly names: string[] = [];
  private readonly columns = new Map<string, number>();
  private readonly eventLists = new Map<string, boolean>();

  constructor(
    private readonly reading: Reading,
    private readonly unnest: boolean,
  ) {}

  add(record: unknown, line: number, out: Rows): void {
    if (typeof record !== 'object' || record === null) {
      throw new DataError(`Expected an object or a list of ids on ${this.reading.where(line)}, not ${show(record)}.`);
    }
    if (ArrayBuffer.isView(record) && (record as Uint8Array).BYTES_PER_ELEMENT === 1) {
      throw new DataError(`${this.reading.name} is a stream of bytes, not of events. Pass the file's path instead.`);
    }
    const fields = (isIterable(record) ? { items: [...record] } : record) as Fields;
    const nested = this.unnest ? Object.keys(fields).find((key) => this.holdsEvents(key, fields[key])) : undefined;
    const parent: Row = [];
    for (const key of Object.keys(fields)) if (key !== nested) this.put(parent, key, fields[key], 1);
    if (nested === undefined) return push(out, parent, line);
    const events = fields[nested] as unknown[];
    if (events.length === 0) push(out, parent, line);
    for (const event of events) {
      const row = parent.slice();
      for (const [key, value] of Object.entries(event ?? {})) this.put(row, childName(nested, key), value, 1);
      push(out, row, line);
    }
  }

  private holdsEvents(key: string, value: unknown): boolean {
    if (!Array.isArray(value)) return false;
    if (!this.eventLists.get(key) && isPlainObject(value[0])) {
      const names = Object.keys(value[0]).map((child) => childName(key, child));
      const expected = names.some((name) => this.reading.expected.includes(name));
      this.eventLists.set(key, expected || columnsFor('item', names).length > 0);
    }
    return this.eventLists.get(key) ?? false;
  }

  private put(row: Row, name: string, value: unknown, level: number): void {
    if (value === undefined || value === null) return;
    if (isPlainObject(value) && level < FLATTENED_LEVELS) {
      for (const key of Object.keys(value)) this.put(row, `${name}.${key}`, value[key], level + 1);
      return;
    }
    let column = this.columns.get(name);
    if (column === undefined) {
      if (this.names.length === MAX_COLUMNS) {
        if (level > 1) return this.reading.note(`Nested fields beyond the first ${MAX_COLUMNS} were not read.`);
        throw this.reading.error(`has more than ${MAX_COLUMNS} different fields, which is the limit.`);
      }
      this.columns.set(name, (column = this.names.push(name) - 1));
    }
    row[column] = ArrayBuffer.isView(value) && !Buffer.isBuffer(value) ? Array.from(value as Int32Array) : value;
  }
}

function push(out: Rows, row: Row, line: number): void {
  out.rows.push(row);
  out.lines.push(line);
}

/** `id` and `name` say nothing without the name of their list. */
const childName = (list: string, key: string): string => (key === 'id' || key === 'name' ? `${list}.${key}` : key);

/** Makes a table of objects. With `unnest`, a record that holds a list of events gives a row for each of them. */
export async function recordTable(
  reading: Reading,
  records: AsyncIterable<Records>,
  { format, kind, unnest }: Pick<Table, 'format' | 'kind'> & { unnest: boolean },
): Promise<Table> {
  const flattener = new Flattener(reading, unnest);
  async function* flatten(): AsyncGenerator<Rows> {
    for await (const { values, lines } of records) {
      reading.options.signal?.throwIfAborted();
      const out: Rows = { rows: [], lines: [] };
      values.forEach((value, i) => flattener.add(value, lines[i], out));
      yield out;
    }
  }
  const { sample, batches } = await sampleRows(reading, flatten());
  if (sample.length === 0) throw reading.empty(`is empty: it has no records.${reading.explainSkipped()}`);
  return { format, names: flattener.names, headed: true, kind, sample, batches };
}

/** A table over a program's own objects. Each is read as it arrives, since a cursor may reuse one object. */
export function objectTable(
  reading: Reading,
  source: Iterable<unknown> | AsyncIterable<unknown>,
  unnest: boolean,
): Promise<Table> {
  reading.unit = 'record';
  async function* oneByOne(): AsyncGenerator<Records> {
    let count = 0;
    for await (const value of source) yield { values: [value], lines: [++count] };
  }
  return recordTable(reading, oneByOne(), { format: 'objects', kind: 'objects', unnest });
}
