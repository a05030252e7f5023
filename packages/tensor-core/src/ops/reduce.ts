import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { checkShape } from './checks';
import { customOp } from './custom-op';

interface ValueAndSlope {
  value: tf.Tensor1D;
  slope: tf.Tensor2D;
}

/** Reduces each row to a number. The slopes are explicit, since autodiff through max and abs is wrong at ties. */
function reduceRows(x: tf.Tensor2D, kernel: string, portable: () => ValueAndSlope): tf.Tensor1D {
  checkShape('x', x, [undefined, undefined]);
  const fused = activeFused();
  const byKernel = (): ValueAndSlope => {
    const result = { value: fused!.empty<tf.Tensor1D>([x.shape[0]]), slope: fused!.empty<tf.Tensor2D>(x.shape) };
    fused!.call(kernel, ...x.shape, x, result.value, result.slope);
    return result;
  };
  return customOp({ x }, () => {
    const { value, slope } = fused ? byKernel() : portable();
    return { value, saved: { slope }, backward: (dy, { slope }) => ({ x: tf.mul(slope, tf.reshape(dy, [-1, 1])) }) };
  });
}

/** The sum of log(1 + e^x) along each row, finite and with a live gradient at any finite x. */
export function softplusRowSums(x: tf.Tensor2D): tf.Tensor1D {
  return reduceRows(x, 'softplusRowSums', () => ({
    value: tf.sum(tf.add(tf.relu(x), tf.log1p(tf.exp(tf.neg(tf.abs(x))))), 1),
    slope: tf.sigmoid(x),
  }));
}

const LOWEST_FLOAT = -3.4028234e38;

/** The softmax of each row, as the largest element, the sum of e^(x - largest) and the probabilities. */
export function softmaxParts(x: tf.Tensor2D): { top: tf.Tensor; sum: tf.Tensor; probabilities: tf.Tensor2D } {
  const top = tf.maximum(tf.max(x, 1, true), LOWEST_FLOAT);
  const powers = tf.exp(tf.sub(x, top));
  const sum = tf.sum(powers, 1, true); // at least 1, or 0 for a row of -Infinity
  return { top, sum, probabilities: tf.div(powers, tf.maximum(sum, 1)) };
}

/** log(sum(e^x)) along each row. */
export function logSumExpRows(x: tf.Tensor2D): tf.Tensor1D {
  return reduceRows(x, 'logSumExpRows', () => {
    const { top, sum, probabilities } = softmaxParts(x);
    return { value: tf.reshape(tf.add(top, tf.log(sum)), [-1]), slope: probabilities };
  });
}
