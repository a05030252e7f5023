// What a shop says about its items, which no training reads: their attributes, and which are never recommended.
import { IdMap, type AttributeValue, type Id, type Items } from '@rec/data';
import { checkValue, rule } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import { IDS, ITEMS } from '../contract/argument-rules';
import type { AttributeColumn, Catalogue } from '../contract/catalogue';

/** An item and new values for some of its attributes, such as `{ item: 'tea', stock: 0 }`. Null removes a value. */
export interface AttributeRow {
  item: Id;
  [attribute: string]: AttributeValue | Id | null | undefined;
}

/** New values by attribute: `values[i]` is for `ids[i]`. */
type AttributeChanges = Map<string, { ids: readonly Id[]; values: AttributeColumn }>;

/** A change to a catalogue that can be made again to the one that a training brings. */
export type Edit = (catalogue: Catalogue) => Catalogue;

const isText = (value: unknown): boolean => typeof value === 'string';

export const ATTRIBUTE_VALUE = rule(
  'a string, a finite number, true, false or a list of strings',
  (value) =>
    isText(value) ||
    Number.isFinite(value) ||
    typeof value === 'boolean' ||
    (Array.isArray(value) && value.every(isText)),
);

const SOURCE = rule(
  `${ITEMS.allowed}, or a list such as [{ item: 'tea', stock: 0 }]`,
  (value) => ITEMS.test(value) || IDS.test(value),
);

/** A copy, which the caller cannot change afterwards. */
function checked(name: string, id: Id, value: unknown): AttributeValue | undefined {
  if (value === undefined || value === null) return undefined;
  if (!ATTRIBUTE_VALUE.test(value)) checkValue(`The attribute ${show(name)} of ${show(id)}`, value, ATTRIBUTE_VALUE);
  if (!Array.isArray(value)) return value as AttributeValue;
  return value.length > 0 ? Object.freeze([...value]) : undefined;
}

/** An item file's categories are the attribute `category`. */
function changesOfItems({ ids: { ids }, categories, attributes, source }: Items): AttributeChanges {
  const hasCategories = source?.columns.categories !== undefined || categories.some(({ length }) => length > 0);
  const columns = Object.entries({ ...(hasCategories && { category: categories }), ...attributes });
  return new Map(
    columns.map(([name, column]) => [name, { ids, values: ids.map((id, row) => checked(name, id, column[row])) }]),
  );
}

function changesOfRows(rows: Iterable<AttributeRow>): AttributeChanges {
  const changes = new Map<string, { ids: Id[]; values: (AttributeValue | undefined)[] }>();
  for (const row of rows) {
    if (row?.item === undefined)
      throw new TypeError(
        `setAttributes: each row needs an item, as in { item: 'tea', stock: 0 }, and ${show(row)} has none.`,
      );
    for (const [name, value] of Object.entries(row)) {
      if (name === 'item' || value === undefined) continue;
      if (!changes.has(name)) changes.set(name, { ids: [], values: [] });
      changes.get(name)!.ids.push(row.item);
      changes.get(name)!.values.push(checked(name, row.item, value));
    }
  }
  return changes;
}

/** Other attributes and other items keep their values. Items that are not in the catalogue are passed over. */
function withAttributes(catalogue: Catalogue, changes: AttributeChanges): Catalogue {
  if (changes.size === 0) return catalogue;
  const attributes = new Map(catalogue.attributes);
  for (const [name, { ids, values }] of changes) {
    const column = attributes.get(name)?.slice() ?? new Array(catalogue.items.size).fill(undefined);
    ids.forEach((id, row) => {
      const item = catalogue.items.indexOf(id);
      if (item >= 0) column[item] = values[row];
    });
    attributes.set(name, column);
  }
  return { ...catalogue, attributes };
}

export function attributeEdit(source: Items | Iterable<AttributeRow>): Edit {
  checkValue('setAttributes: items', source, SOURCE);
  const changes = Symbol.iterator in source ? changesOfRows(source) : changesOfItems(source);
  return (catalogue) => withAttributes(catalogue, changes);
}

export function removal(ids: Iterable<Id>): Edit {
  checkValue('removeItems: ids', ids, IDS);
  const added = new IdMap(ids).ids;
  return (catalogue) =>
    added.length === 0
      ? catalogue
      : { ...catalogue, removed: new IdMap([...(catalogue.removed?.ids ?? []), ...added]) };
}

/** The catalogue that a training made, with the attributes and the removed and retired items of the one that it replaces. */
export function carriedOver(catalogue: Catalogue, old: Catalogue | undefined): Catalogue {
  const changes: AttributeChanges = new Map();
  for (const [name, values] of old?.attributes ?? []) changes.set(name, { ids: old!.items.ids, values });
  return withAttributes({ ...catalogue, attributes: undefined, removed: old?.removed, retired: old?.retired }, changes);
}

export function attributesOf({ items, attributes }: Catalogue, id: Id): Record<string, AttributeValue> {
  const item = items.indexOf(id);
  const entries = Array.from(attributes ?? [], ([name, column]) => [name, column[item]]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
