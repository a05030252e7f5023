import { gatherRows, lastRows, type Offsets, type Random } from '@rec/tensor-core';
import type { Tensor2D } from '@tensorflow/tfjs-core';

/** What a layer needs to know about the [tokens, dim] matrix going through it. */
export interface Pass {
  offsets: Offsets;
  /** Given in training, to draw dropout masks. */
  random?: Random;
  /** Only each sequence's last row is wanted: a layer that mixes rows then returns [sequences, dim]. */
  lastOnly?: boolean;
}

/** The rows of x [tokens, dim] for which the pass wants an output. */
export function wantedRows(x: Tensor2D, pass: Pass): Tensor2D {
  return pass.lastOnly ? gatherRows(x, lastRows(pass.offsets)) : x;
}
