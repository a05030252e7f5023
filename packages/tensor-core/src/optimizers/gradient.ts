import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';

/** The gradient of a whole parameter, or of some distinct rows of a table, in which case only those are updated. */
export interface Gradient {
  values: tf.Tensor;
  rows?: Int32Array;
}

export type Gradients = Record<string, Gradient>;

function sumOfSquares(x: tf.Tensor): tf.Tensor {
  const fused = activeFused();
  if (!fused) return tf.sum(tf.square(x));
  const sum = fused.empty([]);
  fused.call('sumOfSquares', x.size, x, sum);
  return sum;
}

/** A dispatch costs a graphics card more than a copy does, so there the gradients are laid end to end. */
function clipJoined(all: tf.Tensor[], limit: number): tf.Tensor[] {
  const [joined] = clipEach([tf.concat(all.map((values) => tf.reshape(values, [-1])))], limit);
  const sizes = all.map(({ size }) => size);
  return tf.split(joined, sizes).map((values, i) => tf.reshape(values, all[i].shape));
}

function clipEach(all: tf.Tensor[], limit: number): tf.Tensor[] {
  const norm = tf.sqrt(tf.addN(all.map(sumOfSquares)));
  const scale = tf.div(limit, tf.maximum(norm, limit));
  return all.map((values) => tf.mul(values, scale));
}

/** Scales all gradients by min(1, limit / their joint Euclidean norm). */
export function clipGradients(gradients: Gradients, limit: number): Gradients {
  const entries = Object.entries(gradients);
  const all = entries.map(([, { values }]) => values);
  const clip = activeFused()?.recKernels === 'gpu' ? clipJoined : clipEach;
  const clipped = tf.tidy(() => clip(all, limit));
  return Object.fromEntries(entries.map(([name, { rows }], i) => [name, { values: clipped[i], rows }]));
}
