/**
 * Times single requests to a SASRec with a very large catalogue, and checks each list against a full scoring.
 * The model sees each item once, since the time of a request does not depend on its quality.
 *
 *   npx tsx bench/serve-large.ts [ITEMS] [THREADS]
 */
import { SASRec, type RecommendOptions } from '@rec/models';
import { deepStrictEqual } from 'node:assert';
import { median, quantile } from './support';

const LENGTH = 25;
const REQUESTS = 300;
const [items = 1_000_000, threads = 2] = process.argv.slice(2).map(Number);

const histories = Array.from({ length: Math.ceil(items / LENGTH) }, (_, user) =>
  Array.from({ length: LENGTH }, (_, place) => (LENGTH * user + place) % items),
);
const model = new SASRec({ threads });
await model.fit(histories, { epochs: 1 });
const asked = histories.slice(0, REQUESTS);

async function time(name: string, options: RecommendOptions): Promise<void> {
  const expected = await model.recommendMany(asked, options);
  await model.recommend(asked[0], options);
  const times: number[] = [];
  for (const [index, history] of asked.entries()) {
    const start = performance.now();
    const list = await model.recommend(history, options);
    times.push(performance.now() - start);
    deepStrictEqual(list, expected[index]);
  }
  console.log(`${name}: median ${median(times).toFixed(1)} ms, 99% ${quantile(times, 0.99).toFixed(1)} ms`);
}

await time('no rules', {});
// So long a list gains nothing from the bounds, and every item is scored.
await time('a list of 2,000', { k: 2000 });
await model.removeItems(histories.slice(-400).flat());
await time('with 10,000 items removed', {});
