import { sampleUnseen, uniformSampler, type Batch, type Dataset } from '@rec/data';
import { bce, fullSoftmax, gbce, sampledSoftmax } from '@rec/losses';
import { candidateScores, type Random } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import type { LossFunction, Settings } from '../options';
import type { Scorer } from '../serving/scorer';

/** How a batch's queries are scored and judged. */
export interface Objective {
  /** The items other than targets that the loss will read. */
  drawNegatives(batch: Batch, random: Random): Int32Array;
  loss(queries: tf.Tensor2D, table: tf.Tensor2D, targets: Int32Array, negatives: Int32Array): tf.Tensor;
}

/** More negatives than items add nothing, and would put gBCE out of calibration. */
function negativeCount({ negatives }: Settings, numItems: number): number {
  return Math.min(negatives, numItems);
}

/**
 * A constant added to every score under the binary losses: the best score for a model that knows nothing, log(β / k).
 * Without it they spend their first epochs pushing all scores down, and cosines cannot go low enough at all.
 */
function baseScore(settings: Settings, numItems: number): number {
  if (settings.scoring === 'dot' && settings.init !== 'normal') return 0;
  const k = negativeCount(settings, numItems);
  const t = settings.loss === 'gbce' ? settings.t : 0;
  return Math.log((1 - t * (1 - k / numItems)) / k);
}

function sampledLoss(settings: Settings, numItems: number): LossFunction {
  const { loss, t } = settings;
  if (typeof loss === 'function') return loss;
  if (loss === 'sampled-softmax') return sampledSoftmax;
  const base = baseScore(settings, numItems);
  // Negatives are drawn from all the items and skipped where they hit the target, so gBCE's α is k / numItems.
  const binary: LossFunction =
    loss === 'bce' ? bce : (right, wrong) => gbce(right, wrong, { numItems: numItems + 1, t });
  return (positive, negatives) => binary(tf.add(positive, base), tf.add(negatives, base));
}

export function createObjective(settings: Settings, data: Dataset): Objective {
  if (settings.loss === 'softmax') {
    return {
      drawNegatives: () => new Int32Array(0),
      loss: (queries, table, targets) => fullSoftmax(queries, table, targets),
    };
  }
  const numItems = data.items.size;
  const [count, groupSize] = [negativeCount(settings, numItems), settings.shareNegatives];
  const [sampler, judge] = [uniformSampler(numItems), sampledLoss(settings, numItems)];
  return {
    drawNegatives: ({ targetUsers }, { uniform }) =>
      settings.sampler === 'unseen'
        ? sampleUnseen(sampler, data, targetUsers, count, uniform)
        : sampler.sample(Math.ceil(targetUsers.length / groupSize) * count, uniform),
    loss(queries, table, targets, negatives) {
      const positive = tf.reshape<tf.Rank.R1>(candidateScores(queries, table, targets), [targets.length]);
      const loss = judge(positive, candidateScores(queries, table, negatives, { groupSize, skip: targets }));
      if (loss?.size !== 1)
        throw new TypeError('A loss function must return a scalar tensor. Take the mean over the positions.');
      return loss;
    },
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
