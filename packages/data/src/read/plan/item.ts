// Which columns hold the items and their titles.
import { shareOf } from '../table/table';
import { dependence, type Draft } from './draft';
import { areComplements, numberedLike, planItemLists } from './item-lists';

const OTHER_ROLES = ['user', 'session', 'items', 'quantity', 'rating', 'order'] as const;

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

export function planItem(draft: Draft): void {
  if (draft.column('items') < 0) draft.assign('item', () => itemCandidates(draft));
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
    if (!/^(title|description)$/.test(draft.plainName(column))) return true;
    const share = dependence(draft.ids(item), draft.ids(column));
    return isReview ? share > 0.9 : !(share < 0.5);
  };
  draft.assign('title', () =>
    draft.named('title', (column) => draft.filled(column) > 0 && describesItem(column)).slice(0, 1),
  );
}
