/**
 * Splits a log by time into 70%, 20% and 10%, and tests on the last part: a model trained on the first, the same after
 * a default and a gentle update with the second, and one trained afresh on both. It runs on one thread.
 *
 *   npx tsx bench/update.ts DATA [--seed N] [--exclude-seen]
 */
import { readInteractions, splitByTime, toDataset, type Dataset, type Holdout, type Interaction } from '@rec/data';
import { evaluate, fromBytes, SASRec, type FitSummary, type Recommender } from '@rec/models';
import { parseArgs } from 'node:util';
import { processorSeconds } from './results/limited-fit';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { seed: { type: 'string', default: '0' }, 'exclude-seen': { type: 'boolean', default: false } },
});
const [path] = positionals;
if (!path) throw new Error('Name a file of events with times.');
const data = await readInteractions(path, { everyEvent: true });
const times = data.times?.slice().sort() ?? [];
const since = new Date(1000 * times[Math.floor(0.7 * times.length)]);
const testFrom = new Date(1000 * times[Math.floor(0.9 * times.length)]);
const testOf = (events: Dataset): Holdout => splitByTime(events, { validFrom: since, testFrom, targets: 'each' }).test;
// Each event is a target. Where the file has baskets, each whole basket is one in a second test.
const tests = data.baskets ? [testOf({ ...data, baskets: undefined }), testOf(data)] : [testOf(data)];

/** As plain events, so that a model knows only the items that had been seen by then. */
function* eventsBefore({ users, items, offsets, events, times }: Dataset, end: Date): Iterable<Interaction> {
  for (let user = 0; user < users.size; user++) {
    for (let e = offsets[user]; e < offsets[user + 1] && 1000 * times![e] < +end; e++)
      yield { user: users.ids[user], item: items.ids[events[e]], time: new Date(1000 * times![e]) };
  }
}

const before = (all: Dataset, end: Date): Dataset => ({ ...toDataset(eventsBefore(all, end)), everyEvent: true });

async function report(name: string, model: Recommender, train: () => Promise<FitSummary>): Promise<void> {
  const start = processorSeconds();
  const { epochs } = await train();
  const seconds = processorSeconds() - start;
  console.log(`${name}: ${model.items.length} items, ${epochs} epochs, ${seconds.toFixed(0)} s`);
  for (const test of tests) {
    const { metrics, queries, protocol } = await evaluate(model, test, { excludeSeen: flags['exclude-seen'] });
    const figures = `HR@10 ${metrics['hr@10'].toFixed(4)}, NDCG@10 ${metrics['ndcg@10'].toFixed(4)}`;
    console.log(`  ${figures} on ${queries} cases: ${protocol}`);
  }
}

const options = { seed: Number(flags.seed), threads: 1 };
const stale = new SASRec(options);
await report('stale', stale, () => stale.fit(before(data, since)));

const updated = await fromBytes(await stale.toBytes(), { threads: 1 });
await report('updated', updated, () => updated.update(before(data, testFrom), { since }));

// Any option of its own makes an update gentle, and this one changes nothing else.
const dropout = stale.options.dropout as number;
const gentle = await fromBytes(await stale.toBytes(), { threads: 1 });
await report('updated gently', gentle, () => gentle.update(before(data, testFrom), { since, dropout }));

const fresh = new SASRec(options);
await report('fresh', fresh, () => fresh.fit(before(data, testFrom)));
