// Records may gain fields after the sample. A plan never changes while it is applied, so the reading then starts again.
import type { Reading } from '../reading';
import type { Rows, Table } from '../table/table';
import { indexOfColumn } from './columns';

/** Inferring a plan is too slow to repeat without end. */
const MOST_CHECKS = 32;
const ROWS_KEPT = 100;

/** What a plan is inferred from: the first rows, and the first later ones with a field that those lack. */
export class Evidence {
  private readonly lateNames = new Set<string>();
  private readonly lateInnerNames = new Set<string>();
  private readonly lateRows: Map<string, unknown>[] = [];
  private checks = 0;

  /** `matters` says whether a field's name could give it a place in a plan. */
  constructor(private readonly matters: (name: string) => boolean) {}

  /** Takes these fields to occur somewhere, though the first rows lack them. */
  expect(table: Table, names: readonly string[]): void {
    for (const name of names) if (indexOfColumn(table, name) < 0) this.lateNames.add(name);
  }

  /** The table with the late fields and their rows in its sample. */
  addedTo(table: Table): Table {
    if (this.lateNames.size + this.lateRows.length === 0) return table;
    const names = [...table.names, ...[...this.lateNames].filter((name) => !table.names.includes(name))];
    const inner = [...(table.innerColumns ?? []), ...Array.from(this.lateInnerNames, (name) => names.indexOf(name))];
    const late = this.lateRows.map((cells) => names.map((name) => cells.get(name)));
    return { ...table, names, innerColumns: new Set(inner), sample: [...table.sample, ...late] };
  }

  /** The rows of a table. `onNews` is called before those that bring a field which matters. */
  async *watch(reading: Reading, table: Table, onNews: (line: number) => void): AsyncGenerator<Rows> {
    const { names, innerColumns = new Set<number>() } = table;
    let width = names.length;
    let innerCount = innerColumns.size;
    for await (const batch of table.batches) {
      if (names.length > width || innerColumns.size > innerCount) {
        const added = [...names.keys()].slice(width).filter((column) => !this.lateNames.has(names[column]));
        const inner = [...innerColumns].slice(innerCount).filter((column) => !this.lateInnerNames.has(names[column]));
        const news = [...added, ...inner].filter((column) => this.matters(names[column]));
        width = names.length;
        innerCount = innerColumns.size;
        if (news.length > 0 && this.checks++ < MOST_CHECKS) onNews(this.keep(table, batch, news));
        else if (news.length > 0) reading.note('The records keep gaining fields. The latest of those were not read.');
      }
      yield batch;
    }
  }

  /** Returns the line of the first row that has one of the new fields. */
  private keep({ names, innerColumns }: Table, { rows, lines }: Rows, news: number[]): number {
    for (const name of names.filter(this.matters)) this.lateNames.add(name);
    for (const column of innerColumns ?? []) if (this.matters(names[column])) this.lateInnerNames.add(names[column]);
    const telling = [...rows.keys()].filter((row) => news.some((column) => rows[row][column] !== undefined));
    for (const row of telling.slice(0, ROWS_KEPT))
      this.lateRows.push(new Map(names.map((name, column) => [name, rows[row][column]])));
    return lines[telling[0] ?? 0];
  }
}
