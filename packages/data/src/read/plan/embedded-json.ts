// Warehouses export an event's properties, or an order's lines, as JSON text in one cell.
import { isPlainObject } from '../../dataset/plain-value';
import { show } from '../../wording';
import { isProductDetails, productDetails } from '../exporters/bigcommerce';
import { recordTable, type Records } from '../formats/records';
import { MAX_DEPTH } from '../limits';
import type { Reading } from '../reading';
import { idText } from '../table/ids';
import { columnsAtAnyDepth, columnsFor } from '../table/names';
import { indexOfColumn } from './columns';
import { misfit, type Table } from '../table/table';

const startsAsRecord = (cell: unknown): cell is string =>
  typeof cell === 'string' && (/^\s*(\[\s*)?\{\s*u?["']/.test(cell) || isProductDetails(cell));

function fieldPaths(value: unknown, path: string): string[] {
  if (Array.isArray(value)) return fieldPaths(value[0], path);
  return isPlainObject(value) ? Object.keys(value).flatMap((key) => fieldPaths(value[key], `${path}.${key}`)) : [path];
}

/**
 * The table with the JSON in the `planned` columns parsed. Without a plan, those are the columns that hold items which
 * the others lack, or a field that the caller chose.
 */
export async function expandJsonCells(reading: Reading, table: Table, planned?: readonly string[]): Promise<Table> {
  const { names, sample } = table;
  const candidates =
    planned?.map((name) => indexOfColumn(table, name)) ??
    [...names.keys()].filter((column) => table.headed && sample.some((row) => startsAsRecord(row[column])));
  if (candidates.length === 0) return table;
  if (candidates.includes(-1))
    throw reading.error(`has no column ${show(planned![candidates.indexOf(-1)])}, from which the plan reads JSON.`);
  const { parseLine, SyntaxProblem, TooDeep } = await import('../formats/json-parser');
  const parse = (cell: unknown): unknown => {
    if (typeof cell !== 'string') return cell;
    if (isProductDetails(cell)) return productDetails(cell);
    try {
      const value = startsAsRecord(cell) ? parseLine(cell.trim()) : undefined;
      return value instanceof SyntaxProblem ? undefined : value;
    } catch (error) {
      throw error instanceof TooDeep
        ? reading.error(`has a cell whose JSON is nested deeper than the limit of ${MAX_DEPTH} levels.`)
        : error;
    }
  };
  const itemColumns = columnsFor('item', names)
    .flat()
    .filter((column) => !candidates.includes(column));
  const lacksItems = !itemColumns.some((column) => sample.every((row) => idText(row[column]) !== undefined));
  const absent = reading.expected.filter((name) => !names.includes(name));
  const isWanted = (column: number): boolean => {
    const paths = [...new Set(sample.flatMap((row) => fieldPaths(parse(row[column]), names[column])))].filter(
      (path) => path !== names[column],
    );
    if (absent.some((name) => paths.some((path) => path === name || path.endsWith(`.${name}`)))) return true;
    return lacksItems && columnsAtAnyDepth('item', paths).length > 0;
  };
  const parsed = new Set(planned ? candidates : candidates.filter(isWanted));
  if (parsed.size === 0) return table;

  async function* records(): AsyncGenerator<Records> {
    for await (const batch of table.batches) {
      const out: Records = { values: [], lines: [] };
      batch.rows.forEach((row, i) => {
        const problem = misfit(table, batch, i, 0);
        if (problem) return reading.skip(problem, batch.lines[i]);
        out.values.push(
          Object.fromEntries(
            names.map((name, column) => [name, parsed.has(column) ? parse(row[column]) : row[column]]),
          ),
        );
        out.lines.push(batch.lines[i]);
      });
      yield out;
    }
  }
  const { format, found } = table;
  const kind = table.kind === 'grid' ? 'records' : table.kind;
  const jsonColumns = Array.from(parsed, (column) => names[column]);
  return { ...(await recordTable(reading, records(), { format, kind, unnest: true })), found, jsonColumns };
}
