// A shop's export with every usual fault in it. The library, the command and the server get no option, and must agree.
import { historiesOf, leaveLastBasketOut, readInteractions, readItems } from '@rec/data';
import { Auto, evaluate, load, SASRec } from '@rec/models';
import { recServer } from '@rec/server';
import { Random } from '@rec/tensor-core';
import Fastify from 'fastify';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder, json, rec } from '../packages/cli/test/support';

const DAY = 86_400_000;
const PRODUCTS = ['Porto 10', 'Kleine Fee', 'The Warren Commission', 'Vat 69', ...'abcdefghijklmnopqrstuvwxyz'];
const { uniform } = new Random(3);
const anyProduct = () => `p${Math.floor(uniform() * PRODUCTS.length)}`;
const itemsOf = (list) => list.map(({ item }) => item);

let orders = 0;
function order(customer, day, items, { quantity = 1, status = 'paid' } = {}) {
  const start = `${++orders},${customer},${new Date(Date.UTC(2024, 0, 1) + day * DAY).toISOString()}`;
  return [...new Set(items)].map((item) => `${start},${item},${quantity},${status}`);
}

/** Everybody has three orders, and in each their own staple. */
const customers = Array.from({ length: 90 }, (_, c) => ({
  name: `c${c}@example.com`,
  day: c / 3,
  staple: `p${c % 30}`,
}));
const HONEST = customers.flatMap(({ name, day, staple }) =>
  [0, 30, 60].flatMap((later) => order(name, day + later, [staple, anyProduct(), anyProduct()])),
);
const LOG = [
  ...HONEST,
  ...customers.flatMap(({ name, day }, c) => [
    ...order(name, day + 61, ['X1', 'leaky']),
    ...order(name, day + 62, ['leaky'], { quantity: -1 }),
    ...order(name, 89, ['unpaid'], { status: ['voided', 'failed', 'expired', 'draft'][c % 4] }),
  ]),
  ...Array.from({ length: 200 }, (_, hour) => order('c900@example.com', 80 + hour / 24, ['p5', 'test-page'])).flat(),
  ...order('typo', 3650, ['p6', 'future'], { quantity: '9'.repeat(40) }),
  ...order('private', 50, ['secret', 'rare1', 'rare2']),
];
const TROUBLE = ['X1', 'leaky', 'unpaid', 'test-page', 'future', 'secret', 'rare1', 'rare2'];

function write(name, header, rows) {
  writeFileSync(join(folder, name), [header, ...rows].join('\n'));
  return join(folder, name);
}
const writeLog = (name, rows) => write(name, 'order_id,customer,date,sku,quantity,status', rows);
const catalogue = (stockOf) => [
  ...PRODUCTS.map((title, p) => `p${p},${title},${stockOf(p)}`),
  ...TROUBLE.map((id) => `${id},${id === 'X1' ? 'Postage' : id},5`),
];
const logFile = writeLog('orders.csv', LOG);
const itemFile = write(
  'products.csv',
  'sku,title,stock',
  catalogue(() => 5),
);

const apps = [];
afterAll(() => Promise.all(apps.map((app) => app.close())));

/** Returns a function that asks by all three routes, and gives the list on which they agree. */
async function routes(model, file, items = undefined) {
  const app = Fastify();
  apps.push(app);
  await app.register(recServer, { model: join(folder, file), items, guard: 'application' });
  return async ({ history = [], item, ...options }, flags = '') => {
    const command = item ? `similar ${file} ${item}` : ['recommend', file, ...history].join(' ');
    const printed = await json(`${command} --k ${options.k} ${flags}`.trim());
    const body = item ? { item, ...options } : { history, ...options };
    const served = await app.inject({ method: 'POST', url: item ? '/similar' : '/recommend', body });
    const list = itemsOf(await (item ? model.similar(item, options) : model.recommend(history, options)));
    expect([itemsOf(printed), itemsOf(served.json().items)]).toEqual([list, list]);
    return list;
  };
}

