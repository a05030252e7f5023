import { detach, type Id } from '../../dataset/id-map';
import { DataError } from '../../errors';
import type { PlannedTable } from '../plan/columns';
import type { ColumnName, ItemPlan } from '../plan/types';
import type { Reading } from '../reading';
import { cleanText, isMissing, saysTotal, toText } from '../table/cells';
import { idReader } from '../table/ids';
import { memberName } from '../table/lists';
import { misfit } from '../table/table';

/** The columns of a catalogue that its plan reads, each with one entry for each row. Undefined stands for a blank. */
export interface CatalogueRows {
  lines: number[];
  cells: Map<ColumnName, unknown[]>;
  ids: Map<ColumnName, (Id | undefined)[]>;
  /** An option may be a word such as None, which elsewhere stands for a blank. */
  options: Map<ColumnName, (string | undefined)[]>;
}

type CellReader = (cell: unknown, line: number) => unknown;

export function idColumnsOf({ ids, variants }: ItemPlan): ColumnName[] {
  const all = [...ids.flatMap(({ column, orElse }) => [column, orElse]), variants.group, ...variants.parentIds];
  return [...new Set(all)].filter((column) => column !== undefined);
}

export function cellColumnsOf({ title, text, categories, attributes }: ItemPlan): ColumnName[] {
  const listed = [...categories, ...attributes].map(({ column }) => column);
  return [...new Set([title, ...text, ...listed])].filter((column) => column !== undefined);
}

/** Variants often repeat the cell above them, which is then cleaned and kept only once. */
function cellReader(clean: (text: string) => string): CellReader {
  let last: unknown;
  let lastKept: unknown;
  const kept = (cell: unknown): unknown => {
    if (Array.isArray(cell)) return cell.flat().map((member) => kept(memberName(member)));
    if (isMissing(cell) || toText(cell) === undefined) return undefined;
    return typeof cell === 'string' ? detach(clean(cell)) || undefined : cell;
  };
  return (cell) => {
    if (cell === '') return undefined;
    if (cell !== last) lastKept = kept(cell);
    last = cell;
    return lastKept;
  };
}

function readOption(cell: unknown): string | undefined {
  return typeof cell === 'string' ? detach(cleanText(cell)) || undefined : toText(cell);
}

/** A barcode that a spreadsheet rounded does no harm, unless it is the id. */
function lenient(read: CellReader): CellReader {
  return (cell, line) => {
    try {
      return read(cell, line);
    } catch (error) {
      if (error instanceof DataError) return undefined;
      throw error;
    }
  };
}

/** Gives a variant the id of the product above it, in place of its own number and name. False for a picture or a rule. */
function variantJoiner({ at }: PlannedTable, { title, variants }: ItemPlan): (row: unknown[]) => boolean {
  if (variants.rowKind === undefined) return () => true;
  const kindColumn = at(variants.rowKind);
  const groupColumn = at(variants.group);
  const titleColumn = at(title);
  let product: unknown;
  return (row) => {
    const kind = toText(row[kindColumn]) ?? '';
    if (/^(image|video|rule)$/i.test(kind)) return false;
    if (/^(variant|sku)$/i.test(kind)) Object.assign(row, { [groupColumn]: product, [titleColumn]: undefined });
    else product = row[groupColumn];
    return true;
  };
}

export async function readRows(reading: Reading, planned: PlannedTable, plan: ItemPlan): Promise<CatalogueRows> {
  const { table, at } = planned;
  const html = plan.html.length > 0 ? await import('./html') : undefined;
  // WooCommerce writes a line break as a backslash and an n.
  const withoutMarkup = (text: string): string => html!.withoutHtml(text.replaceAll('\\n', ' '));
  const cells = cellColumnsOf(plan).map((name) => ({
    name,
    read: cellReader(plan.html.includes(name) ? withoutMarkup : (text) => text),
  }));
  const ids = idColumnsOf(plan).map((name) => {
    const readId = idReader(reading, table, plan.decimalIds.includes(name));
    const read: CellReader = (cell, line) => {
      const id = readId(cell, line);
      return typeof id === 'string' ? detach(id) : id;
    };
    return { name, read: name === plan.ids[0].column || name === plan.variants.group ? read : lenient(read) };
  });
  const options = plan.variants.options.map((name) => ({ name, read: readOption }));
  const columns = [...cells, ...ids, ...options].map(({ name, read }) => ({
    name,
    read,
    index: at(name),
    values: [] as unknown[],
  }));
  const marks = plan.variants.marks.map(at);
  const idColumn = at(plan.ids[0].column);
  const joinToProduct = variantJoiner(planned, plan);
  const lines: number[] = [];

  const problemOf = (row: unknown[]): string | undefined => {
    if (marks.length > 0 && marks.every((column) => isMissing(row[column]))) return 'only a picture of its product';
    if (!joinToProduct(row)) return 'only a picture or a rule of its product';
    if (table.kind !== 'grid' || !table.headed) return undefined;
    if (row[idColumn] === table.names[idColumn]) return 'the header again';
    const isTotal = saysTotal(row[0]) && at(plan.title) !== 0;
    return isTotal && isMissing(row[at(plan.title)]) ? 'a row of totals' : undefined;
  };
  for await (const batch of table.batches) {
    for (const [i, row] of batch.rows.entries()) {
      const line = batch.lines[i];
      const problem = misfit(table, batch, i, idColumn + 1) ?? problemOf(row);
      if (problem) {
        reading.skip(problem, line);
        continue;
      }
      lines.push(line);
      for (const { values, read, index } of columns) values.push(read(row[index], line));
    }
  }
  planned.finish();
  const take = <Value>(count: number): Map<ColumnName, Value[]> =>
    new Map(columns.splice(0, count).map(({ name, values }) => [name, values as Value[]]));
  return { lines, cells: take(cells.length), ids: take(ids.length), options: take(options.length) };
}
