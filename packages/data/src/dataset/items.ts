import { DataError } from '../errors';
import { showList } from '../wording';
import type { IdMap } from './id-map';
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

/** Refuses a side file that describes none of the data's users or items: its ids are of another kind. */
export function checkOverlap(what: 'item' | 'user', own: IdMap, other: IdMap): number {
  const shared = own.ids.filter((id) => other.indexOf(id) >= 0).length;
  if (shared > 0) return shared;
  const examples = ({ ids }: IdMap): string => showList(ids.slice(0, 3).map(String));
  const ours = examples(own);
  const theirs = examples(other);
  throw new DataError(
    `No ${what} of the data (${ours}, ...) is in the ${what} file (${theirs}, ...). Check the id column of each.`,
  );
}

/** The data set with the titles of `items`. An item that they do not name keeps the title that it had. */
export function withItems(data: Dataset, items: Items): Dataset {
  if (typeof items?.ids?.indexOf !== 'function' || !Array.isArray(items.titles)) {
    throw new DataError('withItems needs the result of await readItems(...).');
  }
  const lacking = data.items.size - checkOverlap('item', data.items, items.ids);
  const titles = data.items.ids.map((id, item) => items.titles[items.ids.indexOf(id)] ?? data.titles?.[item]);
  if (lacking === 0 || !data.source) return { ...data, titles };
  const note = `${lacking} of ${data.items.size} items are not in the item file.`;
  return { ...data, titles, source: { ...data.source, notes: [...(data.source.notes ?? []), note] } };
}

/** The titles in a log, as if they came from an item file. */
export function titlesAsItems({ items, titles }: Dataset): Items | undefined {
  return titles && { ids: items, titles, texts: titles.map((title) => title ?? ''), categories: titles.map(() => []) };
}
