/**
 * How much each network loses when seen items are ranked too, and how much of that `seenBias` wins back.
 *
 *   npx tsx bench/seen-items.ts DATA USERS [MODEL...]
 *
 * The bias changes no weight, so both trainings of a model give the same network.
 */
import { historiesOf, leaveOneOut, readInteractions, toDataset } from '@rec/data';
import { evaluate, MODELS, SequenceModel, type Recommender } from '@rec/models';

const EPOCHS = 6;

const [path, users, ...named] = process.argv.slice(2);
if (!path || !users) throw new Error('Name a file of events, and how many of its users to take.');
const networks = Object.keys(MODELS).filter((name) => MODELS[name].prototype instanceof SequenceModel);
const sample = historiesOf(await readInteractions(path)).slice(0, Number(users));
const { train, valid } = leaveOneOut({ ...toDataset(sample), everyEvent: true });
const histories = historiesOf(valid);

async function trained(name: string, seenBias: boolean): Promise<Recommender> {
  const model = new MODELS[name]({ seenBias, threads: 1, validateEvery: EPOCHS } as never);
  await model.fit(train, { valid, epochs: EPOCHS });
  return model;
}

async function ndcg(model: Recommender, excludeSeen: boolean): Promise<string> {
  const { metrics } = await evaluate(model, valid, { excludeSeen });
  return metrics['ndcg@10'].toFixed(4);
}

console.log('model, lists headed by the last item, validation NDCG@10: seen hidden, seen ranked, with seenBias');
for (const name of named.length > 0 ? named : networks) {
  const plain = await trained(name, false);
  const lists = await plain.recommendMany(histories, { k: 1, excludeSeen: false });
  const echoes = lists.filter(([first], query) => first.item === histories[query].at(-1)).length;
  const biased = await trained(name, true);
  const figures = [await ndcg(plain, true), await ndcg(plain, false), await ndcg(biased, false)];
  console.log(`${name} ${Math.round((100 * echoes) / lists.length)}% ${figures.join(' ')}`);
  plain.dispose();
  biased.dispose();
}
