import type { SparseMatrix } from './ops/sparse';
import { kernelsFor } from './scans';

/** The binding copies an Int32Array on every call, so whole numbers reach the kernel as the bits of floats. */
const asFloats = (values: Int32Array): Float32Array =>
  new Float32Array(values.buffer, values.byteOffset, values.length);

/** A call takes at most this many rows. */
const MOST_ROWS = 1024;
const listedRows = new Int32Array(MOST_ROWS);
const listedRowsAsFloats = asFloats(listedRows);
const listedWeights = new Float32Array(MOST_ROWS);

/** Adds rows of a sparse matrix to a plain array of scores. It needs no device. */
export class SparseRows {
  private readonly offsets: Float32Array;
  private readonly indices: Float32Array;

  constructor(private readonly matrix: SparseMatrix) {
    this.offsets = asFloats(matrix.offsets);
    this.indices = asFloats(matrix.indices);
  }

  /** Adds each of the rows in turn, times its weight. The weight is rounded to float32. */
  addTo(scores: Float32Array, rows: ArrayLike<number>, weightAt: (place: number) => number): void {
    for (let first = 0; first < rows.length; first += MOST_ROWS) {
      const count = Math.min(MOST_ROWS, rows.length - first);
      for (let i = 0; i < count; i++) {
        listedRows[i] = rows[first + i];
        listedWeights[i] = weightAt(first + i);
      }
      this.addListed(scores, count);
    }
  }

  private addListed(scores: Float32Array, count: number): void {
    const { offsets, indices, values } = this.matrix;
    const native = kernelsFor(scores);
    if (native) {
      const sizes = [offsets.length - 1, scores.length, values.length, MOST_ROWS, count];
      native.addSparseRows(1, ...sizes, this.offsets, this.indices, values, listedRowsAsFloats, listedWeights, scores);
      return;
    }
    for (let i = 0; i < count; i++) {
      const weight = listedWeights[i];
      const end = offsets[listedRows[i] + 1];
      for (let e = offsets[listedRows[i]]; e < end; e++) scores[indices[e]] += weight * values[e];
    }
  }
}
