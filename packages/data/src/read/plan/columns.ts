// Between a plan, which names its columns, and a table, which numbers them.
import { DataError } from '../../errors';
import { show, showList } from '../../wording';
import type { Reading } from '../reading';
import { columnsFor, plainName, type NamedRole } from '../table/names';
import { misfit, type Rows, type Table } from '../table/table';
import type { ColumnName } from './types';

/** A field that fewer of the first records have may be absent from another export. */
const USUAL_SHARE = 0.9;

/** Names the columns of a plan in the making, and remembers which they were. */
export class ColumnNamer {
  private readonly used = new Set<number>();

  constructor(private readonly table: Table) {}

  readonly name = (column: number): ColumnName => {
    const { names, headed } = this.table;
    const name = names[column];
    this.used.add(column);
    return headed && name !== '' && names.indexOf(name) === names.lastIndexOf(name) ? name : column + 1;
  };

  readonly nameIfAny = (column: number): ColumnName | undefined => (column < 0 ? undefined : this.name(column));

  /** Those of the columns named so far that many of the first rows lack altogether. */
  sparse(): ColumnName[] {
    const { sample, kind, format } = this.table;
    const hasFixedColumns = kind === 'grid' && sample.every((row) => !row.includes(undefined));
    if (hasFixedColumns || format === 'xlsx') return [];
    const isSparse = (column: number): boolean =>
      sample.filter((row) => row[column] !== undefined).length < USUAL_SHARE * sample.length;
    return [...this.used].filter(isSparse).map(this.name);
  }
}

/** The index of a column by its exact name, by its name in one other spelling, or by its position; or -1. */
export function indexOfColumn({ names }: Pick<Table, 'names'>, name: ColumnName): number {
  if (typeof name === 'number') return name <= names.length ? name - 1 : -1;
  if (names.includes(name)) return names.indexOf(name);
  const plain = plainName(name);
  const spelled = [...names.keys()].filter((column) => plainName(names[column]) === plain);
  return spelled.length === 1 ? spelled[0] : -1;
}

/** A column that a plan reads. Given a role, it counts as renamed if another column's name suits that. */
export interface Wanted {
  column: ColumnName | undefined;
  role?: NamedRole;
  need?: 'always' | 'never';
}

/** A table in which each column of a plan has a fixed index, even one that only later records have. */
export class PlannedTable {
  readonly table: Table;
  private readonly wanted: (Wanted & { column: ColumnName })[];
  private readonly indices: Map<ColumnName, number>;

  constructor(
    private readonly reading: Reading,
    private readonly source: Table,
    wanted: Wanted[],
    private readonly sparse: readonly ColumnName[],
  ) {
    this.wanted = wanted.filter((entry): entry is Wanted & { column: ColumnName } => entry.column !== undefined);
    const names = [...new Set(this.wanted.map(({ column }) => column))];
    const found = names.map((name) => indexOfColumn(source, name));
    const repeated = names.find((name) => source.names.filter((own) => own === name).length > 1);
    if (repeated !== undefined) throw this.changed(`has several columns named ${show(repeated)}`);
    const lost = this.absent().find((entry) => this.isLost(entry) && !(source.mayGrow && this.isLate(entry)));
    if (lost) throw this.lacks(lost.column);
    if (found.includes(-1)) {
      this.indices = new Map(names.map((name, index) => [name, index]));
      const shown = names.map((name, i) => source.names[found[i]] ?? String(name));
      this.table = { ...source, names: shown, sample: [], batches: this.selected(names) };
    } else {
      this.indices = new Map(names.map((name, i) => [name, found[i]]));
      this.table = source;
      source.readOnly?.(found);
    }
  }

  /** The index of a column in `table`, or -1 for none. */
  readonly at = (name: ColumnName | undefined): number => (name === undefined ? -1 : this.indices.get(name)!);

  has(name: ColumnName): boolean {
    return indexOfColumn(this.source, name) >= 0;
  }

  /** Once all rows are read, it is known which fields no record had. */
  finish(): void {
    const absent = this.absent();
    const lost = absent.find((entry) => this.isLost(entry));
    if (lost) throw this.lacks(lost.column);
    const names = new Set(absent.filter(({ need }) => need !== 'never').map(({ column }) => String(column)));
    if (names.size > 0) this.reading.note(`Fields of the plan that no record has: ${showList([...names])}.`);
  }

  private absent(): PlannedTable['wanted'] {
    return this.wanted.filter(({ column }) => !this.has(column));
  }

  private isLate({ column, need }: PlannedTable['wanted'][number]): boolean {
    return need === 'never' || this.sparse.includes(column);
  }

  private isLost(entry: PlannedTable['wanted'][number]): boolean {
    if (entry.need) return entry.need === 'always';
    if (!this.sparse.includes(entry.column)) return true;
    const used = this.wanted.map(({ column }) => indexOfColumn(this.source, column));
    const [best = []] = entry.role ? columnsFor(entry.role, this.source.names) : [];
    return best.some((column) => !used.includes(column));
  }

  private changed(what: string): DataError {
    return this.reading.error(`${what}. If the export has changed for good, read it without the plan.`);
  }

  private lacks(name: ColumnName): DataError {
    const problem = `has no column ${show(name)} (found: ${showList(this.source.names)})`;
    return this.reading.followsPlan ? this.changed(problem) : this.reading.error(`${problem}.`);
  }

  private async *selected(names: ColumnName[]): AsyncGenerator<Rows> {
    const { source, reading } = this;
    let columns: number[] = [];
    let width = -1;
    for await (const batch of source.batches) {
      if (width !== source.names.length) {
        width = source.names.length;
        columns = names.map((name, i) => (columns[i] >= 0 ? columns[i] : indexOfColumn(source, name)));
      }
      const out: Rows = { rows: [], lines: [] };
      for (const [i, row] of batch.rows.entries()) {
        const problem = misfit(source, batch, i, 0);
        if (problem) reading.skip(problem, batch.lines[i]);
        else {
          out.rows.push(columns.map((column) => row[column]));
          out.lines.push(batch.lines[i]);
        }
      }
      yield out;
    }
  }
}
