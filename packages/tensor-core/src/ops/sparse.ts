import * as tf from '@tensorflow/tfjs-core';
import { sumRowsInto } from '../gradients';
import { activeNative } from '../native/active';
import { filledUp, sizeOnBackend } from '../shape-rounding';
import { checkIndices } from './checks';
import { customOp } from './custom-op';

/** A matrix stored by rows: row r has `values[e]` in column `indices[e]`, for e from `offsets[r]` up to `offsets[r + 1]`. */
export interface SparseMatrix {
  offsets: Int32Array;
  indices: Int32Array;
  values: Float32Array;
}

function portable(
  { offsets, indices, values }: SparseMatrix,
  x: tf.Tensor2D,
  outputs: number,
  transpose: boolean,
): tf.Tensor {
  if (values.length === 0) return tf.zeros([outputs, x.shape[1]]);
  checkIndices('indices', indices, values.length, transpose ? outputs : x.shape[0]);
  // An entry that fills up the count adds 0 times the first row.
  const entries = sizeOnBackend(values.length);
  const rows = new Int32Array(entries);
  offsets.forEach((start, row) => rows.fill(row, start, offsets[row + 1] ?? start));
  const columns = filledUp(indices, entries);
  const [from, to] = (transpose ? [rows, columns] : [columns, rows]).map((list) => tf.tensor1d(list, 'int32'));
  const factors = tf.tensor(filledUp(values, entries), [entries, 1]);
  return sumRowsInto(tf.mul(tf.gather(x, from), factors), to, [outputs, x.shape[1]]);
}

/** matrix x, for a constant sparse matrix that has a column for each row of x. */
export function sparseProduct(matrix: SparseMatrix, x: tf.Tensor2D): tf.Tensor2D {
  const { offsets, indices, values } = matrix;
  const rows = offsets.length - 1;
  const [columns, width] = x.shape;
  const native = activeNative();
  const multiply = (dense: tf.Tensor2D, { transpose }: { transpose: boolean }): tf.Tensor2D => {
    const outputs = transpose ? columns : rows;
    if (!native) return portable(matrix, dense, outputs, transpose) as tf.Tensor2D;
    const y = native.empty<tf.Tensor2D>([outputs, width]);
    native.call('sparseProduct', rows, columns, values.length, width, transpose, offsets, indices, values, dense, y);
    return y;
  };
  return customOp({ x }, () => ({
    value: multiply(x, { transpose: false }),
    saved: {},
    backward: (dy) => ({ x: multiply(dy, { transpose: true }) }),
  }));
}
