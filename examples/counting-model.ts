/**
 * A model of your own that only counts: "people who chose this also chose". Updates and files come with the base class.
 *
 *   npx tsx examples/counting-model.ts [EVENTS]
 */
import { leaveOneOut, readInteractions } from '@rec/data';
import { CountingModel, evaluate, type Counts, type ScoreFunction } from '@rec/models';
import { commandLine } from './support/command-line';

const REACH = 3;

class AlsoChosen extends CountingModel {
  static readonly modelName = 'also-chosen';

  protected override count(items: Int32Array, add: (from: number, to: number) => void): void {
    items.forEach((item, event) => {
      for (const later of items.subarray(event + 1, event + 1 + REACH)) add(item, later);
    });
  }

  protected createScorer({ items: counts, pairs: { offsets, indices, values } }: Counts): ScoreFunction {
    return ({ items }, scores) => {
      for (const item of items.subarray(-REACH)) {
        for (let entry = offsets[item]; entry < offsets[item + 1]; entry++)
          scores[indices[entry]] += values[entry] / counts[item];
      }
    };
  }
}

const { train, test } = leaveOneOut(await readInteractions(commandLine().eventsFile));
const model = new AlsoChosen();
await model.fit(train);
const { metrics, protocol } = await evaluate(model, test);
console.log(`HR@10 ${metrics['hr@10'].toFixed(4)}, NDCG@10 ${metrics['ndcg@10'].toFixed(4)} (${protocol})`);
