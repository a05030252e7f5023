import * as tf from '@tensorflow/tfjs-core';
import { activeNative } from '../native/active';

/** The gradient of a whole parameter, or of some distinct rows of a table, in which case only those are updated. */
export interface Gradient {
  values: tf.Tensor;
  rows?: Int32Array;
}

export type Gradients = Record<string, Gradient>;

function sumOfSquares(x: tf.Tensor): tf.Tensor {
  const native = activeNative();
  if (!native) return tf.sum(tf.square(x));
  const sum = native.empty([]);
  native.call('sumOfSquares', x.size, x, sum);
  return sum;
}

/** Scales all gradients by min(1, limit / their joint Euclidean norm). */
export function clipGradients(gradients: Gradients, limit: number): Gradients {
  const entries = Object.entries(gradients);
  const clipped = tf.tidy(() => {
    const norm = tf.sqrt(tf.addN(entries.map(([, { values }]) => sumOfSquares(values))));
    const scale = tf.div(limit, tf.maximum(norm, limit));
    return entries.map(([, { values }]) => tf.mul(values, scale));
  });
  return Object.fromEntries(entries.map(([name, { rows }], i) => [name, { values: clipped[i], rows }]));
}
