import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { checkShape } from './checks';
import { customOp, portably } from './custom-op';
import { gatherRows } from './rows';

function portable(x: tf.Tensor2D, taps: tf.Tensor2D, kept: number): tf.Tensor {
  const [length, width] = taps.shape;
  const lags = Int32Array.from(
    { length: kept * length },
    (_, i) => (2 * length - kept + Math.floor(i / length) - (i % length)) % length,
  );
  const circulants = tf.reshape(tf.transpose(gatherRows(taps, lags)), [width, kept, length]);
  const columns = tf.transpose(tf.reshape(x, [-1, length, width])); // [width, length, sequences]
  return tf.reshape(tf.transpose(tf.matMul(circulants, columns)), [-1, width]);
}

/**
 * y[t] = Σ taps[(t - s) mod length] x[s] in each column, for x [sequences × length, width] and taps [length, width].
 * It equals irfft(rfft(taps) rfft(x)). With `lastOnly`, the result has only the last row of each sequence.
 */
export function circularConvolution(x: tf.Tensor2D, taps: tf.Tensor2D, { lastOnly = false } = {}): tf.Tensor2D {
  const [length, width] = taps.shape;
  const sequences = Math.ceil(x.shape[0] / length);
  const kept = lastOnly ? 1 : length;
  checkShape('x', x, [sequences * length, width]);
  const fused = activeFused();
  if (!fused) return portably(() => portable(x, taps, kept));
  const sizes = [sequences, length, kept, width];
  return customOp({ x, taps }, () => {
    const value = fused.empty<tf.Tensor2D>([sequences * kept, width]);
    fused.call('circularConvolution', ...sizes, x, taps, value);
    return {
      value,
      saved: { x, taps },
      backward(dy, { x, taps }) {
        const d = { x: fused.empty(x.shape), taps: fused.empty(taps.shape) };
        fused.call('circularConvolutionBackward', ...sizes, x, taps, dy, d.x, d.taps);
        return d;
      },
    };
  });
}
