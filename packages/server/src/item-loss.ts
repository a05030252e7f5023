import type { Id, Items } from '@rec/data';
import { showList } from '@rec/data/internal/wording';

/** The columns that hold a value for any item. */
function columnsOf({ ids, titles, categories, groups = [], attributes = {} }: Items): string[] {
  const realTitles = titles.filter((title, item) => title !== String(ids.ids[item])); // ids stand in for missing ones
  const columns = { title: realTitles, category: categories.map(([first]) => first), group: groups, ...attributes };
  return Object.entries(columns).flatMap(([name, values]) => (values.some((value) => value !== undefined) ? name : []));
}

/**
 * Refuses an item file that looks like a broken export beside the one before it. Only the old items for which `counts`
 * holds are missed, since a new model may bring a new catalogue.
 */
export function checkNothingLost(path: string, old: Items, next: Items, counts: (item: Id) => boolean): void {
  const expected = old.ids.ids.filter(counts);
  const lost = expected.filter((item) => next.ids.indexOf(item) < 0).length;
  const present = columnsOf(next);
  const lostColumns = columnsOf(old).filter((name) => !present.includes(name) && !next.attributes?.[name]);
  const remedy = 'If that is meant, restart the server.';
  if (lost > expected.length / 2)
    throw new RangeError(`${path} lacks ${lost} of the ${expected.length} items that it had. ${remedy}`);
  if (lostColumns.length > 0) throw new RangeError(`${path} has lost the column ${showList(lostColumns)}. ${remedy}`);
}
