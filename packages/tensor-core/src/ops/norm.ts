import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { checkShape } from './checks';
import { customOp, portably } from './custom-op';

function standardize(
  x: tf.Tensor2D,
  gain: tf.Tensor1D,
  bias: tf.Tensor1D | undefined,
  { epsilon, centre }: { epsilon: number; centre: boolean },
): tf.Tensor2D {
  const [rows, width] = x.shape;
  checkShape('gain', gain, [width]);
  checkShape('bias', bias, [width]);
  const fused = activeFused();
  if (!fused) {
    return portably(() => {
      const centred = centre ? tf.sub(x, tf.mean(x, 1, true)) : x;
      const normal = tf.mul(centred, tf.rsqrt(tf.add(tf.mean(tf.square(centred), 1, true), epsilon)));
      return tf.add(tf.mul(normal, gain), bias ?? 0);
    });
  }
  return customOp({ x, gain, bias }, () => {
    const value = fused.empty<tf.Tensor2D>(x.shape);
    fused.call('layerNorm', rows, width, epsilon, centre, x, gain, bias, value);
    return {
      value,
      saved: { x, gain },
      backward(dy, { x, gain }) {
        const d = { x: fused.empty(x.shape), gain: fused.empty([width]), bias: fused.empty([width]) };
        fused.call('layerNormBackward', rows, width, epsilon, centre, x, gain, dy, d.x, d.gain, d.bias);
        return d;
      },
    };
  });
}

/** gain (x - mean) / sqrt(variance + epsilon) + bias, along each row. */
export function layerNorm(x: tf.Tensor2D, gain?: tf.Tensor1D, bias?: tf.Tensor1D, epsilon = 1e-5): tf.Tensor2D {
  return tf.tidy(() => standardize(x, gain ?? tf.ones([x.shape[1]]), bias, { epsilon, centre: true }));
}

/** gain x / sqrt(mean(x²) + epsilon), along each row. */
export function rmsNorm(x: tf.Tensor2D, gain: tf.Tensor1D, epsilon = 1e-5): tf.Tensor2D {
  return standardize(x, gain, undefined, { epsilon, centre: false });
}

const SQUARED_LENGTH_FLOOR = 1e-12;

/** Scales each row to the given Euclidean length. A row of zeros stays as it is. */
export function normalizeRows(x: tf.Tensor2D, length = 1): tf.Tensor2D {
  const fused = activeFused();
  if (!fused) {
    return portably(() =>
      tf.mul(x, tf.mul(tf.rsqrt(tf.add(tf.sum(tf.square(x), 1, true), SQUARED_LENGTH_FLOOR)), length)),
    );
  }
  const run = (input: tf.Tensor2D, dy?: tf.Tensor): tf.Tensor2D => {
    const output = fused.empty<tf.Tensor2D>(input.shape);
    fused.call('normalizeRows', ...input.shape, length, SQUARED_LENGTH_FLOOR, input, dy, output);
    return output;
  };
  return customOp({ x }, () => ({ value: run(x), saved: { x }, backward: (dy, { x }) => ({ x: run(x, dy) }) }));
}
