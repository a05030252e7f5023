import { isBytes, isPlainObject, plainValue } from '../../dataset/plain-value';
import { isIterable } from '../../dataset/to-dataset';
import { DataError } from '../../errors';
import { remembered } from '../../meaning/remember';
import { isDate, show } from '../../wording';
import { MAX_COLUMNS } from '../limits';
import type { Reading } from '../reading';
import { idText } from '../table/ids';
import { columnsAtAnyDepth, columnsFor, WRAPPER } from '../table/names';
import { sampleRows, type Row, type Rows, type Table } from '../table/table';

/** Some records, and the number of each in the input. */
export interface Records {
  values: unknown[];
  lines: number[];
}

type Fields = Record<string, unknown>;

/** Objects nested deeper than this stay whole in one cell. */
const FLATTENED_LEVELS = 3;
/** Extended JSON gives a value's type as the key of an object around it. */
const TYPED_VALUE = /^\$(oid|date|uuid|number(Long|Int|Double|Decimal))$/;
const LINES = /item|product|line|content/i;
/** These describe the person or the page, so a list of items in them is not what happened. */
const BACKGROUND = /^(context|user|customer|traits)/i;

const isItemName = remembered((name) => columnsAtAnyDepth('item', [name]).length > 0);

interface EventList {
  name: string;
  events: unknown[];
}

/** Turns records into rows. `{ user: { id } }` gives a column `user.id`, and a list of events gives a row for each. */
class Flattener {
  readonly names: string[] = [];
  private readonly columns = new Map<string, number>();
  readonly innerColumns = new Set<number>();
  readonly nullFields = new Set<string>();
  private readonly eventLists = new Map<string, boolean>();
  private inList = false;

  constructor(
    private readonly reading: Reading,
    private readonly unnest: boolean,
    private readonly mayHoldInstances: boolean,
  ) {}

  add(record: unknown, line: number, out: Rows): void {
    if (typeof record !== 'object' || record === null) {
      throw new DataError(`Expected an object or a list of ids on ${this.reading.where(line)}, not ${show(record)}.`);
    }
    if (ArrayBuffer.isView(record) && (record as Uint8Array).BYTES_PER_ELEMENT === 1) {
      throw new DataError(`${this.reading.name} is a stream of bytes, not of events. Pass the file's path instead.`);
    }
    const given = (isIterable(record) ? { items: [...record] } : record) as Fields;
    const fields = this.mayHoldInstances ? plainRecord(given, 1) : given;
    const parent: Row = [];
    const list = this.unnest ? this.findEvents(fields) : findVariants(fields);
    for (const key of Object.keys(fields)) this.put(parent, key, fields[key], 1, list?.events);
    if (!list?.events.length) return push(out, parent, line);
    for (const event of list.events) {
      const row = parent.slice();
      this.inList = true;
      for (const [key, value] of Object.entries(event ?? {})) this.put(row, childName(list.name, key), value, 1);
      this.inList = false;
      push(out, row, line);
    }
  }

  /** A list of events among a record's fields, or a list of an order's lines further down, as in `properties.products`. */
  private findEvents(fields: Fields, path = '', level = 1): EventList | undefined {
    let found: EventList | undefined;
    for (const key of Object.keys(fields)) {
      const value = fields[key];
      if (typeof value !== 'object' || found?.events.length) continue;
      const name = path + key;
      if (Array.isArray(value)) {
        if (!this.holdsEvents(name, value)) continue;
        if (level === 1 || (LINES.test(name) && !this.namesOneItem(fields))) found = { name, events: value };
      } else if (level < FLATTENED_LEVELS && isPlainObject(value) && !BACKGROUND.test(key)) {
        const deeper = this.findEvents(value, `${name}.`, level + 1);
        if (deeper && !this.namesOneItem(fields)) found = deeper;
      }
    }
    return found;
  }

  private holdsEvents(list: string, value: unknown[]): boolean {
    if (!this.eventLists.get(list) && isPlainObject(value[0])) {
      const keys = Object.keys(value[0]);
      const names = [...keys, ...keys.map((key) => childName(list, key))];
      const holdsEvents = names.some((name) => isItemName(name) || this.reading.expected.includes(name));
      this.eventLists.set(list, holdsEvents);
    }
    return this.eventLists.get(list) ?? false;
  }

  private namesOneItem(fields: Fields): boolean {
    return Object.keys(fields).some((key) => typeof fields[key] !== 'object' && isItemName(key) && idText(fields[key]));
  }

