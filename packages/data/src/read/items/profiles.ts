import { IdMap } from '../../dataset/id-map';
import { checkOverlap } from '../../dataset/items';
import type { Dataset, Profile } from '../../dataset/types';
import { showList } from '../../wording';
import { userFields } from '../exporters/movielens';
import type { Reading } from '../reading';
import { withTable } from '../source';
import { toText } from '../table/cells';
import { hasDecimalIds, idReader } from '../table/ids';
import { columnsFor } from '../table/names';
import { misfit, type Row, type Table } from '../table/table';

/** `user_id` beats `id`, which beats `user_name`. Without a header it is the first column. */
function findIdColumn(reading: Reading, table: Table): number {
  if (!table.headed) return 0;
  const [named = []] = columnsFor('user', table.names);
  const [own] = columnsFor('ownId', table.names).flat();
  const best = named.find((column) => /id\W*(:token)?$/i.test(table.names[column])) ?? own ?? named[0];
  if (best !== undefined) return best;
  throw reading.error(`has no user id column (found: ${showList(table.names)}). Name it user_id.`);
}

/** The first row of each id. */
async function readRows(reading: Reading, table: Table, idColumn: number): Promise<{ ids: IdMap; rows: Row[] }> {
  const ids = new IdMap();
  const rows: Row[] = [];
  const readId = idReader(reading, table, hasDecimalIds(table, idColumn));
  for await (const batch of table.batches) {
    batch.rows.forEach((row, i) => {
      const line = batch.lines[i];
      const problem = misfit(table, batch, i, idColumn + 1);
      const id = problem ? undefined : readId(row[idColumn], line);
      if (id === undefined) return reading.skip(problem ?? 'no id', line);
      if (ids.indexOf(id) >= 0) return reading.skip('an id that an earlier row has', line);
      rows[ids.add(id)] = row;
    });
  }
  if (ids.size === 0) throw reading.error(`has no usable rows.${reading.explainSkipped()}`);
  return { ids, rows };
}

/** The data set with a profile for each user that the file describes. Notes go to `log`, the reading of the events. */
export function attachProfiles(log: Reading, data: Dataset, path: string): Promise<Dataset> {
  const { encoding, maxUnpackedBytes, cacheDir, mirror, onDownload, signal } = log.options;
  const options = { encoding, maxUnpackedBytes, cacheDir, mirror, onDownload, signal };
  return withTable(path, 'users', options, async (reading, table) => {
    const sameName = table.headed ? table.names.findIndex((name) => log.expected.includes(name)) : -1;
    const idColumn = sameName >= 0 ? sameName : findIdColumn(reading, table);
    const { ids, rows } = await readRows(reading, table, idColumn);
    const names = userFields(table) ?? table.names.map((name) => name.replace(/:(token|float)(_seq)?$/, ''));
    const profileOf = (row: unknown[]): Profile =>
      Object.fromEntries(
        names
          .map((name, column) => [name, column === idColumn ? undefined : toText(row[column])])
          .filter(([, value]) => value !== undefined),
      );

    const lacking = data.users.size - checkOverlap('user', data.users, ids);
    if (lacking > 0) log.note(`${lacking} of ${data.users.size} users are not in ${reading.name}.`);
    if (reading.explainSkipped()) log.note(`${reading.name} has rows that were not used.${reading.explainSkipped()}`);
    for (const note of reading.source(table.format, {}).notes ?? []) log.note(note);
    const profiles = data.users.ids.map((id) => rows[ids.indexOf(id)]).map((row) => row && profileOf(row));
    return { ...data, profiles };
  });
}
