// The cosine between a candidate's vector and the mean vector of each view of the history.
import type { Shortlist } from '../shortlist';
import type { Places, Reader, Request, Signal } from './signal';
import { TEXT_ANCHORS } from './words';

const OF_CANDIDATE = { lastVector: 'text', shortVector: 'text', longVector: 'text' } as const;

class Vectors implements Reader {
  private readonly last: Float64Array;
  private readonly short: Float64Array;
  private readonly long: Float64Array;

  /** `vectors` [items, dim] has rows of length 1. */
  constructor(
    private readonly vectors: Float32Array,
    private readonly dim: number,
    private readonly at: Places<typeof OF_CANDIDATE>,
  ) {
    this.last = new Float64Array(dim);
    this.short = new Float64Array(dim);
    this.long = new Float64Array(dim);
  }

  describe({ items, size, rows, width }: Shortlist, { historyItems }: Request): void {
    const { vectors, dim, last, short, long, at } = this;
    for (const view of [last, short, long]) view.fill(0);
    for (const anchor of historyItems.slice(0, TEXT_ANCHORS)) {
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
      rows[place * width + at.lastVector] = toLast;
      rows[place * width + at.shortVector] = toShort;
      rows[place * width + at.longVector] = toLong;
    }
  }
}

export const VECTORS: Signal<keyof typeof OF_CANDIDATE> = {
  ofCandidate: OF_CANDIDATE,
  open: (_, at, { features }) =>
    features?.vectors && new Vectors(features.vectors.rows, features.vectors.mean.length, at),
};
