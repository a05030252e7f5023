import type { SparseMatrix } from '@rec/tensor-core';
import { checkIndices, checkSquare, checkWhole } from './checks';

/** A matrix in compressed sparse rows, with each row's columns ascending. As a graph, row a holds the edges from a. */
export interface Csr extends SparseMatrix {
  rows: number;
  columns: number;
}

/** Edge e leads from `from[e]` to `to[e]`. */
export interface Edges {
  from: ArrayLike<number>;
  to: ArrayLike<number>;
  /** By default, 1 each. */
  weights?: ArrayLike<number>;
}

/** A stable counting sort of the entries by row. */
function groupByRow({ from, to, weights }: Edges, rows: number, columns: number): Csr {
  const offsets = new Int32Array(rows + 1);
  for (let e = 0; e < from.length; e++) offsets[from[e] + 1]++;
  for (let row = 0; row < rows; row++) offsets[row + 1] += offsets[row];
  const next = offsets.slice();
  const indices = new Int32Array(from.length);
  const values = new Float32Array(from.length);
  for (let e = 0; e < from.length; e++) {
    const place = next[from[e]]++;
    indices[place] = to[e];
    values[place] = weights ? weights[e] : 1;
  }
  return { rows, columns, offsets, indices, values };
}

export function toEdges({ rows, offsets, indices, values }: Csr): Required<Edges> {
  const from = new Int32Array(indices.length);
  for (let row = 0; row < rows; row++) for (let e = offsets[row]; e < offsets[row + 1]; e++) from[e] = row;
  return { from, to: indices, weights: values };
}

export function transpose(matrix: Csr): Csr {
  const { from, to, weights } = toEdges(matrix);
  return groupByRow({ from: to, to: from, weights }, matrix.columns, matrix.rows);
}

/** The weights of a repeated edge are summed. */
export function fromEdges({ from, to, weights }: Edges, rows: number, columns = rows): Csr {
  checkWhole('rows', rows, 0);
  checkWhole('columns', columns, 0);
  if (to.length !== from.length || (weights && weights.length !== from.length))
    throw new RangeError(`from has ${from.length} entries, so to and weights must have as many.`);
  checkIndices('from', from, rows);
  checkIndices('to', to, columns);
  const { offsets, indices, values } = transpose(groupByRow({ from: to, to: from, weights }, columns, rows));
  let kept = 0;
  for (let row = 0, e = 0; row < rows; row++) {
    while (e < offsets[row + 1]) {
      let sum = 0;
      for (indices[kept] = indices[e]; e < offsets[row + 1] && indices[e] === indices[kept]; e++) sum += values[e];
      values[kept++] = sum;
    }
    offsets[row + 1] = kept;
  }
  return { rows, columns, offsets, indices: indices.slice(0, kept), values: values.slice(0, kept) };
}

/** The place of an entry in `indices` and `values`, or -1 if it is not stored. */
export function findEntry({ offsets, indices }: Csr, row: number, column: number): number {
  let low = offsets[row];
  for (let high = offsets[row + 1]; low < high;) {
    const middle = (low + high) >>> 1;
    if (indices[middle] < column) low = middle + 1;
    else high = middle;
  }
  return low < offsets[row + 1] && indices[low] === column ? low : -1;
}

function scaled(matrix: Csr, factor: (row: number, column: number) => number): Csr {
  const { rows, offsets, indices } = matrix;
  const values = matrix.values.slice();
  for (let row = 0; row < rows; row++) {
    for (let e = offsets[row]; e < offsets[row + 1]; e++) values[e] *= factor(row, indices[e]);
  }
  return { ...matrix, values };
}

/** 1 over each row's sum, or 0 where that is not positive. */
function inverseDegrees({ rows, offsets, values }: Csr): Float64Array {
  return new Float64Array(rows).map((_, row) => {
    let sum = 0;
    for (let e = offsets[row]; e < offsets[row + 1]; e++) sum += values[e];
    return sum > 0 ? 1 / sum : 0;
  });
}

/** A[i, j] / √(deg i × deg j), where a degree is a row's sum. An edge into an empty row gets 0. */
export function normalizeSymmetric(graph: Csr): Csr {
  checkSquare('normalizeSymmetric', graph);
  const factors = inverseDegrees(graph).map(Math.sqrt);
  return scaled(graph, (row, column) => factors[row] * factors[column]);
}

/** Makes each row sum to 1. An empty row stays empty. */
export function normalizeByRow(matrix: Csr): Csr {
  const factors = inverseDegrees(matrix);
  return scaled(matrix, (row) => factors[row]);
}

/** The same entries, each 1. */
export function unweighted(matrix: Csr): Csr {
  return { ...matrix, values: new Float32Array(matrix.values.length).fill(1) };
}
