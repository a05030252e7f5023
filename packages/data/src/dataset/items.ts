import { DataError } from '../errors';
import { show, showList } from '../wording';
import { IdMap } from './id-map';
import { spellerOf } from './spellings';
import type { Dataset, Source } from './types';

/** What an item can be filtered by, such as its brand, its price or its tags. */
export type AttributeValue = string | number | boolean | readonly string[];

/** What is known about items. Every list is indexed like `ids`. */
export interface Items {
  ids: IdMap;
  titles: readonly (string | undefined)[];
  /** The title, the descriptive fields and the categories as one text; empty where there are none. */
  texts: readonly string[];
  categories: readonly (readonly string[])[];
  /** The product that each item is a variant of. Items with the same one are its sizes or colours. */
  groups?: readonly (string | undefined)[];
  /** The columns that `readItems` was asked to keep, by name. */
  attributes?: Readonly<Record<string, readonly (AttributeValue | undefined)[]>>;
  /** Row-major, [ids.size, dim]. `encoder` says which text model made them, if `embedItems` did. */
  vectors?: { dim: number; data: Float32Array; encoder?: object };
  source?: Source;
}

/** One of the ways in which a catalogue's file names its items. Each function remembers its result. */
export interface ItemKeying {
  ids(): IdMap;
  /** By item: its row of the file, or the rows of its variants. */
  rows(): readonly (number | number[])[];
  items(): Items;
}

/** The keyings hang on the ids, unseen, so that they stay with any copy of the items that has the same ids. */
const KEYINGS = Symbol.for('rec.itemKeyings');
/** With fewer ids in common than this share of the smaller side, those that match do so by chance. */
const LEAST_OVERLAP = 0.1;

export function withKeyings(items: Items, keyings: readonly ItemKeying[]): Items {
  Object.defineProperty(items.ids, KEYINGS, { value: keyings });
  return items;
}

const keyingsOf = ({ ids }: Items): readonly ItemKeying[] => Reflect.get(ids, KEYINGS) ?? [];

/** Each set of ids that the items can go by, their own first. */
export function* idSetsOf(items: Items): Generator<IdMap> {
  yield items.ids;
  for (const keying of keyingsOf(items)) if (keying.ids() !== items.ids) yield keying.ids();
}

function countShared(own: IdMap, other: IdMap): number {
  return own.ids.reduce<number>((count, id) => count + Number(other.indexOf(id) >= 0), 0);
}

/** The items by another keying, with the vectors and the attributes that were added to them since they were read. */
function rekeyed(items: Items, to: ItemKeying): Items {
  const from = keyingsOf(items).find((keying) => keying.ids() === items.ids)!;
  const { vectors, attributes } = items;
  const result = { ...to.items() };
  if (!vectors && attributes === from.items().attributes) return result;
  const itemOfRow = new Map(from.rows().flatMap((rows, item) => [rows].flat().map((row) => [row, item])));
  const origins = to.rows().map((rows) => itemOfRow.get([rows].flat()[0]) ?? -1);
  for (const [name, values] of Object.entries(attributes ?? {})) {
    if (values !== from.items().attributes?.[name])
      result.attributes = { ...result.attributes, [name]: origins.map((item) => values[item]) };
  }
  if (!vectors) return result;
  const { dim } = vectors;
  const data = new Float32Array(origins.length * dim);
  origins.forEach((origin, item) => {
    if (origin >= 0) data.set(vectors.data.subarray(origin * dim, (origin + 1) * dim), item * dim);
  });
  return { ...result, vectors: { ...vectors, data } };
}

function respelled(items: Items, known: IdMap): Items {
  const spell = spellerOf(known);
  const spelled = items.ids.ids.map((id) => (known.indexOf(id) >= 0 ? id : spell(id)));
  if (spelled.every((id, item) => id === items.ids.ids[item])) return items;
  const ids = new IdMap(spelled);
  return ids.size === items.ids.size ? { ...items, ids } : items;
}

/** The items by whichever id column of their file has the most of these ids, such as the SKU or the product's handle. */
export function itemsFor(items: Items, known: IdMap): Items {
  let most = countShared(known, items.ids);
  let best: ItemKeying | undefined;
  if (most === known.size) return items;
  for (const keying of keyingsOf(items)) {
    const shared = most === known.size ? 0 : countShared(known, keying.ids());
    if (shared <= most) continue;
    most = shared;
    best = keying;
  }
  return respelled(best ? rekeyed(items, best) : items, known);
}

/** Refuses a side file that describes almost none of the data's users or items: its ids are of another kind. */
export function checkOverlap(what: 'item' | 'user', own: IdMap, other: IdMap): number {
  const shared = countShared(own, other);
  if (shared > 0 && (what === 'user' || shared >= LEAST_OVERLAP * Math.min(own.size, other.size))) return shared;
  const examples = ({ ids }: IdMap, rest: IdMap): string =>
    showList(
      ids
        .filter((id) => rest.indexOf(id) < 0)
        .slice(0, 3)
        .map(String),
    );
  const few = shared === 0 ? 'No' : 'Almost no';
  throw new DataError(
    `${few} ${what} of the data (${examples(own, other)}, ...) is in the ${what} file (${examples(other, own)}, ...). Check the id column of each.`,
  );
}

/** The data set with the titles of `items`. An item that they do not name keeps the title that it had. */
export function withItems(data: Dataset, given: Items): Dataset {
  if (typeof given?.ids?.indexOf !== 'function' || !Array.isArray(given.titles)) {
    throw new DataError('withItems needs the result of await readItems(...).');
  }
  const items = itemsFor(given, data.items);
  const lacking = data.items.size - checkOverlap('item', data.items, items.ids);
  const titles = data.items.ids.map((id, item) => items.titles[items.ids.indexOf(id)] ?? data.titles?.[item]);
  const column = items.source?.columns.item;
  const notes = [
    ...(column === given.source?.columns.item
      ? []
      : [`The item file's ids are those of ${show(column)}, which match.`]),
    ...(lacking === 0 ? [] : [`${lacking} of ${data.items.size} items are not in the item file.`]),
  ];
  if (notes.length === 0 || !data.source) return { ...data, titles };
  return { ...data, titles, source: { ...data.source, notes: [...(data.source.notes ?? []), ...notes] } };
}

/** The titles in a log, as if they came from an item file. */
export function titlesAsItems({ items, titles }: Dataset): Items | undefined {
  return titles && { ids: items, titles, texts: titles.map((title) => title ?? ''), categories: titles.map(() => []) };
}
