// Which columns hold the items and their titles.
import { idSetsOf } from '../../dataset/items';
import { columnsNamed } from '../exporters/exporter';
import { isNumeric } from '../table/cells';
import { isSku } from '../table/names';
import { shareOf } from '../table/table';
import { countDistinct, dependence, valuesByKey, type Draft, type Ids } from './draft';
import { areComplements, numberedLike, planItemLists } from './item-lists';
import { isEventLog } from './orders';

const OTHER_ROLES = ['user', 'session', 'items', 'quantity', 'rating', 'order'] as const;

/** The share of these ids that the item file has, in whichever of its id columns has the most. */
function shareKnown({ options }: Draft, all: Ids): number {
  const ids = [...new Set(all)].filter((id) => id !== undefined);
  let best = 0;
  for (const known of options.items ? idSetsOf(options.items) : []) {
    best = Math.max(
      best,
      shareOf(ids, (id) => known.indexOf(id) >= 0),
    );
    if (best === 1) break;
  }
  return best;
}

export const shareInItemFile = (draft: Draft, column: number): number => shareKnown(draft, draft.ids(column));

/** The ways in which the exporter names an item, each as a column and its stand-in. */
function exportersItems({ table, exporter }: Draft): [column: number, orElse: number][] {
  const find = (name?: string): number => columnsNamed(table, name === undefined ? [] : [name])[0] ?? -1;
  return (exporter?.items ?? []).map(([name, orElse]) => [find(name), find(orElse)]);
}

/** The exporter's first way or, of those that match the item file best, the one that tells the most items apart. */
function exportersItem(draft: Draft): number[] {
  const noItems = draft.exporter?.noItems ?? [];
  const idsOf = (column: number): Ids => draft.ids(column).map((id) => (noItems.includes(id!) ? undefined : id));
  const ways = exportersItems(draft)
    .filter(([column]) => idsOf(column).some((id) => id !== undefined))
    .map(([column, orElse]) => {
      const standIns = idsOf(orElse);
      const ids = idsOf(column).map((id, row) => id ?? standIns[row]);
      return { column, known: shareKnown(draft, ids), distinct: draft.options.items ? countDistinct(ids) : 0 };
    });
  const best = Math.max(...ways.map(({ known }) => known));
  const matching = ways.filter(({ known }) => known >= 0.9 * best).sort((a, b) => b.distinct - a.distinct);
  return matching.slice(0, 1).map(({ column }) => column);
}

/** Whether the numbers run 1, 2, 3 or 10, 20, 30 and start again: from row to row, or in any order within each order. */
function countsUp(draft: Draft, ids: Ids): boolean {
  const runsUp = (numbers: number[]): boolean => {
    const step = Math.max(numbers[0], 1);
    return (
      shareOf([...numbers.keys()], (i) => numbers[i] === numbers[0] || numbers[i] === numbers[i - 1] + step) >= 0.95
    );
  };
  const orders = valuesByKey(draft.ids(draft.tiers('basket')[0]?.[0] ?? -1), ids);
  const sorted = [...orders.values()].flatMap((lines) => Array.from(lines, Number).sort((a, b) => a - b));
  return runsUp(ids.filter((id) => id !== undefined).map(Number)) || runsUp(sorted);
}

/** Whether a column counts 1, 2, 3 and starts again, or gives each line an id of its own, while another names products. */
function numbersLines(draft: Draft, column: number, others: number[]): boolean {
  const ids = draft.ids(column);
  const numbers = ids.filter((id) => id !== undefined).map(Number);
  if (numbers.length < 2 || numbers.some(Number.isNaN)) return false;
  const rivals = others.filter((other) => other !== column && draft.filled(other) > 0);
  const titles = draft.tiers('basket').length > 0 ? draft.tiers('title').flat() : [];
  const namesOtherThings = (rival: number): boolean => dependence(ids, draft.ids(rival)) < 0.9;
  if ([...rivals, ...titles].some(namesOtherThings) && countsUp(draft, ids)) return true;
  const isLineId =
    /^(line)?item(id|no|number)?$/.test(draft.plainName(column)) && countDistinct(ids) === numbers.length;
  const hasOrders = draft.tiers('basket').length > 0 || draft.tiers('quantity').length > 0;
  return isLineId && hasOrders && rivals.some((rival) => countDistinct(draft.ids(rival)) <= 0.75 * draft.filled(rival));
}