describe('with no option', () => {
  let model;
  let ask;
  let trained;
  beforeAll(async () => {
    const training = json('train orders.csv --items products.csv --out shop.safetensors');
    model = new Auto();
    await model.fit(await readInteractions(logFile), { items: await readItems(itemFile) });
    trained = await training;
    ask = await routes(model, 'shop.safetensors');
  });

  test('the model is Auto, and its present is that of the log', async () => {
    expect(trained.model).toBe('auto');
    const { data } = (await load(join(folder, 'shop.safetensors'))).info();
    expect(new Date(1000 * data.to).getUTCFullYear()).toBe(2024);
  });

  test('no fee, unpaid order, return, robot or far date puts an item before everybody', async () => {
    const lists = [await ask({ k: 20 }), await ask({ history: ['p5'], k: 10 }), await ask({ item: 'p5', k: 10 })];
    expect(lists.flat().filter((item) => TROUBLE.includes(item))).toEqual([]);
  });

  test('a fee is never listed, and a product with the name of one is', async () => {
    const all = await ask({ k: 100 });
    expect(all).toEqual(expect.arrayContaining(['p0', 'p1', 'p2', 'p3']));
    expect(all).not.toContain('X1');
  });

  test("one person's basket is not given away", async () => {
    const lists = [await ask({ item: 'secret', k: 5 }), await ask({ cart: ['secret'], k: 5 }, '--cart secret')];
    expect(lists.flat().filter((item) => item.startsWith('rare'))).toEqual([]);
  });

  test('the lists for every user are those of historiesOf', async () => {
    const { out } = await rec('recommend shop.safetensors --input orders.csv --json');
    const printed = out
      .trim()
      .split('\n')
      .map((line) => itemsOf(JSON.parse(line).items));
    expect(printed).toEqual((await model.recommendMany(historiesOf(await readInteractions(logFile)))).map(itemsOf));
  });

  test('an update with the whole log learns its new part once, whatever since says', async () => {
    const newcomers = Array.from({ length: 40 }, (_, c) => order(`new${c}`, 91 + c / 40, ['novelty'])).flat();
    const whole = writeLog('whole.csv', [...LOG, ...newcomers]);
    const updated = await load(join(folder, 'shop.safetensors'));
    await updated.update(await readInteractions(whole));
    expect(updated.info().events).toBe(model.info().events + 40);
    await json('train whole.csv --from shop.safetensors --since 2024-06-01 --out once.safetensors');
    await json('train whole.csv --from once.safetensors --out twice.safetensors');
    expect(await (await routes(updated, 'twice.safetensors'))({ k: 1 })).toEqual(['novelty']);
  });
});

test("today's item file is the catalogue, and its stock counts", async () => {
  await json('train orders.csv --model topfreq --items products.csv --attributes stock --out stock.safetensors');
  const rows = [...catalogue((p) => (p < 3 ? 1 : 0)).slice(1, 20), 'odd,Odd,3|4', 'arrival,Arrival,9'];
  const today = write('today.csv', 'sku,title,stock', rows);
  const model = await load(join(folder, 'stock.safetensors'));
  await model.setItems(await readItems(today, { attributes: ['stock'] }), { replace: true });
  const ask = await routes(model, 'stock.safetensors', today);
  const list = await ask({ k: 100, where: { stock: { min: 1 } } }, '--items today.csv --where stock>0');
  expect(list.filter((item) => item !== 'odd').sort()).toEqual(['arrival', 'p1', 'p2']);
});

test('with three orders a customer, the last-basket evaluation finds the staple', async () => {
  const { train, valid, test } = leaveLastBasketOut(await readInteractions(writeLog('three.csv', HONEST)));
  const model = new Auto({ network: false });
  await model.fit(train, { valid });
  const { metrics } = await evaluate(model, test, { k: 1 });
  expect(metrics['hr@1']).toBeGreaterThan(0.9);
  const { results } = await json('evaluate three.csv --split last-basket --set network=false --k 1');
  expect(results.find((result) => result.model === 'auto').test['hr@1']).toBe(metrics['hr@1']);
});

test('a network that may list seen items does not head its lists with the last one', async () => {
  const walks = customers.map((_, c) => [0, 1, 2, 3, 4].map((step) => `p${(7 * c + step) % 30}`));
  const file = write(
    'walks.csv',
    'user,item',
    walks.flatMap((walk, user) => walk.map((item) => `${user},${item}`)),
  );
  const model = new SASRec({ epochs: 1 });
  await model.fit(await readInteractions(file));
  await json('train walks.csv --model sasrec --epochs 1 --out walks.safetensors');
  const ask = await routes(model, 'walks.safetensors');
  expect(await ask({ history: walks[0], k: 1, excludeSeen: false }, '--include-seen')).not.toEqual([walks[0].at(-1)]);
  const lists = await model.recommendMany(walks, { k: 1, excludeSeen: false });
  expect(lists.filter(([{ item }], user) => item === walks[user].at(-1)).length).toBeLessThan(walks.length / 10);
});
