// Whether rows with lists of items are growing histories, or fragments of histories.
import { looksLikeFragments, neighbours, type Line } from '../events/fragment-rows';
import { spell } from '../events/repeated-lists';
import { toText } from '../table/cells';
import { findSeparator, splitList } from '../table/lists';
import { shareOf, valuesOf, type Row, type Table } from '../table/table';
import type { Draft } from './draft';
import type { EventPlan } from './types';

type ItemsOf = (row: Row) => unknown[];

/** Whether each of a user's rows repeats the history so far: by the column's name, or because they nearly always overlap. */
export function listsGrow({ table, roles }: Draft, itemsOf: ItemsOf): boolean {
  const { item = -1, items = -1, user = -1, basket = -1, time = -1, quantity = -1 } = roles;
  if (item >= 0 || user < 0 || basket >= 0 || table.sample.some((row) => Array.isArray(row[time]))) return false;
  if (/hist/i.test(table.names[items])) return true;
  const lines = table.sample.map((row): Line => [toText(row[user]), itemsOf(row)]);
  const pairs = neighbours(lines.filter(([owner, list]) => owner !== undefined && list.length > 0));
  const overlap = ([a, b]: unknown[][]): boolean => spell(a).startsWith(spell(b)) || spell(b).startsWith(spell(a));
  return quantity < 0 && pairs.some(([, later]) => later.length > 1) && shareOf(pairs, overlap) >= 0.9;
}

/** How many targets each sampled row lists, if the table has such a column. */
function countTargets(table: Table): number[] | undefined {
  const column = table.names.findIndex((name) => /^targets$/i.test(name));
  if (column < 0) return undefined;
  const separator = findSeparator(valuesOf(table, column), { spaces: true });
  return table.sample.map((row) => splitList(row[column], { separator }).length);
}

/**
 * Undefined unless the caller says so, or the rows overlap and have no time, order or quantity. A table in which a
 * user's list only grows is a log of whole histories, unless it names its `targets`.
 */
export function findFragments(draft: Draft, itemsOf: ItemsOf, grow: boolean): EventPlan['items']['fragments'] {
  const { table } = draft;
  const { item = -1, items = -1, user = -1, basket = -1, time = -1, quantity = -1 } = draft.roles;
  const chosen = draft.options.fragments;
  if (chosen === false || item >= 0 || items < 0) return undefined;
  if (!chosen && Math.max(time, basket, quantity) >= 0) return undefined;
  const lines = table.sample.map((row): Line => [toText(row[user]), itemsOf(row)]);
  const targets = countTargets(table);
  const isLog = grow && !targets && table.format !== 'sequences';
  const isMarked = targets && user >= 0 && neighbours(lines).length > 0;
  if (!chosen && !isMarked && (isLog || !looksLikeFragments(lines))) return undefined;
  const lastOnly = targets?.every((count) => count === 1) && lines.some(([, list]) => list.length > 2);
  return lastOnly ? 'last' : 'all';
}
