// What an item file changes in a catalogue with no training: titles, products, attributes, and which items are on offer.
import type { Id, Items } from '@rec/data';
import { findFees } from '@rec/data/internal';
import { flag, option, type Declarations } from '@rec/data/internal/options';
import type { Catalogue } from '../contract/catalogue';
import { attributeEdit, type Edit } from './attributes';
import { idsOrNone } from './catalogue';
import { withProducts } from './variants';

export interface SetItemsOptions {
  replace?: boolean;
}

export const SET_ITEMS_OPTIONS: Declarations<SetItemsOptions> = {
  replace: option(flag, 'no longer list the items that are not given, until they are given again', { default: false }),
};

type TextColumn = readonly (string | undefined)[];

/** The column with the given values, which are indexed like `rows`. It is the same array if none of them is new. */
function overwritten(
  old: TextColumn | undefined,
  size: number,
  rows: Int32Array,
  given?: TextColumn,
): TextColumn | undefined {
  const isNew = (row: number): boolean => rows[row] >= 0 && Boolean(given![row]) && given![row] !== old?.[rows[row]];
  if (!given?.some((_, row) => isNew(row))) return old;
  const column = Array.from({ length: size }, (_, item) => old?.[item]);
  given.forEach((value, row) => {
    if (isNew(row)) column[rows[row]] = value;
  });
  return column;
}

/** Items that are not in the catalogue are passed over. */
export function itemFileEdit(items: Items, { replace }: SetItemsOptions = {}): Edit {
  const setAttributes = attributeEdit(items);
  const { ids } = items;
  const isAbsent = (id: Id): boolean => ids.indexOf(id) < 0;
  return (old) => {
    const rows = Int32Array.from(ids.ids, (id) => old.items.indexOf(id));
    const titles = overwritten(old.titles, old.items.size, rows, items.titles);
    const products = overwritten(old.products, old.items.size, rows, items.groups);
    const retired = idsOrNone((replace ? old.items : old.retired)?.ids.filter(isAbsent) ?? []);
    const charges = findFees(
      ids.ids,
      (id) => items.titles[ids.indexOf(id)] || titles?.[old.items.indexOf(id)],
      old.meaning?.feeNames,
    );
    const fees = idsOrNone([...(old.fees?.ids ?? []), ...charges]);
    const catalogue: Catalogue = { ...setAttributes(old), titles, retired, fees };
    return products === old.products ? catalogue : withProducts(catalogue, products);
  };
}
