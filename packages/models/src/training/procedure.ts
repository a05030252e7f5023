import type { LossOptions } from '@rec/losses';
import type { HostTensors, Ranks } from '@rec/tensor-core';
import type { Tensor, Tensor1D, Tensor2D, Variable } from '@tensorflow/tfjs-core';
import type { Examples, Input } from '../inputs/framing';
import type { ItemVectors } from '../network/network';
import type { OnLosses } from './objective';

type TrainingBatch = Examples & Required<Pick<Examples, 'random'>>;

/** The parts of one training step. */
export interface Step {
  /** This rank's share of `whole`. Its items and targets are rows of `vectors`. */
  batch: TrainingBatch;
  /** The batch of all ranks. Its random numbers are the same on each. */
  whole: TrainingBatch;
  /** Where the share's targets start among those of `whole`. */
  firstTarget: number;
  vectors: ItemVectors;
  /** `toQueries(states(input))` */
  encode(input: Input): Tensor2D;
  states(input: Input): Tensor2D;
  toQueries(states: Tensor2D): Tensor2D;
  /** The model's loss on the queries of the share. */
  judge(queries: Tensor2D, options?: LossOptions): Tensor;
  /** The weighted sum of their losses, which are also lent to `onLosses`. */
  weigh(queries: Tensor2D, weights: Tensor1D, onLosses: OnLosses): Tensor;
}

/** Puts the parts together, for a model whose training is more than `judge(encode(batch))`. */
export interface Procedure {
  /** A mean over the share's targets, plus any terms that are the same on every rank. */
  loss(step: Step): Tensor;
  /** Its own weights, which are learned and go into checkpoints, but are no part of the model. */
  parameters?(): Record<string, Variable>;
  /** Awaited after each step, outside the device, and also on a rank whose share was empty. */
  afterStep?(ranks: Ranks): Promise<void>;
  /** What it remembers between steps. A checkpoint saves these arrays, and resuming fills them in place. */
  memory?: HostTensors;
}

export const PLAIN_PROCEDURE: Procedure = { loss: ({ batch, encode, judge }) => judge(encode(batch)) };
