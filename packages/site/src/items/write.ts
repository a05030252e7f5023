import type { Id, Items } from '@rec/data';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database } from '../database/database';
import { changeState, chunksOf, PAGE, readState, rowsFor } from '../database/queries';
import type { Queries, Row } from '../database/tables';
import type { ItemRow } from '../options';
import { changed, changesOf, type Description, type ItemChange } from './description';

export interface SetItemsResult {
  /** Items that are new, differ from before, or are listed again. */
  changed: number;
  retired: number;
}

type ItemRecord = Omit<Row<'rec_items'>, 'seq'>;

const ROWS_IN_A_WRITE = 100;

const bytesOf = (vector: Float32Array): Buffer => Buffer.from(vector.buffer, vector.byteOffset, vector.byteLength);

async function storedRows(queries: Queries, items: string[]): Promise<Map<string, ItemRecord>> {
  const rows = await rowsFor(items, (some) =>
    queries.selectFrom('rec_items').selectAll().where('item', 'in', some).execute(),
  );
  return new Map(rows.map((row) => [row.item, { ...row, vector: row.vector && Buffer.from(row.vector) }]));
}

async function writeRows(queries: Queries, rows: ItemRecord[]): Promise<void> {
  for (const some of chunksOf(rows, ROWS_IN_A_WRITE)) {
    await queries
      .insertInto('rec_items')
      .values(some)
      .onConflict((conflict) =>
        conflict.column('item').doUpdateSet(({ ref }) => ({
          description: ref('excluded.description'),
          vector: ref('excluded.vector'),
          listed: ref('excluded.listed'),
          revision: ref('excluded.revision'),
        })),
      )
      .execute();
  }
}

/** Writes only the rows that differ, so that sending a whole catalogue again costs the serving processes nothing. */
async function applyChanges(queries: Queries, changes: ItemChange[], revision: number): Promise<number> {
  const stored = await storedRows(
    queries,
    changes.map(({ item }) => item),
  );
  const rows = new Map<string, ItemRecord>();
  for (const change of changes) {
    const { item } = change;
    const old = rows.get(item) ?? stored.get(item);
    const description = JSON.stringify(changed(JSON.parse(old?.description ?? '{}'), change));
    const vector = change.vector ? bytesOf(change.vector) : (old?.vector ?? null);
    const hasSameVector = !vector || (old?.vector && Buffer.compare(old.vector, vector) === 0);
    if (old?.listed && old.description === description && hasSameVector) continue;
    rows.set(item, { item, description, vector, listed: 1, revision });
  }
  await writeRows(queries, [...rows.values()]);
  return rows.size;
}

async function retireOthers(queries: Queries, changes: ItemChange[], revision: number): Promise<number> {
  const kept = new Set(changes.map(({ item }) => item));
  const listed = await queries.selectFrom('rec_items').select('item').where('listed', '=', 1).execute();
  const retired = listed.map(({ item }) => item).filter((item) => !kept.has(item));
  for (const some of chunksOf(retired))
    await queries.updateTable('rec_items').set({ listed: 0, revision }).where('item', 'in', some).execute();
  return retired.length;
}

/** The items are checked within the write, so that a small call cannot overtake a large one that came before it. */
export function setItems(
  database: Database,
  items: Items | readonly ItemRow[],
  replace: boolean,
): Promise<SetItemsResult> {
  return database.write(async (queries) => {
    const changes = await changesOf(items);
    if (replace && changes.length === 0) throw new RangeError('To replace the items with none would empty every list.');
    const state = await readState(queries);
    const revision = state.items_revision + 1;
    let changed = 0;
    for (const some of chunksOf(changes, PAGE)) {
      changed += await applyChanges(queries, some, revision);
      await nextTurn();
    }
    const retired = replace ? await retireOthers(queries, changes, revision) : 0;
    if (retired > 0 || (replace && state.replaced_revision === 0))
      await changeState(queries, { items_revision: revision, replaced_revision: revision });
    else if (changed > 0) await changeState(queries, { items_revision: revision });
    return { changed, retired };
  });
}

/** The titles in a log are for the items that have none. They never list an item that a replacement left out. */
export async function addTitles(
  database: Database,
  ids: readonly Id[],
  titles: readonly (string | undefined)[],
): Promise<void> {
  const titled = ids.flatMap((id, index) => (titles[index] ? { item: String(id), title: titles[index] } : []));
  for (const some of chunksOf(titled, PAGE)) {
    await database.write(async (queries) => {
      const { items_revision, replaced_revision } = await readState(queries);
      const revision = items_revision + 1;
      const stored = await storedRows(
        queries,
        some.map(({ item }) => item),
      );
      const rows = some.flatMap(({ item, title }) => {
        const { description = '{}', vector = null, listed = Number(replaced_revision === 0) } = stored.get(item) ?? {};
        const old: Description = JSON.parse(description);
        if (old.title !== undefined) return [];
        return { item, description: JSON.stringify(changed(old, { title })), vector, listed, revision };
      });
      await writeRows(queries, rows);
      if (rows.length > 0) await changeState(queries, { items_revision: revision });
    });
    await nextTurn();
  }
}
