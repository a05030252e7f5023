/**
 * Which model is best, and is its lead more than luck? `rec evaluate --report FILE` does this and more, with charts.
 *
 *   npx tsx examples/compare-models.ts [EVENTS [ITEMS]]
 */
import { leaveOneOut, readInteractions, readItems } from '@rec/data';
import { holmAdjust, meanInterval, pairedTest, queryMetrics } from '@rec/metrics';
import { Auto, evaluate, PCTM, Popularity, SASRec } from '@rec/models';
import { commandLine } from './support/command-line';

const { eventsFile, itemsFile, epochs } = commandLine();
const { train, valid, test } = leaveOneOut(await readInteractions(eventsFile));
const items = itemsFile ? await readItems(itemsFile) : undefined;

const results = [];
for (const model of [new Auto({ seed: 1 }), new SASRec({ seed: 1 }), new PCTM(), new Popularity()]) {
  console.error(`Fitting ${model.name}.`);
  await model.fit(train, { valid, items, epochs, ranking: { excludeSeen: true } });
  const onValid = await evaluate(model, valid);
  const onTest = await evaluate(model, test, { targetRanks: true });
  const ranks = onTest.targetRanks!.map((query) => query.ranks);
  results.push({ name: model.name, onValid, onTest, byUser: queryMetrics(ranks, [10])['ndcg@10'] });
  model.dispose();
}

// Validation chooses, and the test set only judges. Both models of a pair met the same users.
results.sort((a, b) => b.onValid.metrics['ndcg@10'] - a.onValid.metrics['ndcg@10']);
const [best, ...others] = results;
const pValues = holmAdjust(others.map(({ byUser }) => pairedTest(best.byUser, byUser).p));
const verdicts = pValues.map(
  (p) =>
    `${p < 0.05 ? 'differs' : 'no clear difference'} from ${best.name}, p ${p < 0.001 ? '< 0.001' : `= ${p.toFixed(3)}`}`,
);

console.log(`Test NDCG@10 with its 95% interval, from one seed (${best.onTest.protocol}):`);
results.forEach(({ name, onTest, byUser }, place) => {
  const { low, high } = meanInterval(byUser);
  const figures = `${onTest.metrics['ndcg@10'].toFixed(4)}  ${low.toFixed(4)} to ${high.toFixed(4)}`;
  console.log(`${name.padEnd(12)}${figures}  ${place === 0 ? 'best on validation' : verdicts[place - 1]}`);
});
for (const warning of best.onTest.warnings) console.error(`warning: ${warning}`);
