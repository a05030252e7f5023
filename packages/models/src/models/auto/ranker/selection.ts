// Chooses a ranker's size and signals by cross-fitting: each half of the users judges what the other half taught.
import { meanMetrics } from '@rec/metrics';
import { Random, type Device } from '@rec/tensor-core';
import { STREAMS } from '../../../contract/random-streams';
import { SIGNAL_OF, type Signal } from '../features/columns';
import { batchesOf, descend, forEachExample, scoreBatch, softmaxLoss, type Parameters } from './descent';
import type { Example, Examples } from './examples';
import { unitsOf, type RankerWeights } from './ranker';

const FOLDS = 2;
export const foldOf = (user: number): number => user % FOLDS;

/** With fewer examples than these, fixed weights are safer than learned ones, and a hidden layer is not tried. */
const FEWEST_EXAMPLES = 60;
const FEWEST_FOR_HIDDEN_LAYER = 300;
const HIDDEN_UNITS = 32;
/** How many examples of each fold measure what a signal is worth. */
const ABLATION_SAMPLE = 1000;
/** These are read only if they help. */
const OPTIONAL: readonly Signal[] = ['times', 'quantities', 'events', 'ratings'];

export interface TrainingContext {
  device: Device;
  seed: number;
  pause(): Promise<void>;
}

interface Measurement {
  loss: number;
  /** For each example, the ranks of its targets. */
  ranks: number[][];
}

/** What cross-fitting found. */
export interface CrossFit {
  /** Ranker f has never met a user of fold f. */
  folds: RankerWeights[];
  /** Over all measured queries, each answered by the ranker that never met its user. */
  ndcgAt10: number;
  /** It counts more hits than the figure at 10, so it is the steadier one to choose by. */
  ndcgAt50: number;
  /** By how much the loss rises without each signal. One that is not listed did not help, and is not read. */
  worth: Partial<Record<Signal, number>>;
  /** Trains a ranker of the chosen kind on all the examples. */
  finish(): Promise<RankerWeights>;
}

/** A tie counts against the target, as it does in evaluation. */
function ranksOf(scores: Float32Array, { hits, targets }: Example): number[] {
  const ranks = new Array<number>(targets).fill(Infinity);
  hits.forEach((hit, target) => {
    ranks[target] = 0;
    for (let place = 0; place < scores.length; place++) ranks[target] += Number(!(scores[place] < scores[hit]));
  });
  return ranks;
}

/** Each fold's parameters on that fold's examples. */
async function measure(
  folds: Parameters[],
  tested: Example[][],
  width: number,
  context: TrainingContext,
): Promise<Measurement> {
  const measurement: Measurement = { loss: 0, ranks: [] };
  for (const [fold, parameters] of folds.entries()) {
    for (const batch of batchesOf(tested[fold], width)) {
      await context.pause();
      forEachExample(batch, scoreBatch(context.device, batch, parameters), (example, scores) => {
        measurement.ranks.push(ranksOf(scores, example));
        measurement.loss += softmaxLoss(example, scores);
      });
    }
  }
  return measurement;
}

/** The same ranker, with each column that it may not read held at its mean. */
function blind({ input, output }: Parameters, readable: readonly boolean[]): Parameters {
  const units = unitsOf({ output });
  return { input: input.map((weight, index) => (readable[Math.floor(index / units)] ? weight : 0)), output };
}

/** The same function over the features as they are, without those that it gives no weight. */
function overRawFeatures({ input, output }: Parameters, { features, means, scales }: Examples): RankerWeights {
  const units = unitsOf({ output });
  const bias = Array.from(input.subarray(features.length * units));
  const rows = features.map((_, feature) =>
    Array.from(input.subarray(feature * units, (feature + 1) * units), (weight) => weight * scales[feature]),
  );
  rows.forEach((row, feature) => row.forEach((weight, unit) => (bias[unit] -= weight * means[feature])));
  const isRead = (_: unknown, feature: number): boolean => rows[feature].some((weight) => weight !== 0);
  return {
    features: features.filter(isRead),
    input: Float32Array.from([...rows.filter(isRead).flat(), ...bias]),
    output,
  };
}

/** Nothing if the examples are too few to learn from. */
export async function crossFit(examples: Examples, context: TrainingContext): Promise<CrossFit | undefined> {
  const { list, features, signals, width } = examples;
  const byFold = Array.from({ length: FOLDS }, (_, fold) => list.filter(({ user }) => foldOf(user) === fold));
  const judged = byFold.map((own) => own.filter(({ measured }) => measured));
  if (judged.some((own) => own.length < FEWEST_EXAMPLES / FOLDS)) return undefined;
  examples.standardize();
  const without = (dropped: readonly Signal[]): boolean[] => [
    ...features.map((name) => !dropped.includes(SIGNAL_OF[name])),
    true,
  ];
  const train = (taught: Example[], hidden: number, dropped: Signal[] = []): Promise<Parameters> =>
    descend(taught, {
      ...context,
      hidden,
      readable: without(dropped),
      random: new Random(context.seed, STREAMS.ranker),
    });

  const trials: (Measurement & { hidden: number; folds: Parameters[] })[] = [];
  for (const hidden of judged.flat().length < FEWEST_FOR_HIDDEN_LAYER ? [0] : [0, HIDDEN_UNITS]) {
    const folds: Parameters[] = [];
    for (let fold = 0; fold < FOLDS; fold++) folds.push(await train(byFold.toSpliced(fold, 1).flat(), hidden));
    trials.push({ hidden, folds, ...(await measure(folds, judged, width, context)) });
  }
  const [best] = trials.toSorted((a, b) => a.loss - b.loss);

  const sample = byFold.map((own) => own.filter((_, i) => i % Math.ceil(own.length / ABLATION_SAMPLE) === 0));
  const { loss } = await measure(best.folds, sample, width, context);
  const worth: CrossFit['worth'] = {};
  for (const signal of signals) {
    const blinded = best.folds.map((parameters) => blind(parameters, without([signal])));
    const rise = (await measure(blinded, sample, width, context)).loss / loss - 1;
    if (rise > 0 || !OPTIONAL.includes(signal)) worth[signal] = Math.max(0, rise);
  }
  const dropped = signals.filter((signal) => !(signal in worth));
  const metrics = meanMetrics(best.ranks, [10, 50]);
  const shortlisted = best.ranks.length / examples.measuredQueries;
  return {
    folds: best.folds.map((parameters) => overRawFeatures(parameters, examples)),
    ndcgAt10: metrics['ndcg@10'] * shortlisted,
    ndcgAt50: metrics['ndcg@50'] * shortlisted,
    worth,
    finish: async () => overRawFeatures(await train(list, best.hidden, dropped), examples),
  };
}
