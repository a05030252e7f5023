/** The seconds that SASRec's `fit` takes with no options, and the test score: fit-time.ts DATA [ITEMS] */
import { leaveOneOut, readInteractions, readItems } from '@rec/data';
import { evaluate, SASRec } from '@rec/models';

const [data = 'beauty', itemFile] = process.argv.slice(2);
const { train, valid, test } = leaveOneOut(await readInteractions(data));
const model = new SASRec();
const { seconds, epochs } = await model.fit(train, { valid, items: itemFile ? await readItems(itemFile) : undefined });
const { metrics } = await evaluate(model, test);
console.log(`${seconds.toFixed(0)} s, ${epochs} epochs, NDCG@10 ${metrics['ndcg@10'].toFixed(4)}`);
