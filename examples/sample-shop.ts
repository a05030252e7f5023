/**
 * Writes the two exports of a made-up grocery shop, for docs/getting-started.md: orders.csv and products.csv.
 *
 *   npx tsx examples/sample-shop.ts [FOLDER]
 */
import { Random } from '@rec/tensor-core';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AISLES } from './support/groceries';

const CUSTOMERS = 600;
const SOLD_OUT = ['basil', 'eggs', 'salmon'];

const { uniform } = new Random(1);
const pick = <T>(list: readonly T[]): T => list[Math.floor(uniform() * list.length)];
const between = (least: number, most: number): number => least + Math.floor(uniform() * (most - least + 1));

const products = Object.entries(AISLES)
  .flatMap(([category, names]) => names.map((name) => ({ name, category })))
  .map((product, index) => ({
    ...product,
    sku: `P${101 + index}`,
    title: product.name[0].toUpperCase() + product.name.slice(1),
  }));
const meals = Object.keys(AISLES).map((category) => products.filter((product) => product.category === category));

/** A customer mostly cooks two favourite meals, often takes one staple, and adds something on a whim. */
function ordersOf(customer: number): string[] {
  const favourites = [pick(meals), pick(meals)];
  const staple = pick(products);
  const lines: string[] = [];
  let day = between(1, 60);
  for (let order = 1, orders = between(1, 8); order <= orders; order++) {
    const date = new Date(Date.UTC(2026, 0, day)).toISOString().slice(0, 10);
    const meal = pick(uniform() < 0.7 ? favourites : meals);
    const bought = new Set(meal.filter(() => uniform() < 0.7));
    if (uniform() < 0.6) bought.add(staple);
    bought.add(pick(products));
    const start = `${customer}-${order},C${customer},${date}`;
    for (const { sku, title } of bought) lines.push(`${start},${sku},${title},${between(1, 3)}`);
    if (uniform() < 0.5) lines.push(`${start},SHIP,Shipping,1`);
    day += between(4, 20);
  }
  return lines;
}

const orders = Array.from({ length: CUSTOMERS }, (_, index) => ordersOf(index + 1)).flat();
const catalogue = products.map(({ sku, name, title, category }) => {
  const price = between(1, 8) - 0.01;
  const stock = SOLD_OUT.includes(name) ? 0 : between(5, 90);
  return `${sku},${title},${category},${price.toFixed(2)},${stock}`;
});

const folder = process.argv[2] ?? 'shop';
const files = {
  'orders.csv': ['order_id,customer_id,date,sku,product_name,quantity', ...orders],
  'products.csv': ['sku,title,category,price,stock', ...catalogue],
};
mkdirSync(folder, { recursive: true });
for (const [name, lines] of Object.entries(files)) {
  const path = join(folder, name);
  try {
    // The folder may hold someone's real export by now, which must not be overwritten.
    writeFileSync(path, `${lines.join('\n')}\n`, { flag: 'wx' });
    console.log(`Wrote ${path}: ${lines.length - 1} rows.`);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    console.log(`Kept ${path}, which is there already.`);
  }
}
