/**
 * Trains SASRec with its defaults on generated data, 25 events an item, and serves it. Items come in groups of ten,
 * and four times in five the next event stays in the group.
 *
 *   npx tsx bench/scale.ts ITEMS [EPOCHS] [THREADS]
 *
 * With 0 epochs, it trains Auto without a network instead.
 */
import { Auto, SASRec } from '@rec/models';
import { Random } from '@rec/tensor-core';
import { median, peakMegabytes, quantile } from './support';

const GROUP = 10;
const LENGTH = 25;
const STAYING = 0.8;
const QUERIES = 500;
const [items = 1_000_000, epochs = 1, threads = 2] = process.argv.slice(2).map(Number);
if (!(items >= GROUP && items % GROUP === 0)) throw new Error(`The number of items must be a multiple of ${GROUP}.`);

function* histories(count: number, seed: number): Iterable<number[]> {
  const { uniform } = new Random(seed);
  const below = (limit: number): number => Math.floor(limit * uniform());
  for (let user = 0; user < count; user++) {
    let item = below(items);
    yield Array.from(
      { length: LENGTH },
      () => (item = uniform() < STAYING ? item - (item % GROUP) + below(GROUP) : below(items)),
    );
  }
}

const model = epochs > 0 ? new SASRec({ epochs, threads }) : new Auto({ network: false, threads });
const steps: number[] = [];
let last = performance.now();
const { seconds } = await model.fit(histories(items, 1), {
  onStep() {
    const now = performance.now();
    steps.push(now - last);
    last = now;
  },
});
const { loss, negatives, sparse, dim, batchSize } = model.options;
console.log(`${items} items, ${items * LENGTH} events, ${JSON.stringify({ loss, negatives, sparse, dim, batchSize })}`);
console.log(
  `${epochs} epochs in ${seconds.toFixed(0)} s.${epochs > 0 ? ` A step: ${median(steps).toFixed(1)} ms.` : ''}`,
);

let hits = 0;
const calls: number[] = [];
for (const history of histories(QUERIES, 2)) {
  const start = performance.now();
  const list = await model.recommend(history.slice(0, -1), { excludeSeen: false });
  calls.push(performance.now() - start);
  hits += Number(list.some(({ item }) => item === history.at(-1)));
}
console.log(
  `HR@10 of ${QUERIES} new users, seen items included: ${hits / QUERIES}. The pattern allows ${STAYING}; chance is ${10 / items}.`,
);
console.log(`recommend: median ${median(calls).toFixed(1)} ms, 99% ${quantile(calls, 0.99).toFixed(1)} ms.`);
console.log(`Peak memory: ${peakMegabytes().toFixed(0)} MB.`);
