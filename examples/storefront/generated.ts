import { Random } from '@rec/tensor-core';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AISLES } from '../support/groceries';

const CUSTOMERS = 300;
const DAYS = 120;
const DAY_MS = 86_400_000;

/**
 * Writes the exports of a made-up grocer, whose orders end yesterday. Gives the paths of the orders and the products.
 * Files that are there stay, since the same orders with later dates would be imported as new ones.
 */
export function generateShop(folder: string): [string, string] {
  const { uniform } = new Random(1);
  const pick = <T>(list: readonly T[]): T => list[Math.floor(uniform() * list.length)];
  const skuOf = (name: string): string => name.replaceAll(' ', '-');
  const meals = Object.values(AISLES);

  const orders = ['order_id,customer_id,date,sku,quantity'];
  for (let customer = 1; customer <= CUSTOMERS; customer++) {
    const favourites = [pick(meals), pick(meals)];
    const staple = pick(pick(meals));
    for (let daysAgo = DAYS - uniform() * 30; daysAgo > 1; daysAgo -= 7 + uniform() * 20) {
      const start = `${customer}-${Math.floor(daysAgo)},C${customer},${new Date(Date.now() - daysAgo * DAY_MS).toISOString()}`;
      const meal = pick(uniform() < 0.7 ? favourites : meals).filter(() => uniform() < 0.75);
      for (const name of new Set([...meal, uniform() < 0.6 ? staple : pick(pick(meals))]))
        orders.push(`${start},${skuOf(name)},${pick([1, 1, 2])}`);
    }
  }

  const products = ['sku,title,category,price,stock'];
  for (const [category, names] of Object.entries(AISLES)) {
    for (const name of names) {
      const title = name[0].toUpperCase() + name.slice(1);
      const stock = name === 'salmon' ? 0 : 3 + Math.floor(uniform() * 40);
      products.push(`${skuOf(name)},${title},${category},${pick([0.99, 1.49, 1.99, 2.49, 3.29, 4.49])},${stock}`);
    }
  }

  mkdirSync(folder, { recursive: true });
  const write = (name: string, lines: string[]): string => {
    const path = join(folder, name);
    if (!existsSync(path)) writeFileSync(path, `${lines.join('\n')}\n`);
    return path;
  };
  return [write('orders.csv', orders), write('products.csv', products)];
}
