/**
 * Trains a SASRec, and compares the size and the accuracy of its exact and its quantized file.
 *
 *   npx tsx bench/quantize.ts DATA [--from FILE]
 *
 * With --from, it takes a model that rec evaluate --out saved for the same data.
 */
import { leaveOneOut, readInteractions } from '@rec/data';
import { evaluate, fromBytes, load, SASRec } from '@rec/models';
import { parseArgs } from 'node:util';

const { values: flags, positionals } = parseArgs({ allowPositionals: true, options: { from: { type: 'string' } } });
const { train, valid, test } = leaveOneOut(await readInteractions(positionals[0] ?? 'beauty', { everyEvent: true }));
const model = flags.from ? await load(flags.from, { threads: 1 }) : new SASRec({ threads: 1 });
if (!flags.from) await model.fit(train, { valid });
if (!model.wasTrainedOn(train, valid)) throw new Error(`${flags.from} was not trained on this split.`);

const rows: Record<string, object> = {};
for (const quantize of [undefined, 'int8'] as const) {
  const bytes = await model.toBytes({ quantize });
  const { metrics } = await evaluate(await fromBytes(bytes, { threads: 1 }), test, { k: 10 });
  rows[quantize ?? 'exact'] = {
    MB: +(bytes.length / 1e6).toFixed(2),
    'NDCG@10': +metrics['ndcg@10'].toFixed(5),
    'HR@10': +metrics['hr@10'].toFixed(5),
  };
}
console.table(rows);
