import { activate, registerGradients } from '@rec/tensor-core';
import { logSumExpRows, softplusRowSums } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import { checkOptions, clearMasked, positionWeights, type LossOptions } from './reduction';

export interface GbceOptions extends LossOptions {
  /** The size of the catalogue that the negatives were drawn from, uniformly. */
  numItems: number;
  /** From 0, plain BCE, to 1, where sigmoid(score) estimates the item's probability. Default 0.75. */
  t?: number;
}

export interface SampledSoftmaxOptions extends LossOptions {
  /**
   * The LogQ correction (Yi et al., 2019): the log of the probability with which each candidate is sampled, shaped like
   * its scores. It is subtracted from them, so that a popular item is not punished for being drawn often.
   */
  logQ?: { positive: tf.Tensor; negatives: tf.Tensor };
}

export interface BprMaxOptions extends LossOptions {
  /** The weight of the penalty on the negatives' squared scores. Default 1. */
  regularization?: number;
}

const OWN_OPTIONS: Record<string, string[]> = {
  gbce: ['numItems', 't'],
  sampledSoftmax: ['logQ'],
  bprMax: ['regularization'],
};

/** The loss of each position, from its positive score [n, 1] and its negative scores [n, k]. */
type PositionLoss = (positive: tf.Tensor2D, negatives: tf.Tensor2D) => tf.Tensor;

function sampledLoss(
  name: string,
  positive: tf.Tensor,
  negatives: tf.Tensor,
  options: LossOptions,
  loss: PositionLoss,
): tf.Tensor {
  const [n, k = 1] = negatives.shape;
  if (positive.rank !== 1 || positive.size !== n || negatives.rank > 2 || k === 0) {
    throw new RangeError(
      `${name} takes positive scores [n] and negative scores [n, k], not [${positive.shape}] and [${negatives.shape}].`,
    );
  }
  checkOptions(name, options, n, OWN_OPTIONS[name]);
  registerGradients();
  return tf.tidy(() => {
    const losses = loss(
      clearMasked(tf.reshape(positive, [n, 1]), options.mask),
      clearMasked(tf.reshape(negatives, [n, k]), options.mask),
    );
    const weighted = tf.mul(losses, positionWeights(n, options));
    return options.reduction === 'none' ? weighted : tf.sum(weighted);
  });
}

/**
 * Generalised binary cross-entropy (Petrov and Macdonald, 2023): (β softplus(-s⁺) + Σ softplus(s⁻)) / (k + 1),
 * where β = 1 - t (1 - α) and α = min(1, k / (numItems - 1)) is the share of the other items that was sampled.
 */
export function gbce(positive: tf.Tensor, negatives: tf.Tensor, options: GbceOptions): tf.Tensor {
  const { numItems, t = 0.75 } = options ?? {};
  if (!Number.isInteger(numItems) || numItems < 1)
    throw new RangeError(`gbce: numItems must be a whole number, 1 or more, not ${numItems}.`);
  if (typeof t !== 'number' || !(t >= 0 && t <= 1))
    throw new RangeError(`gbce: t must be a number from 0 to 1, not ${t}.`);
  return sampledLoss('gbce', positive, negatives, options, (right, wrong) => {
    const k = wrong.shape[1];
    const beta = 1 - t * (1 - Math.min(1, k / (numItems - 1)));
    return tf.add(tf.mul(softplusRowSums(tf.neg(right)), beta / (k + 1)), tf.div(softplusRowSums(wrong), k + 1));
  });
}

/** Binary cross-entropy as SASRec has it: softplus(-s⁺) + Σ softplus(s⁻). It is k + 1 times gBCE at t = 0. */
export function bce(positive: tf.Tensor, negatives: tf.Tensor, options: LossOptions = {}): tf.Tensor {
  return sampledLoss('bce', positive, negatives, options, (right, wrong) =>
    tf.add(softplusRowSums(tf.neg(right)), softplusRowSums(wrong)),
  );
}

/** logsumexp(s⁺, s⁻...) - s⁺, computed as softplus(logsumexp(s⁻) - s⁺). */
export function sampledSoftmax(
  positive: tf.Tensor,
  negatives: tf.Tensor,
  options: SampledSoftmaxOptions = {},
): tf.Tensor {
  const corrected = (scores: tf.Tensor, side: 'positive' | 'negatives'): tf.Tensor => {
    if (!options.logQ) return scores;
    const logs = options.logQ[side];
    if (logs?.shape && tf.util.arraysEqual(logs.shape, scores.shape)) return tf.sub(scores, logs);
    throw new RangeError(`sampledSoftmax: logQ.${side} must be a tensor of shape [${scores.shape}].`);
  };
  registerGradients();
  return tf.tidy(() =>
    sampledLoss(
      'sampledSoftmax',
      corrected(positive, 'positive'),
      corrected(negatives, 'negatives'),
      options,
      (right, wrong) => softplusRowSums(tf.sub(tf.reshape(logSumExpRows(wrong), right.shape), right)),
    ),
  );
}

/** Bayesian personalised ranking (Rendle et al., 2009): the mean over the negatives of softplus(s⁻ - s⁺). */
export function bpr(positive: tf.Tensor, negatives: tf.Tensor, options: LossOptions = {}): tf.Tensor {
  return sampledLoss('bpr', positive, negatives, options, (right, wrong) =>
    tf.div(softplusRowSums(tf.sub(wrong, right)), wrong.shape[1]),
  );
}

/**
 * BPR-max (Hidasi and Karatzoglou, 2018): -log Σ w sigmoid(s⁺ - s⁻) + regularization Σ w (s⁻)², where w is the softmax
 * of the negatives' scores. The first sum is taken in logarithms, so it never underflows.
 */
export function bprMax(positive: tf.Tensor, negatives: tf.Tensor, options: BprMaxOptions = {}): tf.Tensor {
  const { regularization = 1 } = options;
  if (!Number.isFinite(regularization) || regularization < 0)
    throw new RangeError(`bprMax: regularization must be a number, 0 or more, not ${regularization}.`);
  return sampledLoss('bprMax', positive, negatives, options, (right, wrong) => {
    const logWeights = tf.sub(wrong, tf.reshape(logSumExpRows(wrong), right.shape));
    const logWins = logSumExpRows(tf.sub(logWeights, activate(tf.sub(wrong, right), 'softplus')));
    const penalty = tf.sum(tf.mul(tf.mul(activate(logWeights, 'exp'), wrong), wrong), 1);
    return tf.sub(tf.mul(penalty, regularization), logWins);
  });
}
