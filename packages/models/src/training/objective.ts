import { inBatchSampler, itemCounts, popularitySampler, sampleUnseen, uniformSampler, type Dataset } from '@rec/data';
import {
  bce,
  bpr,
  bprMax,
  fullSoftmax,
  gbce,
  sampledSoftmax,
  type LossOptions,
  type SampledSoftmaxOptions,
} from '@rec/losses';
import {
  candidateScores,
  gatherRows,
  softmaxCrossEntropy,
  type CrossEntropyOptions,
  type Random,
} from '@rec/tensor-core';
import { filledUp, sizeOnBackend } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import type { Scorer } from '../contract/scorer';
import type { Settings } from '../contract/settings';
import type { Examples } from '../inputs/collator';
import { shortlistSampler } from './shortlist';

/**
 * The candidates of one batch. The trainer may renumber `targets` and `negatives` in place before it asks for the loss.
 * Any queries beyond the targets are filler, which a mask or a weight of 0 must leave out.
 */
export interface Candidates {
  negatives: Int32Array;
  loss(queries: tf.Tensor2D, table: tf.Tensor2D, options?: LossOptions): tf.Tensor;
  /** A faster form of `weightedLoss`, where there is one. */
  weighted?(queries: tf.Tensor2D, table: tf.Tensor2D, weights: tf.Tensor1D, onLosses: OnLosses): tf.Tensor;
}

export type OnLosses = (losses: tf.Tensor) => void;

/** The weighted sum of the queries' losses, which are also lent to `onLosses`. */
export function weightedLoss(
  candidates: Candidates,
  { queries, table, weights }: { queries: tf.Tensor2D; table: tf.Tensor2D; weights: tf.Tensor1D },
  onLosses: OnLosses,
): tf.Tensor {
  if (candidates.weighted) return candidates.weighted(queries, table, weights, onLosses);
  const losses = candidates.loss(queries, table, { reduction: 'none' });
  onLosses(losses);
  return tf.sum(tf.mul(losses, weights));
}

/** Draws the candidates of a whole batch, and gives the loss on its targets `from` up to `to`. */
export type Objective = (batch: Examples, random: Random, from: number, to: number) => Candidates;

type SampledLoss = (positive: tf.Tensor1D, negatives: tf.Tensor2D, options: SampledSoftmaxOptions) => tf.Tensor;

/** More negatives than items add nothing, and would put gBCE out of calibration. */
function negativeCount({ negatives }: Settings, numItems: number): number {
  return Math.min(negatives, numItems);
}

/**
 * A constant added to every score under the binary losses: the best score for a model that knows nothing, log(β / k).
 * Without it they spend their first epochs pushing all scores down, and cosines cannot go low enough at all.
 */
function baseScore(settings: Settings, numItems: number): number {
  if (settings.scoring === 'dot') return 0;
  const k = negativeCount(settings, numItems);
  const t = settings.loss === 'gbce' ? settings.t : 0;
  return Math.log((1 - t * (1 - k / numItems)) / k);
}

function sampledLoss(settings: Settings, numItems: number): SampledLoss {
  const { loss, t, regularization } = settings;
  if (typeof loss === 'function') {
    return (positive, negatives) => {
      const value = loss(positive, negatives);
      if (value?.size === 1) return value;
      throw new TypeError('A loss function must return a scalar tensor. Take the mean over the positions.');
    };
  }
  if (loss === 'sampled-softmax') return sampledSoftmax;
  if (loss === 'bpr') return bpr;
  if (loss === 'bpr-max') return (right, wrong, options) => bprMax(right, wrong, { ...options, regularization });
  const base = baseScore(settings, numItems);
  // Negatives are drawn from all the items and skipped where they hit the target, so gBCE's α is k / numItems.
  const binary: SampledLoss =
    loss === 'bce' ? bce : (right, wrong, options) => gbce(right, wrong, { ...options, numItems: numItems + 1, t });
  return (positive, negatives, options) => binary(tf.add(positive, base), tf.add(negatives, base), options);
}

/** An item with this bias weighs nothing in a softmax. */
const FILLER_BIAS = -1e4;