/** The columns that match the item file best. Small numbers match by chance, so names still come first. */
function matchingItemFile(draft: Draft, tiers: number[][]): number[][] {
  const best = (columns: number[], least: number): number[] => {
    const shares = columns.map((column) => shareInItemFile(draft, column));
    return columns.filter((_, i) => shares[i] > least && shares[i] >= 0.9 * Math.max(...shares));
  };
  const named = best(tiers.flat(), 0);
  if (named.length > 0) return tiers.map((tier) => tier.filter((column) => named.includes(column)));
  const others = draft.free().filter((column) => !OTHER_ROLES.some((role) => draft.hasName(role, column)));
  const matching = best(others, 0.5);
  return matching.length > 0 && (tiers.length > 0 || draft.tiers('items').length === 0) ? [matching] : tiers;
}

/** Counts a column as full on the event types that never have it: a search has no product, and loses none. */
function fillWhereExpected(draft: Draft): (column: number) => number {
  const types = draft.ids(draft.tiers('event')[0]?.[0] ?? -1);
  return (column) => {
    const ids = draft.ids(column);
    const typesWithId = new Set(types.filter((_, row) => ids[row] !== undefined));
    return typesWithId.size === 0
      ? 0
      : ids.filter((id, row) => id !== undefined || !typesWithId.has(types[row])).length;
  };
}

function itemCandidates(draft: Draft): number[] {
  const all = draft.candidates('item').flat();
  const named = draft.candidates('item', (column) => !numbersLines(draft, column, all));
  const tiers = draft.options.items ? matchingItemFile(draft, named) : named;
  const [first = []] = tiers;
  // A page or an artist is not the product under another name, so it cannot stand in for a product that is missing.
  const isOtherThing = (column: number): boolean => /^(page|artist|content)/.test(draft.plainName(column));
  const rivals = tiers.map((tier) =>
    tier === first || first.every(isOtherThing) ? tier : tier.filter((column) => !isOtherThing(column)),
  );
  const columns = draft.fullest(rivals, fillWhereExpected(draft));
  // Of several that the item file knows, the variant's id says more than the product's.
  if (columns.length > 1 && columns.every((column) => shareInItemFile(draft, column) > 0.9)) {
    const [finest, next] = columns.toSorted((a, b) => countDistinct(draft.ids(b)) - countDistinct(draft.ids(a)));
    if (!areComplements(draft, finest, next)) return [finest];
  }
  const passedOver = named[0]?.[0];
  if (columns.length === 1 && draft.filled(passedOver) > 0 && !named[0].includes(columns[0])) {
    const why = tiers === named ? 'is mostly empty' : 'does not match the item file as well';
    draft.reading.note(`${draft.shown(columns[0])} is the item, since ${draft.shown(passedOver)} ${why}.`);
  }
  const others = columns.slice(1).filter((column) => !areComplements(draft, columns[0], column));
  if (columns.length > 0 && numberedLike(draft, columns[0]).length > 1) return [];
  return [...columns.slice(0, 1), ...others];
}

export function planItem(draft: Draft): void {
  if (draft.column('items') < 0) {
    draft.assign('item', () => exportersItem(draft));
    draft.assign('item', () => itemCandidates(draft));
  }
  planItemLists(draft);
}

/** A title belongs to an item. A review's headline changes from row to row, and stands beside the review's text. */
export function planTitle(draft: Draft): void {
  const item = draft.column('item');
  if (item < 0) return;
  const isReview =
    draft.column('rating') >= 0 &&
    draft.free().some((column) => /^(review)?(text|body|content|comment)$|^review$/.test(draft.plainName(column)));
  const describesItem = (column: number): boolean => {
    if (draft.hasName('item', column) && draft.share(column, isNumeric) === 1) return false;
    if (!/^(title|description)$/.test(draft.plainName(column))) return true;
    const share = dependence(draft.ids(item), draft.ids(column));
    return isReview ? share > 0.9 : !(share < 0.5);
  };
  draft.assign('title', () =>
    draft.named('title', (column) => draft.filled(column) > 0 && describesItem(column)).slice(0, 1),
  );
}

/** The column that names the item of a line whose own is blank, or -1. A line of an order without a SKU goes by its title. */
export function standInColumn(draft: Draft): number {
  const { item = -1, title = -1, basket = -1, quantity = -1 } = draft.roles;
  if (item < 0) return -1;
  const [, known = -1] = exportersItems(draft).find(([column]) => column === item) ?? [];
  if (known >= 0) return known;
  return isSku(draft.table.names[item]) && Math.max(basket, quantity) >= 0 && !isEventLog(draft) ? title : -1;
}

/** An id such as 0 is no item if it has several titles. */
export function itemStandIns(draft: Draft): string[] {
  const titles = valuesByKey(draft.ids(draft.column('item')), draft.ids(draft.column('title')));
  return draft.exporter?.noItems ?? ['0', '-1'].filter((id) => (titles.get(id)?.size ?? 0) > 1);
}
