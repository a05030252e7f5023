import { gatherRows, type Module, type Offsets, type Random } from '@rec/tensor-core';
import type { Tensor2D } from '@tensorflow/tfjs-core';

/** What a layer needs to know about the [tokens, dim] matrix going through it. */
export interface Pass {
  offsets: Offsets;
  /** Given in training, to draw dropout masks. */
  random?: Random;
  /** The rows, ascending, for which an output is wanted, if not all. A layer that mixes rows returns only those. */
  wanted?: Int32Array;
  /** How many rows at the start of each sequence are padding, for the models that need it. */
  padding?: Int32Array;
  /** For each row, in seconds: when its event happened (NaN if it has no time), and when the one that it predicts does. */
  times?: { own: Float64Array; next: Float64Array };
}

export interface Layer extends Module {
  forward(x: Tensor2D, pass: Pass): Tensor2D;
}

/** The rows of x [tokens, dim] for which the pass wants an output. */
export function wantedRows(x: Tensor2D, pass: Pass): Tensor2D {
  return pass.wanted ? gatherRows(x, pass.wanted) : x;
}

/** Applies blocks in turn. Only the last one may skip the rows that are not wanted. */
export function throughBlocks(blocks: readonly Layer[], x: Tensor2D, pass: Pass): Tensor2D {
  const whole = { ...pass, wanted: undefined };
  return blocks.reduce((rows, block) => block.forward(rows, block === blocks.at(-1) ? pass : whole), x);
}

/** What a layer adds its output to, in the same kernel. A bare tensor is the older form of `{ residual }`. */
export type Residual = { residual?: Tensor2D } | Tensor2D;

export function residualOf(given: Residual | undefined): Tensor2D | undefined {
  return given && 'shape' in given ? given : given?.residual;
}
