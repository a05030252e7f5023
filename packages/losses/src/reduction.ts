import * as tf from '@tensorflow/tfjs-core';

export interface LossOptions {
  /** [n], boolean or weights. A position with 0 adds nothing, whatever its scores, and does not count in the mean. */
  mask?: tf.Tensor;
  /** Default 'mean'. */
  reduction?: 'mean' | 'sum' | 'none';
}

export function checkOptions(loss: string, options: LossOptions, positions: number, ownNames: string[] = []): void {
  const allowed = [...ownNames, 'mask', 'reduction'];
  const unknown = Object.keys(options).find((name) => !allowed.includes(name));
  if (unknown) throw new RangeError(`${loss} has no option '${unknown}'. Allowed: ${allowed.join(', ')}.`);
  const { mask, reduction = 'mean' } = options;
  if (!['mean', 'sum', 'none'].includes(reduction)) {
    throw new RangeError(`${loss}: reduction must be 'mean', 'sum' or 'none', not '${reduction}'.`);
  }
  if (mask && !tf.util.arraysEqual(mask.shape, [positions])) {
    throw new RangeError(`${loss}: mask must have shape [${positions}], not [${mask.shape}].`);
  }
}

/** What each position's loss is multiplied by. */
export function positionWeights(positions: number, { mask, reduction = 'mean' }: LossOptions): tf.Tensor1D {
  if (!mask) return tf.fill([positions], reduction === 'mean' ? 1 / positions : 1, 'float32');
  const weights = tf.cast(mask, 'float32') as tf.Tensor1D;
  return reduction === 'mean' ? tf.div(weights, tf.maximum(tf.sum(weights), 1e-30)) : weights;
}

/** Zeroes the masked rows of a matrix. Multiplying would not do: padding may hold NaN or an infinity. */
export function clearMasked(x: tf.Tensor2D, mask?: tf.Tensor): tf.Tensor2D {
  if (!mask) return x;
  const kept = tf.notEqual(tf.reshape(tf.cast(mask, 'float32'), [-1, 1]), tf.zeros(x.shape));
  return tf.where(kept, x, tf.zeros<tf.Rank.R2>(x.shape));
}
