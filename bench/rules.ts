/**
 * Times single requests with each kind of rule beside a request with none, on a SASRec over a made-up catalogue.
 *
 *   npx tsx bench/rules.ts [--items 100000] [--rounds 15]
 */
import { SASRec, type RecommendOptions } from '@rec/models';
import { Random } from '@rec/tensor-core';
import { parseArgs } from 'node:util';
import { median } from './support';

const CALLS_A_ROUND = 100;
const HISTORY_LENGTH = 10;
const { values: flags } = parseArgs({
  options: { items: { type: 'string', default: '100000' }, rounds: { type: 'string', default: '15' } },
});
const size = Number(flags.items);
const { uniform } = new Random(1);
const below = (limit: number): number => Math.floor(uniform() * limit);

// The time of a call does not depend on how well the model is trained.
const histories = Array.from({ length: size / HISTORY_LENGTH }, (_, user) =>
  Array.from({ length: HISTORY_LENGTH }, (_, event) => user * HISTORY_LENGTH + event),
);
const model = new SASRec({ epochs: 1, threads: 1 });
await model.fit(histories);
await model.setAttributes(
  model.items.map((item) => ({
    item,
    brand: `brand ${below(500)}`,
    department: `department ${below(3)}`,
    category: [`category ${below(40)}`, `category ${below(40)}`],
    price: below(10_000) / 100,
    stock: below(5),
    sale: below(100) === 0,
  })),
);

/** The values change with every call, so that nothing is gained by remembering a request. */
const REQUESTS: Record<string, () => RecommendOptions> = {
  'no rule': () => ({}),
  'where: in stock (80%)': () => ({ where: { stock: { min: 1 } } }),
  'where: a price range (50%)': () => ({ where: { price: { max: 45 + 10 * uniform() } } }),
  'where: two categories (10%)': () => ({
    where: { category: [`category ${below(20)}`, `category ${20 + below(20)}`] },
  }),
  'where: one brand (0.2%)': () => ({ where: { brand: `brand ${below(500)}` } }),
  'where: nothing matches': () => ({ where: { price: { min: 101 } } }),
  'maxPer: 2 of 500 brands': () => ({ maxPer: { brand: 2 } }),
  'maxPer: 2 of 3 departments': () => ({ maxPer: { department: 2 } }),
  'promote: 2 slots (1%)': () => ({ promote: [{ where: { sale: true }, slots: 2 }] }),
  'offset: 10': () => ({ offset: 10 }),
  'stock, price, brands, sale and offset': () => ({
    where: { stock: { min: 1 }, price: { max: 45 + 10 * uniform() } },
    maxPer: { brand: 2 },
    promote: [{ where: { sale: true }, slots: 2 }],
    offset: 10,
  }),
  explain: () => ({ explain: true }),
};

/** Processor time, which other work on the machine disturbs less than the clock. */
async function millisecondsOfCall(request: () => RecommendOptions): Promise<number> {
  const start = process.cpuUsage();
  for (let call = 0; call < CALLS_A_ROUND; call++) await model.recommend(histories[below(histories.length)], request());
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000 / CALLS_A_ROUND;
}

const times = new Map(Object.keys(REQUESTS).map((name) => [name, [] as number[]]));
for (const request of Object.values(REQUESTS)) await millisecondsOfCall(request); // builds the indexes, and warms up
for (let round = 0; round < Number(flags.rounds); round++) {
  for (const [name, request] of Object.entries(REQUESTS)) times.get(name)!.push(await millisecondsOfCall(request));
}
const plain = median(times.get('no rule')!);
const rows = [...times].map(([name, all]) => [
  name,
  { 'median ms': +median(all).toFixed(3), 'added %': Math.round(100 * (median(all) / plain - 1)) },
]);
console.table(Object.fromEntries(rows));
