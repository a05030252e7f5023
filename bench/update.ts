/**
 * Splits a log by time into 70%, 20% and 10%, and tests on the last part: a model trained on the first, the
 * same after a default and a bolder update with the second, and one trained afresh on both. Each holds back its own sample to stop on.
 *
 *   npx tsx bench/update.ts DATA [THREADS]
 */
import { readInteractions, splitByTime, type Dataset, type Interaction } from '@rec/data';
import { evaluate, fromBytes, SASRec, type FitSummary, type Recommender } from '@rec/models';

const [path, threads] = process.argv.slice(2);
if (!path) throw new Error('Name a file of events with times.');
const data = await readInteractions(path);
const times = data.times?.slice().sort() ?? [];
const since = new Date(1000 * times[Math.floor(0.7 * times.length)]);
const testFrom = new Date(1000 * times[Math.floor(0.9 * times.length)]);
const { test } = splitByTime(data, { validFrom: since, testFrom, targets: 'each' });

/** As plain events, so that a model knows only the items that had been seen by then. */
function* before({ users, items, offsets, events, times }: Dataset, end: Date): Iterable<Interaction> {
  for (let user = 0; user < users.size; user++) {
    for (let e = offsets[user]; e < offsets[user + 1] && 1000 * times![e] < +end; e++)
      yield { user: users.ids[user], item: items.ids[events[e]], time: new Date(1000 * times![e]) };
  }
}

async function report(name: string, model: Recommender, { epochs, seconds }: FitSummary): Promise<void> {
  const { metrics, queries, protocol } = await evaluate(model, test, { excludeSeen: false });
  if (name === 'stale') console.log(`${queries} cases: ${protocol}.`);
  const figures = `HR@10 ${metrics['hr@10'].toFixed(4)}, NDCG@10 ${metrics['ndcg@10'].toFixed(4)}`;
  console.log(`${name}: ${figures}, ${model.items.length} items, ${epochs} epochs, ${seconds.toFixed(0)} s`);
}

const placement = { threads: threads ? Number(threads) : undefined };
const model = new SASRec(placement);
const fresh = new SASRec(placement);
await report('stale', model, await model.fit(before(data, since)));
for (const options of [{}, { learningRate: 0.003, dropout: 0.1, epochs: 16 }]) {
  const copy = await fromBytes(await model.toBytes(), placement);
  await report(
    `updated, ${JSON.stringify(options)}`,
    copy,
    await copy.update(before(data, testFrom), { since, ...options }),
  );
}
await report('fresh', fresh, await fresh.fit(before(data, testFrom)));
