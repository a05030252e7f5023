import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { customOp, portably } from './custom-op';
import { softplusRowSums } from './reduce';

type T = tf.Tensor;

export type Activation =
  'identity' | 'relu' | 'gelu' | 'gelu-tanh' | 'silu' | 'sigmoid' | 'tanh' | 'elu' | 'softplus' | 'exp';

/** The portable forms, in the order of the enumeration in native/kernels/activations.h. */
export const ACTIVATIONS: Record<Activation, (z: T) => T> = {
  identity: (z: T): T => tf.clone(z),
  relu: (z: T): T => tf.relu(z),
  gelu: (z: T): T => tf.mul(tf.mul(z, 0.5), tf.add(tf.erf(tf.mul(z, Math.SQRT1_2)), 1)),
  'gelu-tanh': (z: T): T =>
    tf.mul(z, tf.sigmoid(tf.mul(tf.mul(z, Math.sqrt(8 / Math.PI)), tf.add(tf.mul(tf.square(z), 0.044715), 1)))),
  silu: (z: T): T => tf.mul(z, tf.sigmoid(z)),
  sigmoid: (z: T): T => tf.sigmoid(z),
  tanh: (z: T): T => tf.tanh(z),
  elu: (z: T): T => tf.elu(z),
  softplus: (z: T): T => tf.reshape(softplusRowSums(tf.reshape(z, [-1, 1])), z.shape),
  exp: (z: T): T => tf.exp(z),
};

/** The number by which the kernels know an activation. */
export function activationCode(activation: Activation): number {
  const names = Object.keys(ACTIVATIONS);
  if (names.includes(activation)) return names.indexOf(activation);
  throw new RangeError(`activation is '${activation}'; it must be one of ${names.join(', ')}.`);
}

/** Applies a function to each element. After a product, `linear` does so without a pass of its own. */
export function activate<X extends tf.Tensor>(x: X, activation: Activation): X {
  const code = activationCode(activation);
  const fused = activeFused();
  if (!fused) return portably(() => ACTIVATIONS[activation](x));
  return customOp({ x }, () => {
    const value = fused.empty<X>(x.shape);
    const slope = fused.empty(x.shape);
    fused.call('activate', x.size, code, x, value, slope);
    return { value, saved: { slope }, backward: (dy, { slope }) => ({ x: tf.mul(dy, slope) }) };
  });
}
