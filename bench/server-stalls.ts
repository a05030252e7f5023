/**
 * Sends the server the largest requests that its limits allow, and prints the longest stretch for which each held the
 * event loop and its whole cost, in milliseconds of processor time. With --site, the data goes into a SQLite site first.
 *
 *   npx tsx bench/server-stalls.ts DATA [--model auto] [--epochs 1] [--site] [--match REGEX]
 */
import { readInteractions } from '@rec/data';
import { MODELS, type Recommender } from '@rec/models';
import { serve, type ServeOptions } from '@rec/server';
import { openSite } from '@rec/site';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { median, scratchFile } from './support';

const ROUNDS = 3;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    model: { type: 'string', default: 'auto' },
    epochs: { type: 'string' },
    site: { type: 'boolean' },
    match: { type: 'string', default: '' },
  },
});
const data = await readInteractions(positionals[0] ?? 'beauty');
const ids = data.items.ids.map(String);
const some = (count: number): string[] => Array.from({ length: count }, (_, i) => ids[(i * 7919) % ids.length]);
const rows = ids.map((item, i) => ({ item, brand: `b${i % 50}`, stock: i % 9 }));
const last = data.times?.reduce((a, b) => Math.max(a, b)) ?? 1.7e9;
const events = (count: number): object[] =>
  some(count).map((item, i) => ({
    item,
    time: new Date((last - (count - i) * 600) * 1000),
    basket: i >> 3,
    quantity: 1,
  }));

async function source(): Promise<ServeOptions> {
  const Model = MODELS[flags.model as keyof typeof MODELS];
  const model: Recommender = new Model({ threads: 1, ...(flags.epochs && { epochs: Number(flags.epochs) }) } as never);
  if (flags.site) {
    const site = await openSite(scratchFile('site.db'));
    await site.importEvents(data);
    await site.setItems(rows);
    await site.train({ model, force: true });
    await site.startExperiment({ name: 'home', control: 'trending' });
    for (const user of data.users.ids.slice(0, 2000)) await site.recommend({ user });
    return { site };
  }
  const file = scratchFile('model.safetensors');
  await model.fit(data);
  await model.setAttributes(rows);
  await model.save(file);
  return { model: file };
}

const options = await source();
const app = await serve({ ...options, port: 0, logger: false });

const processorMs = (): number => (process.cpuUsage().user + process.cpuUsage().system) / 1000;

/** Other threads' time counts as the process's, and other processes' as wall time, so the lesser of the two is taken. */
async function longestStall(work: () => Promise<unknown>): Promise<number> {
  const now = (): number[] => [performance.now(), processorMs()];
  let isDone = false;
  let longest = 0;
  let before = now();
  const working = work().finally(() => (isDone = true));
  while (!isDone) {
    await nextTurn();
    const after = now();
    longest = Math.max(longest, Math.min(after[0] - before[0], after[1] - before[1]));
    before = after;
  }
  await working;
  return longest;
}

const history = events(5000);
const heavy = { k: 1000, explain: true, cart: some(1000), where: { stock: { min: 1 } } };
const promote = Array.from({ length: 10 }, (_, i) => ({ where: { brand: { not: `b${i}` } }, slots: 1000 }));
const rules = { k: 1000, offset: 10_000, exclude: some(100), only: some(10_000), maxPer: { brand: 200 }, promote };
const kinds = ['again', 'new', 'with', 'similar', 'trending', 'for-you', 'new', 'with', 'new', 'new'];
const item = ids[0];

/** A name, the method and path, a body for each round, and how many are sent at once. */
type Case = [string, string, ((round: number) => object)?, number?];

const cases: Case[] = [
  ['5,000 events', 'POST /recommend', () => ({ history })],
  ['20,000 events', 'POST /recommend', () => ({ history: events(20_000) })],
  ['100,000 ids', 'POST /recommend', () => ({ history: some(100_000) })],
  ['explained', 'POST /recommend', () => ({ history, k: 1000, explain: true })],
  ['explained, with a cart', 'POST /recommend', () => ({ history, ...heavy })],
  ['every rule', 'POST /recommend', () => ({ history, ...rules })],
  ['16 at once', 'POST /recommend', () => ({ history: some(200), k: 10, explain: true }), 16],
  ['16 long ones at once', 'POST /recommend', () => ({ history: some(5000), k: 100, explain: true }), 16],
  ['every rule', 'POST /similar', () => ({ item, ...rules, explain: true })],
  ['10,000 explained', 'POST /rank', () => ({ history, items: some(10_000), explain: true })],
  [
    '10 shelves',
    'POST /page',
    () => ({ history, item, explain: true, shelves: kinds.map((kind) => ({ kind, k: 100, promote })) }),
  ],
  ['no match', 'GET /items?q=zzzz'],
  ['10,000 items', 'POST /items/details', () => ({ items: some(10_000) })],
];
const siteCases: Case[] = [
  [
    '10,000 events',
    'POST /events',
    (round) => ({ events: events(10_000).map((event, i) => ({ ...event, id: `${round} ${i}`, user: `u${round}` })) }),
  ],
  [
    '30,000 items',
    'PUT /items',
    (round) => ({
      items: Array.from({ length: 30_000 }, (_, i) => ({ item: ids[i] ?? `n${i}`, title: `Title ${i}`, stock: round })),
    }),
  ],
  ['the list after that', 'POST /recommend', () => ({ user: 'u0', ...heavy })],
  ['10,000 events', 'GET /users/u1'],
  ['100,000 people', 'POST /audience', () => ({ item, k: 100_000 })],
  ['999 days', 'GET /activity?days=999'],
  ['2,000 people', 'GET /experiments/home'],
  ['10,000 events', 'DELETE /users/u2'],
];

for (const [name, route, bodyOf, count = 1] of flags.site ? [...cases, ...siteCases] : cases) {
  const [method, url] = route.split(' ') as ['GET', string];
  const label = `${route}, ${name}`;
  if (!new RegExp(flags.match).test(label)) continue;
  const stalls: number[] = [];
  const start = processorMs();
  for (let round = 0; round < ROUNDS; round++) {
    const payload = bodyOf && JSON.stringify(bodyOf(round));
    const send = async (): Promise<void> => {
      const answer = await app.inject({ method, url, payload, headers: { 'content-type': 'application/json' } });
      if (answer.statusCode !== 200) throw new Error(`${route}, ${name}: ${answer.body}`);
    };
    await sleep(50);
    stalls.push(await longestStall(() => Promise.all(Array.from({ length: count }, send))));
  }
  const figures = { median: median(stalls), most: Math.max(...stalls), 'in all': (processorMs() - start) / ROUNDS };
  const cells = Object.entries(figures).map(([what, ms]) => `${what} ${ms.toFixed(0).padStart(5)}`);
  console.log(label.padEnd(44), cells.join('   '));
}
await app.close();
await options.site?.close();
