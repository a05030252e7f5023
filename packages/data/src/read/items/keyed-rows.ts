import { IdMap } from '../../dataset/id-map';
import { needsOption } from '../../errors';
import { showList } from '../../wording';
import type { Reading } from '../reading';
import { idReader } from '../table/ids';
import { columnsFor, plainName, ROLE_NAMES, type NamedRole } from '../table/names';
import { choicesOf, misfit, type Row, type Table } from '../table/table';

/** The id column of a file of items or users: the first of the best-named ones, or the first column without a header. */
export function findIdColumn(reading: Reading, table: Table, role: NamedRole): number {
  if (!table.headed) return 0;
  const tiers = columnsFor(role, table.names);
  const own = columnsFor('ownId', table.names).flat();
  // `item_id` beats `id`, which beats `product_name`. Between `id` and `sku` there is no telling.
  const named = tiers[0]?.find((column) => /id\W*(:token)?$/i.test(table.names[column]));
  const codes =
    role === 'item'
      ? [...own, ...(tiers[0] ?? []).filter((column) => ROLE_NAMES.item[0].test(plainName(table.names[column])))]
      : [];
  if (named === undefined && codes.length > 1) {
    const names = showList(codes.map((column) => table.names[column]));
    throw needsOption(
      `${reading.name} has several columns that could be the id that the events use: ${names}.`,
      'columns.item',
      choicesOf(table, codes),
    );
  }
  const best = named ?? own[0] ?? tiers[0]?.[0];
  if (best !== undefined) return best;
  const problem = `${reading.name} has no ${role} id column (found: ${showList(table.names)}).`;
  throw role === 'item'
    ? needsOption(problem, 'columns.item', choicesOf(table))
    : reading.error(`has no user id column (found: ${showList(table.names)}). Name it user_id.`);
}

/** Passes the first row of each id to `visit`, and returns the ids in that order. */
export async function readKeyedRows(
  reading: Reading,
  table: Table,
  idColumn: number,
  visit: (row: Row) => void,
): Promise<IdMap> {
  const ids = new IdMap();
  const readId = idReader(reading, table, idColumn);
  for await (const batch of table.batches) {
    batch.rows.forEach((row, i) => {
      const line = batch.lines[i];
      const problem = misfit(table, batch, i, idColumn + 1);
      const id = problem ? undefined : readId(row[idColumn], line);
      if (id === undefined) return reading.skip(problem ?? 'no id', line);
      if (ids.indexOf(id) >= 0) return reading.skip('an id that an earlier row has', line);
      ids.add(id);
      visit(row);
    });
  }
  if (ids.size === 0) throw reading.error(`has no usable rows.${reading.explainSkipped()}`);
  return ids;
}
