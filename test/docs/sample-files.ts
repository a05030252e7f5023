import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

const PRODUCTS = [
  'bread',
  'milk',
  'cheese',
  'tea',
  'honey',
  'lemons',
  'flour',
  'eggs',
  'butter',
  'sugar',
  'jam',
  'rice',
];
const CUSTOMERS = Array.from({ length: 20 }, (_, i) => i);

/** Five events for each customer, a month apart, with some on each side of June 2024. */
const EVENTS = CUSTOMERS.flatMap((customer) =>
  [0, 1, 2, 3, 4].map((step) => ({
    user: `c${customer}`,
    item: PRODUCTS[(customer + step) % PRODUCTS.length],
    date: new Date(Date.UTC(2024, 2 + step, 1 + customer)).toISOString(),
    n: customer + step,
  })),
);

const csv = (header: string, rows: unknown[][]) => `${[header, ...rows].join('\n')}\n`;
const described = (item: string, i: number) => [item, `${i % 2 ? 'Fresh' : 'Organic'} ${item}`, `aisle ${i % 3}`];

function npy(rows: number, columns: number): Buffer {
  const header = `${`{'descr': '<f4', 'fortran_order': False, 'shape': (${rows}, ${columns}), }`.padEnd(117)}\n`;
  const values = Float32Array.from({ length: rows * columns }, (_, i) => Math.sin(i * i));
  const start = Buffer.from(`\x93NUMPY\x01\x00${String.fromCharCode(header.length)}\x00${header}`, 'latin1');
  return Buffer.concat([start, Buffer.from(values.buffer)]);
}

/** The files that the manual asks its reader to bring. A page must make any other, such as a model file, itself. */
const FILES = {
  'orders.csv': csv(
    'customer,product,date',
    EVENTS.map(({ user, item, date }) => [user, item, date]),
  ),
  'retail.csv': csv(
    'InvoiceNo,StockCode,InvoiceDate',
    EVENTS.map(({ user, item, date }) => [user, item, date]),
  ),
  'ratings.csv': csv(
    'user,item,rating,timestamp,device',
    EVENTS.map(({ user, item, date, n }) => [user, item, 1 + (n % 5), date, n % 2 ? 'tv' : 'phone']),
  ),
  'users.csv': csv(
    'user,age',
    CUSTOMERS.map((customer) => [`c${customer}`, 30 + (customer % 3)]),
  ),
  'products.csv': csv(
    'product,title,category,brand,price,stock,sale',
    PRODUCTS.map((item, i) => [...described(item, i), i % 2 ? 'acme' : 'zed', 1.5 + i, i % 5, i % 3 === 0]),
  ),
  'arrivals.csv': csv('product,title,category', ['oats', 'figs'].map(described)),
  'embeddings.npy': npy(PRODUCTS.length, 4),
};

export function writeSampleFiles(folder: string): void {
  for (const [name, content] of Object.entries(FILES)) writeFileSync(join(folder, name), content);
}
