/**
 * Keeps a tenth of the items out of training, adds them to the trained model by their text alone, and tests on them.
 *
 *   npx tsx bench/cold-items.ts DATA ITEMS [THREADS]
 */
import { IdMap, leaveOneOut, readInteractions, readItems, type Holdout, type Id, type Items } from '@rec/data';
import { evaluate, SASRec } from '@rec/models';
import { Random } from '@rec/tensor-core';

const [dataPath, itemPath, threads] = process.argv.slice(2);
if (!itemPath) throw new Error('Name a file of events and a file of items.');
const data = await readInteractions(dataPath, { everyEvent: true });
const items = await readItems(itemPath);
const { uniform } = new Random(0);
const isCold = data.items.ids.map(() => uniform() < 0.1);
const coldIds = data.items.ids.filter((_, item) => isCold[item]);
const { train, valid, test } = leaveOneOut(data);

function withTargets(holdout: Holdout, cold: boolean): Holdout {
  const keep = (_: number, query: number): boolean => isCold[data.events[holdout.cut[query]]] === cold;
  const { user, start, cut, end } = holdout;
  return {
    ...holdout,
    user: user.filter(keep),
    start: start.filter(keep),
    cut: cut.filter(keep),
    end: end.filter(keep),
  };
}

function describing(ids: Id[]): Items {
  const pick = <T>(list: readonly T[], none: T): T[] => ids.map((id) => list[items.ids.indexOf(id)] ?? none);
  return {
    ids: new IdMap(ids),
    titles: pick(items.titles, undefined),
    texts: pick(items.texts, ''),
    categories: pick(items.categories, []),
  };
}

const histories = train.users.ids.map((_, user) =>
  [...train.events.subarray(train.offsets[user], train.offsets[user + 1])]
    .filter((item) => !isCold[item])
    .map((item) => data.items.ids[item]),
);
const model = new SASRec({ threads: threads ? Number(threads) : undefined });
const warmItems = describing(data.items.ids.filter((_, item) => !isCold[item]));
const { epochs, seconds } = await model.fit(histories, { items: warmItems, valid: withTargets(valid, false) });
await model.addItems(describing(coldIds));

console.log(`${coldIds.length} of ${data.items.size} items kept out. ${epochs} epochs, ${seconds.toFixed(0)} s.`);
console.log(`HR@10 by chance: ${(10 / data.items.size).toFixed(4)}.`);
for (const cold of [true, false]) {
  const { queries, metrics, protocol } = await evaluate(model, withTargets(test, cold));
  const figures = `HR@10 ${metrics['hr@10'].toFixed(4)}, NDCG@10 ${metrics['ndcg@10'].toFixed(4)}`;
  console.log(`${queries} targets that were ${cold ? 'kept out' : 'trained on'}: ${figures} (${protocol}).`);
}
