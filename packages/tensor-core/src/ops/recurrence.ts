import * as tf from '@tensorflow/tfjs-core';
import { activeFused } from '../fused';
import { longestSequence, type Offsets } from '../packed';
import { sizeOnBackend } from '../shape-rounding';
import { checkShape } from './checks';
import { customOp, portably } from './custom-op';
import { gatesOf } from './gates';
import { gatherRows } from './rows';

/** Every sequence takes every step. One that has ended reads any row, and its states are left out of the result. */
function portable(inputs: tf.Tensor2D, weight: tf.Tensor2D, bias: tf.Tensor1D, offsets: Offsets): tf.Tensor {
  const starts = offsets.subarray(0, -1);
  const [rows] = inputs.shape;
  const states: tf.Tensor[] = [];
  const steps = sizeOnBackend(longestSequence(offsets));
  for (let time = 0; time < steps; time++) {
    const before = states.at(-1) ?? tf.zeros([starts.length, weight.shape[0]]);
    const rowsNow = starts.map((start) => Math.min(rows - 1, start + time));
    const now = gatherRows(inputs, rowsNow);
    const { update, candidate } = gatesOf(now, tf.add(tf.matMul(before, weight), bias));
    states.push(tf.add(candidate, tf.mul(update, tf.sub(before, candidate))));
  }
  const order = new Int32Array(rows);
  starts.forEach((start, s) => {
    for (let row = start; row < offsets[s + 1]; row++) order[row] = (row - start) * starts.length + s;
  });
  return gatherRows(tf.concat(states), order);
}

/**
 * The states [rows, size] of PyTorch's GRU cell along each packed sequence, from a state of zeros.
 * `inputs` [rows, 3 size] is x Wᵢ + bᵢ; `weight` and `bias` apply to the state. Each has a reset, an update and a
 * candidate part, in that order.
 */
export function gatedRecurrence(
  inputs: tf.Tensor2D,
  weight: tf.Tensor2D,
  bias: tf.Tensor1D,
  offsets: Offsets,
): tf.Tensor2D {
  const [rows] = inputs.shape;
  const [size] = weight.shape;
  checkShape('inputs', inputs, [offsets.at(-1), 3 * size]);
  checkShape('weight', weight, [size, 3 * size]);
  checkShape('bias', bias, [3 * size]);
  const fused = activeFused();
  if (!fused) return portably(() => portable(inputs, weight, bias, offsets));
  const layout = [offsets.length - 1, rows, size, offsets];
  return customOp({ inputs, weight, bias }, () => {
    const value = fused.empty<tf.Tensor2D>([rows, size]);
    const products = fused.empty(inputs.shape);
    fused.call('gatedRecurrence', ...layout, inputs, weight, bias, value, products);
    return {
      value,
      saved: { inputs, weight, value, products },
      backward(dy, { inputs, weight, value, products }) {
        const d = {
          inputs: fused.empty(inputs.shape),
          weight: fused.empty(weight.shape),
          bias: fused.empty([3 * size]),
        };
        fused.call(
          'gatedRecurrenceBackward',
          ...layout,
          inputs,
          weight,
          value,
          products,
          dy,
          d.inputs,
          d.weight,
          d.bias,
        );
        return d;
      },
    };
  });
}
