// The sizes and colours of one product.
import type { AttributeColumn, Catalogue } from '../contract/catalogue';

/** The catalogue with the name of each item's product. It has `groups` only if some product has several variants. */
export function withProducts(catalogue: Catalogue, products: Catalogue['products']): Catalogue {
  if (!products?.some((product) => product !== undefined))
    return { ...catalogue, products: undefined, groups: undefined };
  const firstOfProduct = new Map<string, number>();
  const groups = Int32Array.from(products, (product, item) => {
    if (product === undefined) return item;
    if (!firstOfProduct.has(product)) firstOfProduct.set(product, item);
    return firstOfProduct.get(product)!;
  });
  return { ...catalogue, products, groups: groups.some((group, item) => group !== item) ? groups : undefined };
}

/** For each item, the next variant of its product, or 0 after the last. */
const CHAINS = new WeakMap<Int32Array, Int32Array>();

function chainOf(groups: Int32Array): Int32Array {
  const next = new Int32Array(groups.length);
  for (let item = groups.length - 1; item >= 0; item--) {
    if (groups[item] === item) continue;
    next[item] = next[groups[item]];
    next[groups[item]] = item;
  }
  return next;
}

/** The items, and all the other variants of their products. */
export function withVariants({ groups }: Catalogue, items: Iterable<number>): number[] {
  if (!groups) return [...items];
  if (!CHAINS.has(groups)) CHAINS.set(groups, chainOf(groups));
  const next = CHAINS.get(groups)!;
  const variants: number[] = [];
  for (const first of new Set(Array.from(items, (item) => groups[item]))) {
    variants.push(first);
    for (let item = next[first]; item > 0; item = next[item]) variants.push(item);
  }
  return variants;
}

const NAMES_PRODUCTS = new WeakMap<AttributeColumn, { products: unknown; holds: boolean }>();

/** Whether the shop kept the products' column as an attribute, and so limits variants by rules of its own. */
export function hasProductAttribute({ attributes, products }: Catalogue): boolean {
  return [...(attributes?.values() ?? [])].some((column) => {
    if (NAMES_PRODUCTS.get(column)?.products !== products) {
      const holds = products!.every((product, item) => product === undefined || product === String(column[item]));
      NAMES_PRODUCTS.set(column, { products, holds });
    }
    return NAMES_PRODUCTS.get(column)!.holds;
  });
}
