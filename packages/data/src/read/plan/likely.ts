import { isClock, isTime } from '../table/cells';
import { countDistinct, type Draft } from './draft';

const NAME_HINTS = {
  user: /user|customer|client|member|buyer|visit|person|account|owner|author|mail|login|profile|session|cookie|device/,
  item: /item|prod|sku|article|track|song|title|content|url|uri|path|page|slug|name/,
};

/** How much a column looks like ids: filled, neither constant nor all different, and no time or amount. */
function idScore(draft: Draft, column: number): number {
  const filled = draft.filled(column);
  const distinct = countDistinct(draft.ids(column));
  if (filled === 0) return -10;
  const isAmount = (cell: unknown): boolean => /^-?\d{1,5}[.,]\d\d?$|^(true|false)$/i.test(String(cell));
  return (
    filled / draft.table.sample.length -
    (distinct === 1 ? 2 : 0) -
    (distinct === filled ? 0.5 : 0) -
    (distinct < 10 && filled > 500 ? 1 : 0) -
    3 * draft.share(column, (cell) => isTime(cell) || isClock(cell)) -
    2 * draft.share(column, isAmount)
  );
}

/** The columns in the order in which they are offered for a role that no name has settled. */
export function likeliestFirst(draft: Draft, role: 'user' | 'item', columns: number[]): number[] {
  const other = role === 'user' ? 'item' : 'user';
  const scores = new Map(
    columns.map((column) => {
      const name = draft.plainName(column);
      const byName = NAME_HINTS[role].test(name) ? 1.5 : 0;
      return [column, idScore(draft, column) + byName - (NAME_HINTS[other].test(name) ? 0.5 : 0)];
    }),
  );
  return columns.toSorted((a, b) => scores.get(b)! - scores.get(a)!);
}

/** Whether a column is a better guess for the user than none, which makes the file one person's history. */
export function couldBeUser(draft: Draft, column: number): boolean {
  const name = draft.plainName(column);
  if (NAME_HINTS.user.test(name)) return true;
  const recurs = countDistinct(draft.ids(column)) < draft.filled(column);
  return recurs && !NAME_HINTS.item.test(name) && idScore(draft, column) > -0.5;
}
