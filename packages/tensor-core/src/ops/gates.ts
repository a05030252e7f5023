import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { checkShape } from './checks';
import { customOp, portably } from './custom-op';

/** The portable form of the gates. Each operand has a reset, an update and a candidate part, in that order. */
export function gatesOf(inputs: tf.Tensor, products: tf.Tensor): Record<'update' | 'candidate', tf.Tensor> {
  const fromInput = tf.split(inputs, 3, 1);
  const fromState = tf.split(products, 3, 1);
  const reset = tf.sigmoid(tf.add(fromInput[0], fromState[0]));
  const update = tf.sigmoid(tf.add(fromInput[1], fromState[1]));
  return { update, candidate: tf.tanh(tf.add(fromInput[2], tf.mul(reset, fromState[2]))) };
}

/**
 * (1 - z) states + z n, for states [rows, size]. The update gate z and the candidate n are those of a GRU, from
 * `inputs` and the states' own `products`, both [rows, 3 size]. A GRU weighs them the other way round.
 */
export function gatedUpdate(inputs: tf.Tensor2D, products: tf.Tensor2D, states: tf.Tensor2D): tf.Tensor2D {
  checkShape('states', states, [undefined, undefined]);
  const [rows, size] = states.shape;
  checkShape('inputs', inputs, [rows, 3 * size]);
  checkShape('products', products, [rows, 3 * size]);
  const fused = activeFused();
  if (!fused) {
    return portably(() => {
      const { update, candidate } = gatesOf(inputs, products);
      return tf.add(states, tf.mul(update, tf.sub(candidate, states)));
    });
  }
  const saved = { inputs, products, states };
  return customOp(saved, () => {
    const value = fused.empty<tf.Tensor2D>([rows, size]);
    fused.call('gatedUpdate', rows, size, inputs, products, states, value);
    return {
      value,
      saved,
      backward(dy, { inputs, products, states }) {
        const d = [inputs, products, states].map(({ shape }) => fused.empty(shape));
        fused.call('gatedUpdateBackward', rows, size, inputs, products, states, dy, ...d);
        return { inputs: d[0], products: d[1], states: d[2] };
      },
    };
  });
}
