// The columns from which one row takes several items.
import type { ListColumn } from '../events/item-cells';
import { hasDigit, isNumeric } from '../table/cells';
import { findSeparator } from '../table/lists';
import { columnsFor } from '../table/names';
import { shareOf, valuesOf } from '../table/table';
import type { Draft } from './draft';

/** Whether no row has both columns filled, as when views have `product_id` and orders have `products.id`. */
export function areComplements(draft: Draft, column: number, other: number): boolean {
  const ids = draft.ids(column);
  const otherIds = draft.ids(other);
  if (ids.some((id, row) => id !== undefined && otherIds[row] !== undefined)) return false;
  const stem = (of: number): string => draft.plainName(of).replace(/(item|product)s/, '$1');
  const known = new Set(ids);
  return stem(column) === stem(other) || otherIds.some((id) => id !== undefined && known.has(id));
}

/** A column, and the free ones whose names differ from its name only by a number. */
export function numberedLike(draft: Draft, column: number): number[] {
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

/** Whether a column called `items` or `products` says how many there were. */
function isCount(draft: Draft, column: number): boolean {
  if (draft.table.sample.some((row) => Array.isArray(row[column]))) return false;
  return (
    /(item|product|sku)s$/.test(draft.plainName(column)) &&
    draft.share(column, (cell) => /^\d\d?$/.test(`${cell}`)) === 1
  );
}

/** Beside an item column, a list counts only if it stands in rows of its own. Otherwise it describes the event. */
function hasOwnRows(draft: Draft, column: number): boolean {
  const item = draft.column('item');
  if (isCount(draft, column) || draft.share(column, (cell) => typeof cell === 'object') > 0) return false;
  const lists = draft.ids(column);
  const rows = [...lists.keys()].filter((row) => !/^(\[\]|\{\})?$/.test(lists[row] ?? ''));
  // What is left of nested lines, in the records that have none, is an empty list.
  if (rows.length === 0) return !draft.table.innerColumns?.has(item);
  return shareOf(rows, (row) => draft.ids(item)[row] !== undefined) < 0.5;
}

export function planItemLists(draft: Draft): void {
  const item = draft.column('item');
  const isEmpty = item >= 0 && !draft.isChosen('item') && draft.filled(item) === 0;
  if (item < 0 || isEmpty)
    draft.assign('items', () => draft.fullest(draft.candidates('items', (column) => !isOneWord(draft, column))));
  if (item < 0) draft.assign('items', () => numberedColumns(draft).slice(0, 1));
  else draft.assign('items', () => draft.named('items', (column) => hasOwnRows(draft, column)).slice(0, 1));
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

/** In an `items` column, `whole milk` is one item if users have several rows and the words are not ids. */
function separatorOf(draft: Draft, column: number): string | undefined {
  const cells = valuesOf(draft.table, column);
  const users = valuesOf(draft.table, draft.column('user'));
  const words = cells.slice(0, 100).flatMap((cell) => (typeof cell === 'string' ? cell.trim().split(/\s+/) : []));
  const spaces = column !== draft.column('item') && (new Set(users).size === users.length || words.every(hasDigit));
  return findSeparator(cells, { spaces });
}

/** The columns that give a row's items where the item column is absent, empty, or a list itself. */
export function listColumns(draft: Draft): ListColumn[] {
  const item = draft.column('item');
  const items = draft.column('items');
  const lists: ListColumn[] = [];
  if (item >= 0 && draft.options.columns?.items !== false && holdsLists(draft, item)) {
    lists.push({ column: item, split: true, separator: separatorOf(draft, item) });
    const problem = `Some cells of ${draft.shown(item)} were read as lists of items. Text can be kept whole instead.`;
    if (draft.share(item, (cell) => /[|;,]/.test(`${cell}`)) > 0)
      draft.reading.suggest(problem, 'columns.items', [false]);
  }
  if (items >= 0) {
    const columns = numberedLike(draft, items);
    if (columns.length === 1) lists.push({ column: items, split: true, separator: separatorOf(draft, items) });
    else lists.push(...columns.map((column) => ({ column, split: false })));
  }
  const [complement] = item < 0 ? [] : draft.candidates('item', (column) => areComplements(draft, item, column)).flat();
  if (complement === undefined) return lists;
  return [...lists, ...numberedLike(draft, complement).map((column) => ({ column, split: false }))];
}
