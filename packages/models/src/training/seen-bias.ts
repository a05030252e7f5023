// A network cannot tell "like the last item" from "the last item", so it may favour the history's own items far more,
// or less, than people do. One number b, added to their scores, corrects that: with m the share of the softmax that
// falls on them, the chance of a repeat becomes sigmoid(logit(m) + b), and b makes that chance right on average.
import type { Dataset } from '@rec/data';
import { Queries } from '@rec/data/internal';
import { Random } from '@rec/tensor-core';
import { STREAMS } from '../contract/random-streams';
import type { TrainedModel } from '../contract/scorer';
import { queriesOf } from '../evaluation/ranks';
import { scoreEach } from '../scorers/score-each';

/** The sample is as large as this many scores allow, within these bounds. */
const SAMPLE = { scores: 1e8, fewest: 500, most: 2000 };
/** Half a repeat and half a new item are added to the count, so that b is finite where there is none of either. */
const PRIOR = 0.5;
const LARGEST_BIAS = 30;

/** The logarithm of the softmax's mass on the seen items, over that on the others. */
function seenLogOdds(scores: Float32Array, seen: Set<number>): number {
  let top = -Infinity;
  for (let item = 0; item < scores.length; item++) top = Math.max(top, scores[item]);
  let all = 0;
  for (let item = 0; item < scores.length; item++) all += Math.exp(scores[item] - top);
  let own = 0;
  for (const item of seen) own += Math.exp(scores[item] - top);
  return Math.log(own) - Math.log(Math.max(0, all - own));
}

/** By bisection, the b at which the chances of a repeat sum to `repeats`. */
function solveBias(logOdds: number[], repeats: number): number {
  let low = -LARGEST_BIAS;
  let high = LARGEST_BIAS;
  while (high - low > 1e-3) {
    const middle = (low + high) / 2;
    const expected = logOdds.reduce((sum, value) => sum + 1 / (1 + Math.exp(-value - middle)), 0);
    if (expected > repeats) high = middle;
    else low = middle;
  }
  return low;
}

/** The bias for a scorer that has none yet, from a sample of the training events. It is the same sample each time. */
export async function fitSeenBias(
  trained: TrainedModel,
  train: Dataset,
  seed: number,
  signal?: AbortSignal,
): Promise<number> {
  const { uniform } = new Random(seed, STREAMS.seenBias);
  const size = Math.max(SAMPLE.fewest, Math.min(SAMPLE.most, SAMPLE.scores / trained.catalogue.items.size));
  const share = size / train.events.length;
  const queries = new Queries(train);
  for (let user = 0; user < train.users.size; user++) {
    for (let event = train.offsets[user] + 1; event < train.offsets[user + 1]; event++)
      if (uniform() < share) queries.add(user, event, event + 1);
  }
  const sample = queries.finish('a sample of the training events');
  const inModel = Int32Array.from(train.items.ids, (id) => trained.catalogue.items.indexOf(id));
  const logOdds: number[] = [];
  let repeats = 0;
  const record = (index: number, { items }: { items: Int32Array }, scores: Float32Array): void => {
    const seen = new Set(items);
    logOdds.push(seenLogOdds(scores, seen));
    repeats += Number(seen.has(inModel[train.events[sample.cut[index]]]));
  };
  await scoreEach(trained, sample.cut.length, queriesOf(sample, inModel), record, signal);
  if (logOdds.length === 0) return 0;
  return solveBias(logOdds, (logOdds.length * (repeats + PRIOR)) / (logOdds.length + 2 * PRIOR));
}
