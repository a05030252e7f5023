import { gatherRows, Module, placesInSequence, type Initializer } from '@rec/tensor-core';
import { distancesFromEnd, longestSequence } from '@rec/tensor-core/internal';
import { add, tensor2d, type Tensor2D } from '@tensorflow/tfjs-core';
import type { Pass } from './pass';

/** Adds a learned vector for each position, counted from the newest item or the oldest. Any beyond share the last. */
export class PositionEmbedding extends Module {
  readonly table: Tensor2D;

  constructor(
    maxLength: number,
    dim: number,
    init: Initializer,
    private readonly from: 'newest' | 'oldest' = 'newest',
  ) {
    super();
    this.table = init([maxLength, dim]);
  }

  forward(x: Tensor2D, { offsets }: Pass): Tensor2D {
    const places = this.from === 'newest' ? distancesFromEnd(offsets) : placesInSequence(offsets);
    const last = this.table.shape[0] - 1;
    const rows = places.map((place) => Math.min(place, last));
    return add(x, gatherRows(this.table, rows));
  }
}

/** Adds sin(p / 10000^(2i / dim)) to column 2i and the cosine to the next, with p counted from the oldest item. */
export class SinusoidalPositions extends Module {
  forward(x: Tensor2D, { offsets }: Pass): Tensor2D {
    const length = longestSequence(offsets);
    const dim = x.shape[1];
    const waves = Float32Array.from({ length: length * dim }, (_, i) => {
      const place = Math.floor(i / dim);
      const column = i % dim;
      return (column % 2 === 0 ? Math.sin : Math.cos)(place / 10_000 ** ((column - (column % 2)) / dim));
    });
    return add(x, gatherRows(tensor2d(waves, [length, dim]), placesInSequence(offsets)));
  }
}
