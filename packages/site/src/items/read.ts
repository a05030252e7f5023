import { IdMap, type Items } from '@rec/data';
import { checkOverlap, itemsFor } from '@rec/data/internal';
import { sql } from 'kysely';
import { mapInTurns, PAGE, pagesOf } from '../database/queries';
import type { Queries, Row } from '../database/tables';
import type { Description } from './description';

type ItemRecord = Row<'rec_items'>;

function vectorsOf(rows: ItemRecord[]): Items['vectors'] {
  // After a change of encoder, the vectors of the latest size count.
  const latest = rows.filter(({ vector }) => vector).sort((a, b) => b.revision - a.revision)[0];
  if (!latest) return undefined;
  const size = latest.vector!.byteLength;
  const bytes = new Uint8Array(rows.length * size);
  rows.forEach(({ vector }, row) => vector?.byteLength === size && bytes.set(new Uint8Array(vector), row * size));
  return { dim: size / Float32Array.BYTES_PER_ELEMENT, data: new Float32Array(bytes.buffer) };
}

async function itemsOf(rows: ItemRecord[]): Promise<Items> {
  const described = await mapInTurns(rows, ({ description }): Description => JSON.parse(description));
  const names = new Set(described.flatMap(({ attributes = {} }) => Object.keys(attributes)));
  const valueOf = ({ attributes = {} }: Description, name: string): NonNullable<Items['attributes']>[string][number] =>
    Object.hasOwn(attributes, name) ? (attributes[name] ?? undefined) : undefined;
  const attributes = new Map(Array.from(names, (name) => [name, described.map((item) => valueOf(item, name))]));
  // A model calls the categories `category`. It would ignore them if all were empty, or if any item had that attribute.
  if (described.some(({ categories }) => categories !== undefined)) {
    const column = described.map((item) => valueOf(item, 'category') ?? item.categories ?? undefined);
    attributes.set('category', column);
  }
  return {
    ids: new IdMap(rows.map(({ item }) => item)),
    titles: described.map(({ title }) => title ?? undefined),
    texts: described.map(
      ({ text, title, categories }) => text ?? [title ?? '', ...(categories ?? [])].join(' ').trim(),
    ),
    categories: described.map(({ categories }) => categories ?? []),
    groups: described.some(({ group }) => group !== undefined)
      ? described.map(({ group }) => group ?? undefined)
      : undefined,
    attributes: Object.fromEntries(attributes),
    vectors: vectorsOf(rows),
  };
}

/** A model refuses items of which it knows hardly any. A site can be in that state for a while, and must go on working. */
export function overlaps(items: Items, known: IdMap): boolean {
  try {
    checkOverlap('item', known, items.ids);
    return true;
  } catch {
    return false;
  }
}

/** A file's items by whichever of its id columns the events use. One that fits none must not replace the catalogue. */
export async function keyedAsEvents(queries: Queries, items: Items, replace: boolean): Promise<Items> {
  // This steps through the index from one item to the next, where `distinct` would read every event.
  const { rows } = await sql<{ item: string }>`
    with recursive found (item) as (
      select min(item) from rec_events
      union all
      select (select min(item) from rec_events where item > found.item) from found where item is not null
    )
    select item from found where item is not null`.execute(queries);
  if (rows.length === 0) return items;
  const known = new IdMap(rows.map(({ item }) => item));
  const keyed = itemsFor(items, known);
  if (replace) checkOverlap('item', known, keyed.ids);
  return keyed;
}

/** The listed items that changed after a revision or, without one, all items. Nothing if there are none. */
export async function readItemsSince(queries: Queries, revision?: number): Promise<Items | undefined> {
  const all = queries.selectFrom('rec_items').selectAll();
  const query = revision === undefined ? all : all.where('listed', '=', 1).where('revision', '>', revision);
  // A few changes are found by their revision. Read in the order of the rows, they would take a look at every item.
  const few = revision ? await query.limit(PAGE).execute() : undefined;
  if (few && few.length < PAGE) return few.length > 0 ? itemsOf(few.sort((a, b) => a.seq - b.seq)) : undefined;
  const rows: ItemRecord[] = [];
  const pageAfter = (last?: ItemRecord): Promise<ItemRecord[]> =>
    query
      .where('seq', '>', last?.seq ?? 0)
      .orderBy('seq')
      .limit(PAGE)
      .execute();
  for await (const page of pagesOf(pageAfter)) rows.push(...page);
  return rows.length > 0 ? itemsOf(rows) : undefined;
}
