// Variants and their products. Nothing here depends on the order of a product's rows.
import type { AttributeValue } from '../../dataset/items';
import type { AttributePlan, ItemPlan } from '../plan/types';
import type { Values } from './attributes';
import type { CatalogueRows } from './catalogue-rows';

export interface Product {
  id: string;
  /** The row that describes the product as a whole, if there is one. */
  parent?: number;
  /** The only variant with a title, whose row then holds the product's fields too. */
  head?: number;
  variants: number[];
}

/** From the best to the worst. Any other word counts as sold out. */
const AVAILABLE = [/^(in ?_?stock|available.*|yes|y|true)$/i, /back ?order|pre ?_?order|limited/i];

/** Finds the row that a variant names as its parent: by its SKU, or as `id:100`. Of several such rows, the first is the item. */
function parentFinder({ ids }: CatalogueRows, plan: ItemPlan): (name: string) => number | undefined {
  const lookups = plan.variants.parentIds.map(
    (column) =>
      new Map(
        ids
          .get(column)!
          .map((id, row) => [`${id}`, row] as const)
          .reverse(),
      ),
  );
  return (name) => {
    if (name.startsWith('id:')) return lookups.at(-1)?.get(name.slice(3));
    return lookups.find((rows) => rows.has(name))?.get(name);
  };
}

/** For each row, what names its product. */
function productNames({ ids }: CatalogueRows, { group, parentIds, areListed }: ItemPlan['variants']): unknown[] {
  const cells = ids.get(group!)!;
  if (!areListed) return cells;
  const skus = ids.get(parentIds[0]) ?? [];
  const parents = new Map<string, unknown>();
  for (const [row, cell] of cells.entries())
    for (const [, sku] of `${cell}`.matchAll(/(?:^|\|)sku=([^,|]+)/g)) parents.set(sku, skus[row]);
  return skus.map((sku) => parents.get(`${sku}`));
}

/** The product of each row; undefined for a row that stands alone. */
export function findProducts(rows: CatalogueRows, plan: ItemPlan): (Product | undefined)[] {
  const { group, parentIds } = plan.variants;
  const productOf = new Array<Product | undefined>(rows.lines.length).fill(undefined);
  if (group === undefined) return productOf;
  const findParent = parentFinder(rows, plan);
  const idOf = (row: number): unknown =>
    [plan.ids[0].column, ...parentIds].map((column) => rows.ids.get(column)![row]).find((id) => id !== undefined);
  const products = new Map<string | number, Product>();
  productNames(rows, plan.variants).forEach((cell, row) => {
    const name = String(cell);
    const parent = cell === undefined ? undefined : findParent(name);
    if (cell === undefined || parent === row || (name === '0' && parentIds.length > 0)) return;
    let product = products.get(parent ?? name);
    if (!product) {
      product = { id: parent === undefined ? name.replace(/^id:/, '') : String(idOf(parent)), parent, variants: [] };
      products.set(parent ?? name, product);
    }
    product.variants.push(row);
    productOf[row] = product;
  });
  const titles = plan.title === undefined ? [] : rows.cells.get(plan.title)!;
  for (const product of products.values()) {
    if (product.parent !== undefined) productOf[product.parent] ??= product;
    const titled = product.variants.filter((row) => titles[row] !== undefined);
    if (titled.length === 1) product.head = titled[0];
  }
  return productOf;
}

function agreedValue<Value>(values: (Value | undefined)[], rows: number[]): Value | undefined {
  const present = rows.map((row) => values[row]).filter((value) => value !== undefined);
  return present.every((value) => value === present[0] || String(value) === String(present[0]))
    ? present[0]
    : undefined;
}

/** Fills a variant's blanks from its parent or, unless each variant has its own value, from the other variants. */
export function inherit<Value>(values: (Value | undefined)[], products: Iterable<Product>, perVariant = false): void {
  const isBlank = (value: unknown): boolean => value === undefined || (Array.isArray(value) && value.length === 0);
  for (const { parent, head, variants } of products) {
    if (!variants.some((row) => isBlank(values[row])) || (parent === undefined && perVariant)) continue;
    const shared = parent === undefined ? (values[head ?? -1] ?? agreedValue(values, variants)) : values[parent];
    for (const row of variants) if (isBlank(values[row])) values[row] = shared ?? values[row];
  }
}

function rankOf(availability: unknown): number {
  const rank = AVAILABLE.findIndex((words) => words.test(`${availability}`));
  return rank < 0 ? AVAILABLE.length : rank;
}

/** One value for a product from those of its variants. */
export function combined(values: Values, combine: AttributePlan['combine']): AttributeValue | undefined {
  const present = values.filter((value) => value !== undefined);
  if (present.length <= 1) return present[0];
  const numbers = present.filter((value) => typeof value === 'number').sort((a, b) => a - b);
  if (numbers.length > 0 && combine === 'sum') {
    // A size that is oversold takes nothing from the others.
    return numbers.filter((count) => count > 0 || numbers.at(-1)! <= 0).reduce((sum, count) => sum + count);
  }
  if (numbers.length > 0) return combine === 'best' ? numbers.at(-1) : numbers[0];
  if (present.every((value) => typeof value === 'boolean')) return present.includes(true);
  const words = [...new Set(present.flat().map(String))].sort();
  if (combine === 'best') return words.sort((a, b) => rankOf(a) - rankOf(b))[0];
  return words.length === 1 && !present.some(Array.isArray) ? words[0] : words;
}

/** Lets variants inherit an attribute, and gives each parent the stock, the availability and the price of its variants. */
export function shareAttribute(values: Values, products: readonly Product[], plan: AttributePlan): void {
  const parents = plan.combine === 'all' ? [] : products.filter(({ parent }) => parent !== undefined);
  const totals = parents.map(({ parent, variants }) => {
    const own = values[parent!];
    if (own !== undefined && plan.combine !== 'sum') return own;
    const counted = variants.map((row) => values[row]);
    // Variants without a stock of their own share the parent's.
    return combined(counted.includes(undefined) ? [own, ...counted] : counted, plan.combine);
  });
  inherit(values, products, plan.perVariant);
  parents.forEach(({ parent }, i) => (values[parent!] = totals[i]));
}
