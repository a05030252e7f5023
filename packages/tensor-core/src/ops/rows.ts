import * as tf from '@tensorflow/tfjs-core';
import { sumRowsInto } from '../gradients';
import { checkIndices } from './checks';
import { customOp } from './custom-op';

/** y[i] = table[ids[i]]. Unlike the stock gather's, the gradient costs only as much as the table and the result. */
export function gatherRows<T extends tf.Tensor>(table: T, ids: Int32Array): T {
  const { shape } = table;
  checkIndices('ids', ids, ids.length, shape[0]);
  return customOp({ table }, () => {
    const indices = tf.tensor1d(ids, 'int32');
    return {
      value: tf.gather(table, indices),
      saved: { indices },
      backward: (dy, { indices }) => ({ table: sumRowsInto(dy, indices, shape) }),
    };
  });
}
