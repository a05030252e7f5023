// What a recommender's lists are like, whether or not they are right. `12` and `'12'` are one item.
import type { Id } from './lists';
type Lists<Item extends Id> = readonly (readonly Item[])[];

/** 0 for no values: a recommender may give only empty lists. */
const mean = (values: number[]): number => values.reduce((a, b) => a + b, 0) / Math.max(1, values.length);

/** The mean over all the lists' entries, of which there may be millions; 0 for none. */
function meanOfEntries<Item extends Id>(lists: Lists<Item>, valueOf: (item: Item) => number): number {
  let sum = 0;
  let entries = 0;
  for (const list of lists) {
    for (const item of list) sum += valueOf(item);
    entries += list.length;
  }
  return sum / Math.max(1, entries);
}

/** The share of the catalogue that is in at least one list. */
export function catalogueCoverage(lists: Lists<Id>, catalogueSize: number): number {
  const listed = new Set<Id>();
  for (const list of lists) for (const item of list) listed.add(item);
  const covered = new Set(Array.from(listed, String)).size;
  if (!(catalogueSize >= Math.max(1, covered)))
    throw new RangeError(`catalogueSize is ${catalogueSize}, but the lists hold ${covered} different items.`);
  return covered / catalogueSize;
}

/** The mean number of different categories in a list. */
export function categoryDiversity<Item extends Id>(
  lists: Lists<Item>,
  categoriesOf: (item: Item) => readonly string[],
): number {
  return mean(lists.map((list) => new Set(list.flatMap((item) => categoriesOf(item))).size));
}

/** The mean of -log₂(an item's share of all events) over the recommended items, in bits. Rare items raise it. */
export function novelty<Item extends Id>(lists: Lists<Item>, shareOf: (item: Item) => number): number {
  return meanOfEntries(lists, (item) => -Math.log2(shareOf(item)));
}

/** The mean event count of the recommended items over that of the items really chosen. At 1 there is no bias. */
export function popularityBias<Item extends Id>(
  lists: Lists<Item>,
  targets: Lists<Item>,
  countOf: (item: Item) => number,
): number {
  return meanOfEntries(lists, countOf) / meanOfEntries(targets, countOf);
}

/** The mean share of its items that a list has in common with each other list, such as other draws for one user. */
export function listOverlap(lists: Lists<Id>): number {
  if (lists.length < 2) throw new RangeError(`An overlap needs two lists or more, not ${lists.length}.`);
  const sets = lists.map((list) => new Set(list.map(String)));
  const shared = (a: Set<string>, b: Set<string>): number => mean([...a].map((item) => Number(b.has(item))));
  return mean(sets.flatMap((a) => sets.filter((b) => b !== a).map((b) => shared(a, b))));
}
