import { IdMap, type Dataset, type Id, type Items } from '@rec/data';
import type { Catalogue } from '../contract/catalogue';
import { addDislikes } from './dislikes';
import { extendFeatures, isDescribed, learnFeatures } from './features';
import { addToTrend } from './trend';
import { withProducts } from './variants';

export interface Additions {
  data?: Dataset;
  /** For each user of `data`, how many of their events have been counted before. */
  oldEvents?: Int32Array;
  /** It gives titles. Its other items join too, if the catalogue has features. */
  items?: Items;
}

export const emptyCatalogue = (): Catalogue => ({ items: new IdMap(), counts: new Int32Array(0) });

export function idsOrNone(ids: readonly Id[]): IdMap | undefined {
  return ids.length > 0 ? new IdMap(ids) : undefined;
}

/** Among ids that are numbers, '12' from a file becomes 12. */
function inFormOf({ ids: [example] }: IdMap, id: Id): Id {
  return typeof example === 'number' && Number.isSafeInteger(Number(id)) && String(Number(id)) === id ? Number(id) : id;
}

/**
 * New items go at the end, so every old one keeps its index, and any description that it has. `withoutEvents` says
 * whether the described items join even if the data has no event for them.
 */
export function addToCatalogue(
  old: Catalogue,
  { data, oldEvents, items: described }: Additions,
  { withoutEvents = Boolean(old.features) } = {},
): Catalogue {
  const items = new IdMap(old.items.ids);
  const indices = Int32Array.from(data?.items.ids ?? [], (id) => items.add(inFormOf(old.items, id)));
  if (withoutEvents) described?.ids.ids.forEach((id) => items.add(inFormOf(items, id)));

  const counts = new Int32Array(items.size);
  counts.set(old.counts);
  for (let user = 0; data && user < data.users.size; user++) {
    for (let e = data.offsets[user] + (oldEvents?.[user] ?? 0); e < data.offsets[user + 1]; e++)
      counts[indices[data.events[e]]]++;
  }
  const titles =
    (described ?? data?.titles ?? old.titles) &&
    items.ids.map(
      (id, item) =>
        described?.titles[described.ids.indexOf(id)] ?? data?.titles?.[data.items.indexOf(id)] ?? old.titles?.[item],
    );
  const features = old.features && extendFeatures(old.features, items.ids, described);
  const dislikes = old.dislikes && addDislikes(old.dislikes, items, data, oldEvents);
  const trend = old.trend && addToTrend(old.trend, items.size, { data, indices, oldEvents });
  const products =
    (described?.groups ?? old.products) &&
    items.ids.map((id, item) => described?.groups?.[described.ids.indexOf(id)] ?? old.products?.[item]);
  return withProducts({ ...old, items, counts, dislikes, trend, titles, features }, products);
}

/** The catalogue with all its items, ready for their events to be counted again. */
export function withoutCounts(catalogue: Catalogue): Catalogue {
  const { dislikes, trend } = catalogue;
  return {
    ...catalogue,
    counts: new Int32Array(0),
    dislikes: dislikes && { ...dislikes, counts: new Int32Array(0) },
    trend: trend && { ...trend, scores: new Float32Array(0) },
  };
}

/**
 * Whether an item has a description and no events. Training leaves it out, since it could only ever be a wrong answer
 * there, and its vector comes from its description alone.
 */
export function isCold({ counts, features }: Catalogue, item: number): boolean {
  return counts[item] === 0 && features !== undefined && isDescribed(features, item);
}

/** Whether the catalogue has the item, and a description of it. */
export function describes({ items, features }: Catalogue, id: Id): boolean {
  const item = items.indexOf(id);
  return item >= 0 && features !== undefined && isDescribed(features, item);
}

/** The items that are not cold. */
export function trainedItems(catalogue: Catalogue): Int32Array {
  return catalogue.counts.map((_, item) => item).filter((item) => !isCold(catalogue, item));
}

/** The same events, numbered as in `items`, which must hold every item that occurs. */
export function renumbered(data: Dataset, items: IdMap): Dataset {
  const indices = Int32Array.from(data.items.ids, (id) => items.indexOf(id));
  const same = indices.every((index, item) => index === item);
  return { ...data, items, titles: undefined, events: same ? data.events : data.events.map((item) => indices[item]) };
}

/** The catalogue with all of `items` and the features learned from them. If they describe nothing, it stays as it is. */
export function withFeatures(catalogue: Catalogue, items: Items): Catalogue {
  const whole = addToCatalogue(catalogue, { items }, { withoutEvents: true });
  const features = learnFeatures(whole.items.ids, whole.counts, items);
  return features ? { ...whole, features } : catalogue;
}
