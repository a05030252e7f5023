import { checkOverlap } from '../../dataset/items';
import type { Dataset, Profile } from '../../dataset/types';
import type { Reading } from '../reading';
import { withTable } from '../source';
import { isNumeric, toText } from '../table/cells';
import { shareOf, valuesOf, type Table } from '../table/table';
import { findIdColumn, readKeyedRows } from './keyed-rows';

/** MovieLens's user files have no header. 100K puts the age before the gender, and 1M after it. */
function fieldNames(table: Table): string[] {
  if (table.headed || table.names.length !== 5)
    return table.names.map((name) => name.replace(/:(token|float)(_seq)?$/, ''));
  const all = (column: number, test: (cell: unknown) => boolean): boolean =>
    shareOf(valuesOf(table, column), test) === 1;
  const isGender = (cell: unknown): boolean => cell === 'M' || cell === 'F';
  if (all(1, isNumeric) && all(2, isGender)) return ['id', 'age', 'gender', 'occupation', 'zip_code'];
  return all(1, isGender) && all(2, isNumeric) ? ['id', 'gender', 'age', 'occupation', 'zip_code'] : table.names;
}

/** The data set with a profile for each user that the file describes. Notes go to `log`, the reading of the events. */
export function attachProfiles(log: Reading, data: Dataset, path: string): Promise<Dataset> {
  const { encoding, maxUnpackedBytes, cacheDir, mirror, onDownload, signal } = log.options;
  const options = { encoding, maxUnpackedBytes, cacheDir, mirror, onDownload, signal };
  return withTable(path, 'users', options, async (reading, table) => {
    const sameName = table.headed ? table.names.findIndex((name) => log.expected.includes(name)) : -1;
    const idColumn = sameName >= 0 ? sameName : findIdColumn(reading, table, 'user');
    const rows: unknown[][] = [];
    const ids = await readKeyedRows(reading, table, idColumn, (row) => rows.push(row));
    const names = fieldNames(table);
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
