import type { Plan } from '../plan/plan';
import { hasDigit, isMissing } from '../table/cells';
import { idText } from '../table/ids';
import { listSplitter } from '../table/lists';
import { valuesOf, type Row, type Table } from '../table/table';

/** In an `items` column, `whole milk` is one item if users have several rows and the words are not ids. */
function spacesSeparateItems(table: Table, plan: Plan, column: number): boolean {
  if (column === plan.item) return false;
  const users = valuesOf(table, plan.user);
  const words = valuesOf(table, column)
    .slice(0, 100)
    .flatMap((cell) => (typeof cell === 'string' ? cell.trim().split(/\s+/) : []));
  return new Set(users).size === users.length || words.every(hasDigit);
}

/** Gives a row's item, or an array if the row lists its items. */
export function itemsReader(table: Table, plan: Plan): (row: Row) => unknown {
  const { item } = plan;
  if (plan.lists.length === 0) return (row) => (Array.isArray(row[item]) ? row[item].flat() : row[item]);
  const lists = plan.lists.map(({ column, split }) => {
    if (!split) return (row: Row) => (isMissing(row[column]) ? [] : [row[column]].flat());
    const splitList = listSplitter(table, column, { spaces: spacesSeparateItems(table, plan, column) });
    return (row: Row) => (isMissing(row[column]) ? [] : splitList(row[column]));
  });
  const itemIsList = plan.lists[0].column === item;
  return (row) => {
    if (item >= 0 && idText(row[item]) !== undefined) return itemIsList ? lists[0](row) : row[item];
    return lists.length === 1 ? lists[0](row) : lists.flatMap((list) => list(row));
  };
}
