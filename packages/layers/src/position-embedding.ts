import { distancesFromEnd, gatherRows, Module, type Initializer } from '@rec/tensor-core';
import { add, type Tensor2D } from '@tensorflow/tfjs-core';
import type { Pass } from './pass';

/** Adds a learned vector for each position, counted back from the newest item. */
export class PositionEmbedding extends Module {
  readonly table: Tensor2D;

  constructor(maxLength: number, dim: number, init: Initializer) {
    super();
    this.table = init([maxLength, dim]);
  }

  forward(x: Tensor2D, pass: Pass): Tensor2D {
    return add(x, gatherRows(this.table, distancesFromEnd(pass.offsets)));
  }
}
