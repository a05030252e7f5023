import { ROW_WIDTH } from './columns';
import type { HistoryItem } from './history-summary';
import type { Shortlist } from './shortlist';

/** The cosine between each candidate's vector and the mean vector of each view of the history. */
export class VectorFeatures {
  private readonly last: Float64Array;
  private readonly short: Float64Array;
  private readonly long: Float64Array;

  /** `vectors` [items, dim] has rows of length 1. The three features go in the columns from `firstColumn` on. */
  constructor(
    private readonly vectors: Float32Array,
    private readonly dim: number,
    private readonly firstColumn: number,
  ) {
    this.last = new Float64Array(dim);
    this.short = new Float64Array(dim);
    this.long = new Float64Array(dim);
  }

  describe({ items, size, rows }: Shortlist, anchors: readonly HistoryItem[]): void {
    const { vectors, dim, last, short, long } = this;
    for (const view of [last, short, long]) view.fill(0);
    for (const anchor of anchors) {
      for (let axis = 0; axis < dim; axis++) {
        const value = vectors[anchor.item * dim + axis];
        last[axis] += anchor.last * value;
        short[axis] += anchor.short * value;
        long[axis] += anchor.long * value;
      }
    }
    for (let place = 0; place < size; place++) {
      const start = items[place] * dim;
      let toLast = 0;
      let toShort = 0;
      let toLong = 0;
      for (let axis = 0; axis < dim; axis++) {
        const value = vectors[start + axis];
        toLast += last[axis] * value;
        toShort += short[axis] * value;
        toLong += long[axis] * value;
      }
      const at = place * ROW_WIDTH + this.firstColumn;
      rows[at] = toLast;
      rows[at + 1] = toShort;
      rows[at + 2] = toLong;
    }
  }
}
