import { registerGradients } from '@rec/tensor-core';
import { filledTensor, logSumExpRows } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import { checkOptions, clearMasked, positionWeights, type LossOptions } from './reduction';

export interface InfoNCEOptions extends LossOptions {
  /** What the dot products are divided by. Default 1. */
  temperature?: number;
  /** [n]. Pairs with the same number, such as a user's, are not each other's negatives. */
  groups?: ArrayLike<number>;
}

/** [2n, 2n]: -Infinity for each row that is neither a row's partner nor one of its negatives, else 0. */
function exclusions(n: number, groups?: ArrayLike<number>): tf.Tensor2D {
  return filledTensor<tf.Tensor2D>([2 * n, 2 * n], (cells) => {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++) {
        if (i !== j && (!groups || groups[i] !== groups[j])) continue;
        const first = 2 * n * i + j;
        const second = 2 * n * (n + i) + j;
        cells[first] = -Infinity;
        cells[second + n] = -Infinity;
        if (i === j) continue;
        cells[first + n] = -Infinity;
        cells[second] = -Infinity;
      }
    }
  });
}

/** It is finite, so that a row whose columns are all masked still has a loss that its weight of 0 can cancel. */
const MASKED_SCORE = -1e30;

/** Takes the masked pairs out of every row's negatives. The mask is not read back, which would stall a graphics card. */
function withoutMaskedColumns(scores: tf.Tensor2D, mask?: tf.Tensor): tf.Tensor2D {
  if (!mask) return scores;
  const masked = tf.cast(tf.equal(tf.cast(mask, 'float32'), 0), 'float32');
  const penalties = tf.mul(tf.reshape(masked, [1, -1]), MASKED_SCORE);
  return tf.add(scores, tf.concat([penalties, penalties], 1));
}

/**
 * The contrast of two views [n, dim] of the same n things (van den Oord et al., 2018). Each row must pick its partner
 * out of the other rows of both views, by dot product. A pair's loss is the mean of its two cross-entropies.
 */
export function infoNCE(a: tf.Tensor2D, b: tf.Tensor2D, options: InfoNCEOptions = {}): tf.Tensor {
  const [n] = a.shape;
  const { temperature = 1, groups, mask, reduction } = options;
  if (a.rank !== 2 || !tf.util.arraysEqual(a.shape, b.shape))
    throw new RangeError(`infoNCE: both views must have one shape [n, dim], not [${a.shape}] and [${b.shape}].`);
  checkOptions('infoNCE', options, n, ['temperature', 'groups']);
  if (!(temperature > 0)) throw new RangeError(`infoNCE: temperature must be above 0, not ${temperature}.`);
  if (groups && groups.length !== n)
    throw new RangeError(`infoNCE: groups must have ${n} entries, not ${groups.length}.`);
  registerGradients();
  return tf.tidy(() => {
    const first = tf.mul<tf.Tensor2D>(clearMasked(a, mask), temperature ** -0.5);
    const second = tf.mul<tf.Tensor2D>(clearMasked(b, mask), temperature ** -0.5);
    const rows = tf.concat([first, second]);
    const products = tf.matMul<tf.Tensor2D>(rows, rows, false, true);
    const scores = withoutMaskedColumns(tf.add(products, exclusions(n, groups)), mask);
    const totals = tf.mul(tf.sum(tf.reshape(logSumExpRows(scores), [2, n]), 0), 0.5);
    const losses = tf.mul(tf.sub(totals, tf.sum(tf.mul(first, second), 1)), positionWeights(n, options));
    return reduction === 'none' ? losses : tf.sum(losses);
  });
}
