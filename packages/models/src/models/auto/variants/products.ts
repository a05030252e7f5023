// Auto learns about products. Each goes by the index of its first variant, which stands for all its sizes and colours.
import { IdMap, type Dataset } from '@rec/data';
import type { HostTensors } from '@rec/tensor-core';
import { renumbered } from '../../../catalogue/catalogue';
import type { Catalogue } from '../../../contract/catalogue';
import { vector } from '../../../files/catalogue-tensors';
import { damaged } from '../../../files/container';
import { storedCounts } from '../../../files/stored-tensors';
import { countBuyers, type EarlierBuyers } from '../../counting/buyers';
import { storedSums } from '../../counting/stored';
import type { Counts } from '../tables/table';

export interface Variants {
  /** For each item, its product. */
  products: Int32Array;
  /** For each item, the people who had that very variant, fading with time. */
  buyers: Float32Array;
}

/** The same events, each with its product in the place of its item. */
export function asProducts(data: Dataset, catalogue: Catalogue, products?: Int32Array): Dataset {
  if (!products) return data;
  const items = new IdMap(catalogue.items.ids);
  const indices = Int32Array.from(data.items.ids, (id) => items.add(id)).map((item) => products[item] ?? item);
  return { ...data, items, titles: undefined, events: data.events.map((item) => indices[item]) };
}

/** The catalogue in which a product has the events of all its variants. */
export function ofProducts(catalogue: Catalogue, products?: Int32Array): Catalogue {
  if (!products) return { ...catalogue, groups: undefined };
  const counts = new Int32Array(products.length);
  products.forEach((product, item) => (counts[product] += catalogue.counts[item]));
  return { ...catalogue, counts, groups: products };
}

export function countVariants(
  data: Dataset,
  catalogue: Catalogue,
  products: Int32Array,
  { present, shape }: Counts,
  earlier?: EarlierBuyers,
): Variants {
  const count = { present, halfLife: shape.dates?.memory ?? Infinity };
  return { products, buyers: countBuyers(renumbered(data, catalogue.items), count, earlier) };
}

export function variantTensors({ products, buyers }: Variants): HostTensors {
  return { 'variants.products': vector(products), 'variants.buyers': vector(buyers) };
}

/**
 * What was counted stays with the product that it was counted for. An item without `baskets`, such as a new size, joins
 * the product that the catalogue gives it. Nothing if no product has several variants.
 */
export function restoreVariants(
  tensors: HostTensors,
  { items, groups }: Catalogue,
  baskets: Float32Array,
): Variants | undefined {
  const stored = 'variants.products' in tensors ? storedCounts(tensors, 'variants.products') : undefined;
  if (!stored && !groups) return undefined;
  if (stored && (stored.length > items.size || stored.some((product, item) => product > item)))
    throw damaged('its variants do not fit its catalogue');
  const products = Int32Array.from(baskets.keys());
  for (let item = 0; item < products.length; item++) {
    const counted = stored?.[item] ?? item;
    products[item] = products[counted === item && baskets[item] === 0 ? (groups?.[item] ?? item) : counted];
  }
  if (products.every((product, item) => product === item)) return undefined;
  return { products, buyers: stored ? storedSums(tensors, 'variants.buyers', items.size) : baskets };
}