  /** `[{ key, value }]` stands for an object. Such lists are long, so only items and chosen fields become columns. */
  private putPairs(row: Row, list: string, pairs: unknown[]): void {
    for (const pair of pairs) {
      if (!isPlainObject(pair) || typeof pair.key !== 'string') continue;
      const name = `${list}.${pair.key}`;
      const { expected } = this.reading;
      const namesItem = WRAPPER.test(name) && isItemName(pair.key) && !/^page/i.test(pair.key);
      if (!namesItem && !expected.includes(name) && !expected.includes(pair.key)) continue;
      // BigQuery wraps the value in an object with a field for each type, of which one is set.
      const value = isPlainObject(pair.value) ? Object.values(pair.value).find((typed) => typed !== null) : pair.value;
      this.put(row, name, value, FLATTENED_LEVELS);
    }
  }

  private put(row: Row, name: string, value: unknown, level: number, except?: unknown): void {
    if (value === null && level === 1 && this.nullFields.size < MAX_COLUMNS) this.nullFields.add(name);
    if (value === undefined || value === null || value === except) return;
    if (this.unnest && Array.isArray(value) && value[0]?.key !== undefined) this.putPairs(row, name, value);
    if (isPlainObject(value) && level < FLATTENED_LEVELS) {
      const keys = Object.keys(value);
      if (keys.length === 1 && TYPED_VALUE.test(keys[0])) return this.put(row, name, value[keys[0]], level, except);
      for (const key of keys) this.put(row, `${name}.${key}`, value[key], level + 1, except);
      return;
    }
    let column = this.columns.get(name);
    if (column === undefined) {
      if (this.names.length === MAX_COLUMNS) {
        if (level > 1) return this.reading.note(`Nested fields beyond the first ${MAX_COLUMNS} were not read.`);
        throw this.reading.error(`has more than ${MAX_COLUMNS} different fields, which is the limit.`);
      }
      column = this.names.length;
      this.names.push(name);
      this.columns.set(name, column);
    }
    if (this.inList) this.innerColumns.add(column);
    row[column] = ArrayBuffer.isView(value) && !Buffer.isBuffer(value) ? Array.from(value as Int32Array) : value;
  }
}

/** A product's variants, where it lists them whole. */
function findVariants(fields: Fields): EventList | undefined {
  const name = ['variants', 'variations'].find((key) => Array.isArray(fields[key]) && isPlainObject(fields[key][0]));
  return name === undefined ? undefined : { name, events: fields[name] as unknown[] };
}

/** A program's own record, without the classes of its database driver. Bytes are an id, unless they list items. */
function plainRecord(record: Fields, level: number): Fields {
  const inner = (value: unknown): unknown =>
    isPlainObject(value) && level <= FLATTENED_LEVELS ? plainRecord(value, level + 1) : value;
  const source = typeof record.toJSON === 'function' ? (record.toJSON as () => Fields)() : record;
  let fields = source;
  for (const key of Object.keys(source)) {
    const value = source[key];
    if (typeof value !== 'object' || value === null || isDate(value)) continue;
    const listsItems = isBytes(value) && !Buffer.isBuffer(value) && columnsFor('items', [key]).length > 0;
    const plain = listsItems ? Array.from(value) : plainValue(value);
    if (fields === source) fields = { ...source };
    fields[key] = Array.isArray(plain) ? plain.map(inner) : inner(plain);
  }
  return fields;
}

function push(out: Rows, row: Row, line: number): void {
  out.rows.push(row);
  out.lines.push(line);
}

/**
 * `id` and `name` say nothing without the name of their list. Any other field of a line shares its column with the same
 * field of an event that names one product.
 */
function childName(list: string, key: string): string {
  if (key === 'id' || key === 'name' || (key === 'title' && list.startsWith('varia'))) return `${list}.${key}`;
  return list.includes('.') ? (WRAPPER.exec(list)?.[0] ?? '') + key : key;
}

/** Makes a table of objects. With `unnest`, a record that holds a list of events gives a row for each of them. */
export async function recordTable(
  reading: Reading,
  records: AsyncIterable<Records>,
  { format, kind, unnest }: Pick<Table, 'format' | 'kind'> & { unnest: boolean },
): Promise<Table> {
  const flattener = new Flattener(reading, unnest, kind === 'objects');
  async function* flatten(): AsyncGenerator<Rows> {
    for await (const { values, lines } of records) {
      reading.options.signal?.throwIfAborted();
      const out: Rows = { rows: [], lines: [] };
      values.forEach((value, i) => flattener.add(value, lines[i], out));
      yield out;
    }
  }
  const { sample, batches, hasMore } = await sampleRows(reading, flatten());
  if (sample.length === 0) throw reading.empty(`is empty: it has no records.${reading.explainSkipped()}`);
  const { names, innerColumns, nullFields } = flattener;
  return { format, names, innerColumns, nullFields, headed: true, kind, mayGrow: hasMore, sample, batches };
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
