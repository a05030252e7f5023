// Several files with the same columns, such as daily exports or Spark's parts, as one table.
import { showList } from '../../wording';
import { MAX_COLUMNS, MAX_FILES } from '../limits';
import { EmptyInput, type Reading } from '../reading';
import { plainName } from '../table/names';
import { misfit, sampleRows, type Row, type Rows, type Table } from '../table/table';

export interface Part {
  name: string;
  /** The path below the folder or within the archive, whose `key=value` folders add columns. */
  relativePath?: string;
  open(reading: Reading): Promise<Table>;
}

const TABLE_FILE =
  /\.(csv|tsv|tab|psv|txt|dat|data|inter|json|jsonl|ndjson|parquet|parq|pq|xlsx|log)(\.gz)?$|\.(gz|zip)$|^(part|data)?[-_\d]+[^.]*$/i;
const NOT_DATA = /^(readme|licen[cs]e|changelog|notice|manifest)\b/i;

/** Writers keep their own bookkeeping under such names: `_SUCCESS`, `.part-0.crc`, `__MACOSX`, `~$book.xlsx`. */
export const isHidden = (name: string): boolean => /^([._]|~\$)/.test(name) && !name.includes('=');

/** The paths that may hold a table, in the order of their names, where `2` comes before `10`. */
export function tablePaths(paths: readonly string[]): string[] {
  const fileName = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
  const visible = paths.filter(
    (path) => !path.endsWith('/') && !path.split('/').some(isHidden) && !NOT_DATA.test(fileName(path)),
  );
  return visible
    .filter((path) => TABLE_FILE.test(fileName(path)))
    .sort(new Intl.Collator('en', { numeric: true }).compare);
}

/** Hive's layout: a file under `country=DE/` has a column `country` that is not stored in it. */
function partitionsOf(path = ''): [name: string, value: string | undefined][] {
  const decode = (text: string): string =>
    text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
  return Array.from(path.matchAll(/([^/=]+)=([^/]*)\//g), ([, name, value]) => [
    decode(name),
    value === '__HIVE_DEFAULT_PARTITION__' ? undefined : decode(value),
  ]);
}

/** Spelling may differ between files, but `properties.id` and `id` are two fields. */
const keyOf = (name: string): string => (name.includes('.') ? name : plainName(name));

class Joiner {
  readonly names: string[] = [];
  readonly innerColumns = new Set<number>();
  first?: { table: Table; name: string };
  private readonly columnsByName = new Map<string, number>();
  private current?: { table: Table; columns: number[] };
  private wanted?: number[];

  constructor(private readonly reading: Reading) {}

  async *batches(parts: readonly Part[]): AsyncGenerator<Rows> {
    const empty: string[] = [];
    for (const part of parts) {
      const reading = this.reading.startPart(part.name);
      if (this.first?.table.kind === 'grid' && this.first.table.headed) reading.expected.push(...this.names);
      const table = await part.open(reading).catch((error) => {
        if (!(error instanceof EmptyInput) || parts.length === 1) throw error;
      });
      if (table?.sample.length) yield* this.rowsOf(reading, table, part);
      else empty.push(reading.name);
      await reading.close();
    }
    if (empty.length > 0) this.reading.note(`Files without rows: ${showList(empty)}.`);
  }

  readOnly(wanted: number[]): void {
    this.wanted = wanted;
    const { table, columns } = this.current!;
    table.readOnly?.([...columns.keys()].filter((own) => wanted.includes(columns[own])));
  }

  private async *rowsOf(reading: Reading, table: Table, part: Part): AsyncGenerator<Rows> {
    this.checkColumns(reading, table);
    const columns: number[] = [];
    this.current = { table, columns };
    this.matchColumns(table, columns);
    const partitions = partitionsOf(part.relativePath)
      .map(([name, value]) => ({ column: this.columnOf(name), value }))
      .filter(({ column }) => !columns.includes(column));
    if (this.wanted) this.readOnly(this.wanted);
    for await (const batch of table.batches) {
      this.matchColumns(table, columns);
      const lines = batch.lines.map((line) => reading.lineInWhole(line));
      if (columns.length === this.names.length && columns.every((column, own) => column === own)) {
        yield { ...batch, lines };
        continue;
      }
      const out: Rows = { rows: [], lines: [] };
      for (const [i, cells] of batch.rows.entries()) {
        const problem = misfit(table, batch, i, 0);
        if (problem) {
          reading.skip(problem, batch.lines[i]);
          continue;
        }
        const row: Row = new Array(this.names.length);
        columns.forEach((column, own) => (row[column] = cells[own]));
        for (const { column, value } of partitions) row[column] = value;
        out.rows.push(row);
        out.lines.push(lines[i]);
      }
      yield out;
    }
  }

  /** Files may differ in a few columns, as exports do over time, but a file of products is no part of a log. */
  private checkColumns(reading: Reading, table: Table): void {
    this.first ??= { table, name: reading.name };
    const { first } = this;
    const sameWidth = table.names.length === first.table.names.length;
    const shared = table.names.filter((name) => this.columnsByName.has(keyOf(name))).length;
    const fits = table.headed
      ? shared > Math.min(table.names.length, first.table.names.length) / 2
      : sameWidth || (!first.table.headed && first.table.format === 'text');
    if (fits || table === first.table) return;
    throw reading.error(
      `has other columns (${showList(table.names)}) than ${first.name} (${showList(first.table.names)}). ` +
        'Pass one file, or only the files that belong together.',
    );
  }

  /** Extends `columns`, the place of each of a part's columns in the whole. Records can gain fields at any time. */
  private matchColumns(table: Table, columns: number[]): void {
    const byPosition = !table.headed && table !== this.first?.table;
    for (let own = columns.length; own < table.names.length; own++) {
      const name = table.names[own];
      let column = byPosition && own < this.names.length ? own : this.columnOf(name);
      if (columns.includes(column)) column = this.columnOf(name, `${plainName(name)} ${own}`);
      columns.push(column);
    }
    for (const own of table.innerColumns ?? []) this.innerColumns.add(columns[own]);
  }

  private columnOf(name: string, key = keyOf(name)): number {
    const known = this.columnsByName.get(key);
    if (known !== undefined) return known;
    if (this.names.length === MAX_COLUMNS)
      throw this.reading.error(`has more than ${MAX_COLUMNS} columns, which is the limit.`);
    this.columnsByName.set(key, this.names.length);
    return this.names.push(name) - 1;
  }
}

/** Reads the parts one after another, and matches their columns by name. */
export async function joinedTable(reading: Reading, parts: readonly Part[]): Promise<Table> {
  if (parts.length > MAX_FILES) throw reading.error(`has more than ${MAX_FILES} files, which is the limit.`);
  const joiner = new Joiner(reading);
  const { hasMore, ...rows } = await sampleRows(reading, joiner.batches(parts));
  if (!joiner.first) throw reading.empty('is empty: none of its files has a row.');
  if (parts.length > 1)
    reading.note(
      `${parts.length} files were read as one table, from ${showList([parts[0].name])} to ${showList([parts.at(-1)!.name])}.`,
    );
  const { format, headed, kind } = joiner.first.table;
  const { names, innerColumns } = joiner;
  return {
    format,
    headed,
    kind,
    names,
    innerColumns,
    mayGrow: hasMore,
    ...rows,
    readOnly: (columns) => joiner.readOnly(columns),
  };
}
