// Which columns hold the items and their titles.
import { isNumeric } from '../table/cells';
import { columnsFor } from '../table/names';
import { shareOf } from '../table/table';
import { dependence, type Draft } from './draft';

/** A column from which a row can take several items. `split` is false if each cell is one id. */
export interface ListColumn {
  column: number;
  split: boolean;
}

/** The share of a column's different ids that the item file has. */
export function shareInItemFile(draft: Draft, column: number): number {
  const { items } = draft.options;
  const ids = [...new Set(draft.ids(column))].filter((id) => id !== undefined);
  return items ? shareOf(ids, (id) => items.ids.indexOf(id) >= 0) : 0;
}

/** The columns that match the item file best. Small numbers match by chance, so names still come first. */
function matchingItemFile(draft: Draft, tiers: number[][]): number[][] {
  const best = (columns: number[], least: number): number[] => {
    const shares = columns.map((column) => shareInItemFile(draft, column));
    return columns.filter((_, i) => shares[i] > least && shares[i] >= 0.9 * Math.max(...shares));
  };
  const named = best(tiers.flat(), 0);
  if (named.length > 0) return tiers.map((tier) => tier.filter((column) => named.includes(column)));
  const others = draft
    .free()
    .filter(
      (column) =>
        !(['user', 'session', 'items', 'quantity', 'rating', 'order'] as const).some((role) =>
          draft.hasName(role, column),
        ),
    );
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

/** Whether no row has both columns filled, as when views have `product_id` and orders have `products.id`. */
function areComplements(draft: Draft, column: number, other: number): boolean {
  const ids = draft.ids(column);
  const otherIds = draft.ids(other);
  if (ids.some((id, row) => id !== undefined && otherIds[row] !== undefined)) return false;
  const stem = (of: number): string => draft.plainName(of).replace(/(item|product)s/, '$1');
  const known = new Set(ids);
  return stem(column) === stem(other) || otherIds.some((id) => id !== undefined && known.has(id));
}

function itemCandidates(draft: Draft): number[] {
  const named = draft.candidates('item');
  const tiers = draft.options.items ? matchingItemFile(draft, named) : named;
  const [first = []] = tiers;
  // A page or an artist is not the product under another name, so it cannot stand in for a product that is missing.
  const isOtherThing = (column: number): boolean => /^(page|artist|content)/.test(draft.plainName(column));
  const rivals = tiers.map((tier) =>
    tier === first || first.every(isOtherThing) ? tier : tier.filter((column) => !isOtherThing(column)),
  );
  const columns = draft.fullest(rivals, fillWhereExpected(draft));
  const passedOver = named[0]?.[0];
  if (columns.length === 1 && draft.filled(passedOver) > 0 && !named[0].includes(columns[0])) {
    const why = tiers === named ? 'is mostly empty' : 'does not match the item file as well';
    draft.reading.note(`${draft.shown(columns[0])} is the item, since ${draft.shown(passedOver)} ${why}.`);
  }
  const others = columns.slice(1).filter((column) => !areComplements(draft, columns[0], column));
  if (columns.length > 0 && numberedLike(draft, columns[0]).length > 1) return [];
  return [...columns.slice(0, 1), ...others];
}

/** A column, and the free ones whose names differ from its name only by a number. */
function numberedLike(draft: Draft, column: number): number[] {
  const stem = (of: number): string => draft.table.names[of].replace(/\d+/, '#');
  const others =
    draft.table.headed && /\d/.test(draft.table.names[column])
      ? draft.free().filter((other) => other !== column && stem(other) === stem(column))
      : [];
  return [column, ...others];
}

/** `sku_1`, `sku_2`... or `products.0.id`, `products.1.id`...: an order's lines side by side. */
function numberedColumns(draft: Draft): number[] {
  const { names } = draft.table;
  const stems = names.map((name) => (/\d/.test(name) ? name.replace(/\d+/, '') : ''));
  const simple = stems.map((stem) => stem.replace(/^.*?(?:items?|products?)[\W_]*(?=item|product|sku)/i, ''));
  const [first] = columnsFor('item', simple).flat();
  const columns = first === undefined ? [] : numberedLike(draft, first);
  return columns.length > 1 ? columns : [];
}

/** Whether a column says the same word in every row, and so is a label, whatever its name. */
function isOneWord(draft: Draft, column: number): boolean {
  const [first, ...others] = draft.ids(column);
  return others.length >= 2 && /^\p{L}{2,}$/u.test(first ?? '') && others.every((id) => id === first);
}

export function planItem(draft: Draft): void {
  const { roles } = draft;
  if (draft.column('items') < 0) draft.assign('item', () => itemCandidates(draft));
  const item = draft.column('item');
  const isEmpty = item >= 0 && !draft.isChosen('item') && draft.filled(item) === 0;
  if (item < 0 || isEmpty)
    draft.assign('items', () => draft.fullest(draft.candidates('items', (column) => !isOneWord(draft, column))));
  if (item < 0) draft.assign('items', () => numberedColumns(draft).slice(0, 1));
  if (item < 0 || roles.items !== undefined) return;
  // Beside an item column, a list counts only if it stands in rows of its own. Otherwise it describes the event.
  const ids = draft.ids(item);
  const hasOwnRows = (column: number): boolean => {
    const rows = [...ids.keys()].filter((row) => !/^(\[\]|\{\})?$/.test(draft.ids(column)[row] ?? ''));
    const holdsIds = draft.table.sample.every(
      (row) => ![row[column]].flat().some((cell) => typeof cell === 'object' && cell !== null),
    );
    const isCount =
      /(item|product|sku)s$/.test(draft.plainName(column)) &&
      draft.share(column, (cell) => /^\d\d?$/.test(`${cell}`)) === 1 &&
      !draft.table.sample.some((row) => Array.isArray(row[column]));
    const isEmptyNest = rows.length === 0 && draft.table.innerColumns?.has(item);
    return holdsIds && !isCount && !isEmptyNest && shareOf(rows, (row) => ids[row] !== undefined) < 0.5;
  };
  draft.assign('items', () => draft.named('items', hasOwnRows).slice(0, 1));
}

/** Whether some cells of the item column are lists: `["a", "b"]`, or `a|b` where a and b also occur alone. */
function holdsLists(draft: Draft, column: number): boolean {
  if (draft.table.sample.some((row) => Array.isArray(row[column]))) return true;
  if (draft.table.kind === 'objects') return false;
  const ids = [...new Set(draft.ids(column))].filter((id) => id !== undefined);
  if (ids.some((id) => /^\[\s*(["'].*["']|\d+(\s*,\s*\d+)+)\s*\]$/.test(id))) return true;
  const parts = ids.map((id) => id.split(/\s*[|;,]\s*/)).filter((list) => list.length > 1);
  const alone = new Set(ids);
  const isGroupedNumber = (list: string[]): boolean =>
    list.slice(1).every((part) => /^0\d*$/.test(part)) && isNumeric(list[0]);
  return shareOf(parts.filter((list) => !isGroupedNumber(list)).flat(), (part) => alone.has(part)) > 0.5;
}

/** The columns that give a row's items where the item column is absent, empty, or a list itself. */
export function listColumns(draft: Draft): ListColumn[] {
  const item = draft.column('item');
  const items = draft.column('items');
  const lists: ListColumn[] = [];
  if (item >= 0 && draft.options.columns?.items !== false && holdsLists(draft, item)) {
    lists.push({ column: item, split: true });
    const problem = `Some cells of ${draft.shown(item)} were read as lists of items. Text can be kept whole instead.`;
    if (draft.share(item, (cell) => /[|;,]/.test(`${cell}`)) > 0)
      draft.reading.suggest(problem, 'columns.items', [false]);
  }
  if (items >= 0) {
    const columns = numberedLike(draft, items);
    lists.push(...columns.map((column) => ({ column, split: columns.length === 1 })));
  }
  const [complement] = item < 0 ? [] : draft.candidates('item', (column) => areComplements(draft, item, column)).flat();
  if (complement === undefined) return lists;
  return [...lists, ...numberedLike(draft, complement).map((column) => ({ column, split: false }))];
}

/** A title belongs to an item. A review's headline changes from row to row, and stands beside the review's text. */
export function planTitle(draft: Draft): void {
  const item = draft.column('item');
  if (item < 0) return;
  const isReview =
    draft.column('rating') >= 0 &&
    draft.free().some((column) => /^(review)?(text|body|content|comment)$|^review$/.test(draft.plainName(column)));
  const describesItem = (column: number): boolean => {
    if (!/^(title|description)$/.test(draft.plainName(column))) return true;
    const share = dependence(draft.ids(item), draft.ids(column));
    return isReview ? share > 0.9 : !(share < 0.5);
  };
  draft.assign('title', () =>
    draft.named('title', (column) => draft.filled(column) > 0 && describesItem(column)).slice(0, 1),
  );
}
