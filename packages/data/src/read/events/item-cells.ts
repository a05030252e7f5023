import type { ListFormat } from '../plan/types';
import { isMissing } from '../table/cells';
import { idText } from '../table/ids';
import { splitList } from '../table/lists';
import type { Row } from '../table/table';

/** A column from which a row can take several items. `split` is false if each cell is one id. */
export interface ListColumn extends ListFormat {
  column: number;
  split: boolean;
}

/** Gives a row's item, or an array if the row lists its items. `item` is -1 if only lists hold them. */
export function itemsReader(item: number, columns: readonly ListColumn[]): (row: Row) => unknown {
  if (columns.length === 0) return (row) => (Array.isArray(row[item]) ? row[item].flat() : row[item]);
  const lists = columns.map((list) => (row: Row): unknown[] => {
    const cell = row[list.column];
    if (isMissing(cell)) return [];
    return list.split ? splitList(cell, list) : [cell].flat();
  });
  const itemIsList = columns[0].column === item;
  return (row) => {
    if (item >= 0 && idText(row[item]) !== undefined) return itemIsList ? lists[0](row) : row[item];
    return lists.length === 1 ? lists[0](row) : lists.flatMap((list) => list(row));
  };
}
