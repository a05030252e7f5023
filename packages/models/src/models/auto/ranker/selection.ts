// Chooses a ranker's size and signals by cross-fitting: each half of the users judges what the other half taught.
import { meanMetrics } from '@rec/metrics';
import { Random } from '@rec/tensor-core';
import { STREAMS } from '../../../contract/random-streams';
import type { Workplace } from '../../counting/inverse';
import type { Evidence } from '../signals/signal';
import { batchesOf, descend, forEachExample, scoreBatch, softmaxLoss, type Parameters } from './descent';
import type { Example, Examples } from './examples';
import { unitsOf, withTerm, type RankerWeights } from './ranker';

const FOLDS = 2;
export const foldOf = (user: number): number => user % FOLDS;

/** With fewer examples than these, fixed weights are safer than learned ones, and a hidden layer is not tried. */
const FEWEST_EXAMPLES = 60;
const FEWEST_FOR_HIDDEN_LAYER = 300;
const HIDDEN_UNITS = 32;
/** With this many, a hidden layer is the better choice, and a linear ranker is not tried. */
const MOST_FOR_LINEAR = 2000;
/** How many examples of each fold measure what a signal is worth. */
const ABLATION_SAMPLE = 500;
/**
 * Where customers have few orders, hardly any training history holds an item twice, though later ones will. With fewer
 * such examples than this, the logarithm of the count gets this weight on top of what was learned.
 */
const FEWEST_HABITS = 30;
const HABIT = 8;
/** These are read only if they help. */
const OPTIONAL: readonly Evidence[] = ['times', 'quantities', 'events', 'ratings'];

export interface TrainingContext extends Workplace {
  seed: number;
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
  /** By how much the loss rises without each kind of evidence. One that is not listed did not help, and is not read. */
  worth: Partial<Record<Evidence, number>>;
  /** Trains a ranker of the chosen kind on all the examples. */
  finish(): Promise<RankerWeights>;
}

/** A tie counts against the target, as it does in evaluation. */
function ranksOf(scores: Float32Array, { answers: [{ hits, targets }] }: Example): number[] {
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
function overRawFeatures({ input, output }: Parameters, examples: Examples): RankerWeights {
  const { columns, quotas, means, scales } = examples;
  const features = columns.map(({ name }) => name);
  const units = unitsOf({ output });
  const bias = Array.from(input.subarray(features.length * units));
  const rows = features.map((_, feature) =>
    Array.from(input.subarray(feature * units, (feature + 1) * units), (weight) => weight * scales[feature]),
  );
  rows.forEach((row, feature) => row.forEach((weight, unit) => (bias[unit] -= weight * means[feature])));
  const isRead = (_: unknown, feature: number): boolean => rows[feature].some((weight) => weight !== 0);
  const ranker = {
    quotas,
    features: features.filter(isRead),
    input: Float32Array.from([...rows.filter(isRead).flat(), ...bias]),
    output,
  };
  const isUntaught = features.includes('seenCount') && examples.withHabits < FEWEST_HABITS;
  return isUntaught ? withTerm(ranker, 'seenCount', HABIT) : ranker;
}

/** For each column of the examples, whether it is read when some kinds of evidence are not. */
function without({ columns }: Examples, dropped: readonly Evidence[]): boolean[] {
  return [...columns.map(({ evidence }) => !dropped.includes(evidence)), true];
}

function train(taught: Example[], readable: boolean[], hidden: number, context: TrainingContext): Promise<Parameters> {
  return descend(taught, { ...context, hidden, readable, random: new Random(context.seed, STREAMS.ranker) });
}

/** The numbers of hidden units that are worth trying on so many examples. */
function sizesFor(examples: number): number[] {
  if (examples < FEWEST_FOR_HIDDEN_LAYER) return [0];
  return examples < MOST_FOR_LINEAR ? [0, HIDDEN_UNITS] : [HIDDEN_UNITS];
}

/** By what share the loss rises without each kind of evidence. An optional kind that does not help is left out. */
async function worthOf(
  folds: Parameters[],
  judged: Example[][],
  examples: Examples,
  context: TrainingContext,
): Promise<CrossFit['worth']> {
  const sample = judged.map((own) => own.filter((_, i) => i % Math.ceil(own.length / ABLATION_SAMPLE) === 0));
  const { loss } = await measure(folds, sample, examples.width, context);
  const worth: CrossFit['worth'] = {};
  for (const kind of new Set(examples.columns.map(({ evidence }) => evidence))) {
    const blinded = folds.map((parameters) => blind(parameters, without(examples, [kind])));
    const rise = (await measure(blinded, sample, examples.width, context)).loss / loss - 1;
    if (rise > 0 || !OPTIONAL.includes(kind)) worth[kind] = Math.max(0, rise);
  }
  return worth;
}

/** Nothing if the examples are too few to learn from. */
export async function crossFit(examples: Examples, context: TrainingContext): Promise<CrossFit | undefined> {
  const { list, columns, width } = examples;
  const byFold = Array.from({ length: FOLDS }, (_, fold) => list.filter(({ user }) => foldOf(user) === fold));
  const judged = byFold.map((own) => own.filter(({ measured }) => measured));
  if (judged.some((own) => own.length < FEWEST_EXAMPLES / FOLDS)) return undefined;
  examples.standardize();

  const trials: (Measurement & { hidden: number; folds: Parameters[] })[] = [];
  for (const hidden of sizesFor(judged.flat().length)) {
    const folds: Parameters[] = [];
    for (let fold = 0; fold < FOLDS; fold++)
      folds.push(await train(byFold.toSpliced(fold, 1).flat(), without(examples, []), hidden, context));
    trials.push({ hidden, folds, ...(await measure(folds, judged, width, context)) });
  }
  const [best] = trials.toSorted((a, b) => a.loss - b.loss);
  const worth = await worthOf(best.folds, judged, examples, context);
  const dropped = columns.map(({ evidence }) => evidence).filter((kind) => !(kind in worth));
  const metrics = meanMetrics(best.ranks, [10, 50]);
  const shortlisted = best.ranks.length / examples.measuredQueries;
  return {
    folds: best.folds.map((parameters) => overRawFeatures(parameters, examples)),
    ndcgAt10: metrics['ndcg@10'] * shortlisted,
    ndcgAt50: metrics['ndcg@50'] * shortlisted,
    worth,
    finish: async () => overRawFeatures(await train(list, without(examples, dropped), best.hidden, context), examples),
  };
}

/** A ranker that nobody needs a report on. It is cross-fitted only where its size is in doubt. */
export async function fitRanker(examples: Examples, context: TrainingContext): Promise<RankerWeights | undefined> {
  if (examples.list.length < MOST_FOR_LINEAR) return (await crossFit(examples, context))?.finish();
  examples.standardize();
  return overRawFeatures(await train(examples.list, without(examples, []), HIDDEN_UNITS, context), examples);
}
