import { openSite } from '@rec/site';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder, json, rec } from './support';

/** Each of 60 customers buys their own two items every week. */
function writeOrders(name: string, weeks: number[], cancelled = ''): void {
  const lines = weeks.flatMap((week) =>
    Array.from({ length: 120 }, (_, line) => {
      const order = `${week}-${line >> 1}`;
      const time = new Date(Date.UTC(2024, 0, 1 + 7 * week, line >> 1)).toISOString();
      return `${order},c${line >> 1},item${line % 40},${time},${order === cancelled ? 'cancelled' : 'paid'}`;
    }),
  );
  writeFileSync(join(folder, name), ['order_id,customer_id,sku,created_at,status', ...lines].join('\n'));
}

test('imports overlapping exports and a catalogue, trains, and says when a model is refused', async () => {
  writeOrders('first.csv', [0, 1, 2, 3]);
  writeOrders('second.csv', [3, 4, 5], '3-0');
  const products = Array.from({ length: 40 }, (_, item) => `item${item},Thing ${item},${item}`);
  writeFileSync(join(folder, 'products.csv'), ['sku,title,stock', ...products].join('\n'));
  const first = await json('import shop.db first.csv --items products.csv --attributes stock');
  expect(first).toMatchObject({ site: 'shop.db', events: { stored: 480 }, items: { changed: 40 } });
  const env = { REC_DATABASE_URL: 'shop.db' };
  expect((await rec('import second.csv', { env })).out.split('\n')).toEqual([
    'Stored 240 events in shop.db.',
    'Stored before: 118 events.',
    'No longer counted, as their orders were cancelled: 2 events.',
    '',
  ]);

  expect(await json('train --db shop.db')).toMatchObject({ published: true, version: 1 });
  expect(await rec('train --model popularity', { env })).toMatchObject({
    status: 3,
    out: expect.stringMatching(/^Refused version 2 in shop.db.\n.*clearly worse than version 1/),
  });
  const site = await openSite(join(folder, 'shop.db'));
  const shown = await site.recommend({ user: 'c0', k: 1, where: { stock: { min: 1 } } }).finally(() => site.close());
  expect(shown).toMatchObject({ version: 1, items: [{ item: 'item1', title: 'Thing 1' }] });
});

test.concurrent.each([
  ['import orders.csv', 'Name a site and what to put in it'],
  ['train --db shpo.db', 'There is no shpo.db. Make it with rec import.'],
  ['train --db shpo.db --out shop.safetensors', 'so leave out --out'],
  [`train --db postgres://ann:secret@localhost/shop?host=${folder}`, 'postgres://localhost/shop cannot be used'],
])('rec %s says what is wrong', async (args, message) => {
  const { status, out, err } = await rec(args);
  expect([status, out, err]).toEqual([1, '', expect.stringContaining(message)]);
  expect(err).not.toContain('secret');
  expect(existsSync(join(folder, 'shpo.db'))).toBe(false);
});
