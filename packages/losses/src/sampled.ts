import { logSumExpRows, registerGradients, softplusRowSums } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { checkOptions, clearMasked, positionWeights, type LossOptions } from './reduction';

export interface GbceOptions extends LossOptions {
  /** The size of the catalogue that the negatives were drawn from, uniformly. */
  numItems: number;
  /** From 0, plain BCE, to 1, where sigmoid(score) estimates the item's probability. Default 0.75. */
  t?: number;
}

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
  checkOptions(name, options, n, name === 'gbce' ? ['numItems', 't'] : []);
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
export function sampledSoftmax(positive: tf.Tensor, negatives: tf.Tensor, options: LossOptions = {}): tf.Tensor {
  return sampledLoss('sampledSoftmax', positive, negatives, options, (right, wrong) =>
    softplusRowSums(tf.sub(tf.reshape(logSumExpRows(wrong), right.shape), right)),
  );
}
