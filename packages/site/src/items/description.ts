// What the site stores of an item, and how a caller's items change that.
import type { AttributeValue, Items } from '@rec/data';
import { checkValue, rule, texts } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import { mapInTurns } from '../database/queries';
import { ID, type ItemRow } from '../options';

/** Null marks a value that was removed, so that a model which has it learns of that. */
export interface Description {
  title?: string | null;
  text?: string | null;
  categories?: readonly string[] | null;
  group?: string | null;
  attributes?: Record<string, AttributeValue | null>;
}

/** What is absent stays as it is. */
export interface ItemChange extends Description {
  item: string;
  vector?: Float32Array;
}

const TEXT = rule('a string', (value) => typeof value === 'string');
const ATTRIBUTE = rule(
  'a string, a finite number, true, false or a list of strings',
  (value) => TEXT.test(value) || Number.isFinite(value) || typeof value === 'boolean' || texts.test(value),
);

function changeOfRow(row: ItemRow, index: number): ItemChange {
  const place = `items[${index}]`;
  if (typeof row !== 'object' || row === null)
    throw new RangeError(`${place} must be an object such as { item: 'tea', stock: 0 }, not ${show(row)}.`);
  const { item, title, text, categories, group, ...others } = row;
  checkValue(`${place}.item`, item, ID);
  for (const [name, value] of Object.entries({ title, text, group })) checkValue(`${place}.${name}`, value ?? '', TEXT);
  checkValue(`${place}.categories`, categories ?? [], texts);
  const given = Object.entries(others).filter(([, value]) => value !== undefined);
  for (const [name, value] of given) checkValue(`${place}.${name}`, value ?? '', ATTRIBUTE);
  const attributes = Object.fromEntries(given) as Description['attributes'];
  return { item: String(item), title, text, categories, group, attributes };
}

/** A file of only ids and stock leaves titles and texts alone. A blank cell of an attribute removes its value. */
function changesOfItems({
  ids,
  titles,
  texts,
  categories,
  groups,
  attributes = {},
  vectors,
}: Items): Promise<ItemChange[]> {
  const hasCategories = categories.some(({ length }) => length > 0);
  const columns = Object.entries(attributes);
  return mapInTurns(ids.ids, (id, row) => {
    checkValue('The id of an item', id, ID);
    return {
      item: String(id),
      title: titles[row],
      text: texts[row] || undefined,
      categories: hasCategories ? categories[row] : undefined,
      group: groups && (groups[row] ?? null),
      attributes: Object.fromEntries(columns.map(([name, column]) => [name, column[row] ?? null])),
      vector: vectors?.data.subarray(row * vectors.dim, (row + 1) * vectors.dim),
    };
  });
}

export const isItems = (items: unknown): items is Items => typeof (items as Items | null)?.ids?.indexOf === 'function';

export function changesOf(items: Items | readonly ItemRow[]): Promise<ItemChange[]> {
  if (isItems(items)) return changesOfItems(items);
  if (Array.isArray(items)) return mapInTurns(items, changeOfRow);
  throw new RangeError(
    `setItems needs the result of await readItems(...), or a list such as [{ item: 'tea', stock: 0 }], not ${show(items)}.`,
  );
}

export function changed(old: Description, { title, text, categories, group, attributes }: Description): Description {
  const given = Object.entries({ title, text, categories, group }).filter(([, value]) => value !== undefined);
  return { ...old, ...Object.fromEntries(given), attributes: { ...old.attributes, ...attributes } };
}