function softmaxObjective({ precision, softmaxShare }: Settings, data: Dataset): Objective {
  const drawShortlist = softmaxShare < 1 ? shortlistSampler(itemCounts(data), softmaxShare) : undefined;
  return (batch, { uniform }, from, to) => {
    const shortlist = drawShortlist?.(batch.targets, uniform);
    const targets = (shortlist?.places ?? batch.targets).subarray(from, to);
    const targetsOf = (queries: tf.Tensor2D): Int32Array => filledUp(targets, queries.shape[0]);
    const scored = (table: tf.Tensor2D): tf.Tensor2D =>
      shortlist ? gatherRows(table, filledUp(shortlist.items, sizeOnBackend(shortlist.items.length))) : table;
    const common = (): CrossEntropyOptions => {
      const biases = shortlist && filledUp(shortlist.biases, sizeOnBackend(shortlist.biases.length), FILLER_BIAS);
      return { precision, biases: biases && tf.tensor1d(biases) };
    };
    return {
      negatives: new Int32Array(0),
      loss: (queries, table, options) =>
        fullSoftmax(queries, scored(table), targetsOf(queries), { ...options, ...common() }),
      weighted: (queries, table, weights, onLosses) =>
        softmaxCrossEntropy(queries, scored(table), targetsOf(queries), { weights, onLosses, ...common() }),
    };
  };
}

export function createObjective(settings: Settings, data: Dataset): Objective {
  if (settings.loss === 'softmax') return softmaxObjective(settings, data);
  const { sampler: kind, shareNegatives: groupSize, logQ: strength } = settings;
  const numItems = data.items.size;
  const count = negativeCount(settings, numItems);
  const lossOfScores = sampledLoss(settings, numItems);
  // Over a whole run, in-batch negatives come up as often as they occur in the data, whatever one batch holds.
  const exponent = kind === 'popularity' ? settings.samplerExponent : 1;
  const sampler =
    kind === 'popularity' || kind === 'in-batch' ? popularitySampler(data, { exponent }) : uniformSampler(numItems);
  const logsOf = (items: Int32Array): Float32Array =>
    new Float32Array(strength > 0 ? items.length : 0).map((_, i) => strength * Math.log(sampler.probability(items[i])));

  return ({ targets: all, targetUsers }, { uniform }, from, to) => {
    const groups = Math.ceil(all.length / groupSize);
    const drawn =
      kind === 'unseen'
        ? sampleUnseen(sampler, data, targetUsers, count, uniform)
        : (kind === 'in-batch' ? inBatchSampler(all) : sampler).sample(groups * count, uniform);
    const targets = all.subarray(from, to);
    const lead = from % groupSize;
    const negatives = drawn.subarray(Math.floor(from / groupSize) * count, Math.ceil(to / groupSize) * count);
    const ofTargets = logsOf(targets);
    const ofNegatives = logsOf(negatives);
    const listsFor = (rows: number): number => Math.ceil((lead + rows) / groupSize);
    const logQ = (rows: number): SampledSoftmaxOptions['logQ'] => {
      const byGroup = tf.tensor2d(filledUp(ofNegatives, listsFor(rows) * count), [listsFor(rows), count]);
      const groupOfRow = Int32Array.from({ length: rows }, (_, row) => (lead + row) / groupSize);
      return { positive: tf.tensor1d(filledUp(ofTargets, rows)), negatives: gatherRows(byGroup, groupOfRow) };
    };
    const negativeScores = (queries: tf.Tensor2D, table: tf.Tensor2D): tf.Tensor2D => {
      const [rows] = queries.shape;
      const lists = filledUp(negatives, listsFor(rows) * count);
      const skip = filledUp(all.subarray(from - lead, to), lead + rows);
      if (lead === 0) return candidateScores(queries, table, lists, { groupSize, skip });
      // The first group starts among another rank's targets. Stand-ins take their places, and are then dropped.
      const filledRows = skip.map((_, row) => Math.max(0, row - lead));
      const ownRows = Int32Array.from({ length: rows }, (_, row) => lead + row);
      const scores = candidateScores(gatherRows(queries, filledRows), table, lists, { groupSize, skip });
      return gatherRows(scores, ownRows);
    };
    return {
      negatives: drawn,
      loss(queries, table, options) {
        const [rows] = queries.shape;
        const positive = tf.reshape<tf.Rank.R1>(candidateScores(queries, table, filledUp(targets, rows)), [rows]);
        const negative = negativeScores(queries, table); // [rows, negatives]
        return lossOfScores(positive, negative, { ...options, ...(strength > 0 && { logQ: logQ(rows) }) });
      },
    };
  };
}

/** How scores become probabilities, for the objectives under which they can. */
export function calibration(settings: Settings, numItems: number): Scorer['probability'] {
  if (settings.loss === 'softmax') {
    return (scores) => {
      const top = scores.reduce((a, b) => Math.max(a, b));
      const total = scores.reduce((sum, score) => sum + Math.exp(score - top), 0);
      return (score) => Math.exp(score - top) / total;
    };
  }
  if (settings.loss !== 'gbce' || settings.t !== 1 || settings.sampler !== 'uniform') return undefined;
  const base = baseScore(settings, numItems);
  return () => (score) => 1 / (1 + Math.exp(-score - base));
}
