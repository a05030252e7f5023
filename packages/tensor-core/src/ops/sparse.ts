import * as tf from '@tensorflow/tfjs-core';
import { sumRowsInto } from '../gradients';
import { activeFused } from '../fused';
import { filledUp, sizeOnBackend } from '../shape-rounding';
import { checkIndices } from './checks';
import { customOp } from './custom-op';
import { factorsOf, type Mask } from './dropout';

/** A matrix stored by rows: row r has `values[e]` in column `indices[e]`, for e from `offsets[r]` up to `offsets[r + 1]`. */
export interface SparseMatrix {
  offsets: Int32Array;
  indices: Int32Array;
  values: Float32Array;
}

/** Some rows of a sparse matrix, which may repeat, and the dropout of its entries. */
interface Part {
  rows: Int32Array;
  mask?: Mask;
}

const NO_DROPOUT: Mask = [0, 0];
/** The kernel checks every index of its matrix, so a smaller share of the rows is quicker to copy out first. */
const SMALLEST_SHARE_IN_PLACE = 1 / 8;

/** A copy of these rows, without the entries that dropout removes and with the others scaled up. */
export function keptEntries({ offsets, indices, values }: SparseMatrix, { rows, mask }: Part): SparseMatrix {
  const factor = mask ? factorsOf(mask) : () => 1;
  const most = rows.reduce((sum, row) => sum + offsets[row + 1] - offsets[row], 0);
  const ends = new Int32Array(rows.length + 1);
  const columns = new Int32Array(most);
  const weights = new Float32Array(most);
  let size = 0;
  for (let i = 0; i < rows.length; i++) {
    for (let e = offsets[rows[i]]; e < offsets[rows[i] + 1]; e++) {
      const weight = values[e] * factor(e);
      if (weight === 0) continue;
      columns[size] = indices[e];
      weights[size++] = weight;
    }
    ends[i + 1] = size;
  }
  return { offsets: ends, indices: columns.subarray(0, size), values: weights.subarray(0, size) };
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

function product(matrix: SparseMatrix, x: tf.Tensor2D, { rows, mask = NO_DROPOUT }: Partial<Part>): tf.Tensor2D {
  const { offsets, indices, values } = matrix;
  const height = offsets.length - 1;
  const count = rows?.length ?? height;
  const [columns, width] = x.shape;
  const fused = activeFused();
  const kept = !fused && rows ? keptEntries(matrix, { rows, mask }) : matrix;
  const multiply = (dense: tf.Tensor2D, { transpose }: { transpose: boolean }): tf.Tensor2D => {
    const outputs = transpose ? columns : count;
    if (!fused) return portable(kept, dense, outputs, transpose) as tf.Tensor2D;
    const y = fused.empty<tf.Tensor2D>([outputs, width]);
    const sizes = [count, height, columns, values.length, width];
    fused.call('sparseProduct', ...sizes, transpose, ...mask, rows, offsets, indices, values, dense, y);
    return y;
  };
  return customOp({ x }, () => ({
    value: multiply(x, { transpose: false }),
    saved: {},
    backward: (dy) => ({ x: multiply(dy, { transpose: true }) }),
  }));
}

/** matrix x, for a constant sparse matrix that has a column for each row of x. */
export function sparseProduct(matrix: SparseMatrix, x: tf.Tensor2D): tf.Tensor2D {
  return product(matrix, x, {});
}

/** sparseProduct(keptEntries(matrix, part), x). The kernel draws the mask as it goes, and so needs no such copy. */
export function partialProduct(matrix: SparseMatrix, x: tf.Tensor2D, part: Part): tf.Tensor2D {
  const areFew = part.rows.length < SMALLEST_SHARE_IN_PLACE * matrix.offsets.length;
  return areFew && !part.mask ? sparseProduct(keptEntries(matrix, part), x) : product(matrix, x, part);
}
