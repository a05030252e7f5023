import type { LossOptions } from '@rec/losses';
import type { HostTensors, Ranks } from '@rec/tensor-core';
import type { Tensor, Tensor1D, Tensor2D, Variable } from '@tensorflow/tfjs-core';
import type { Examples, Input } from '../inputs/collator';
import type { ItemVectors } from '../network/network';
import type { OnLosses } from './objective';

type TrainingBatch = Examples & Required<Pick<Examples, 'random'>>;

/** What a training step has to work with. */
export interface StepContext {
  /** This rank's share of `whole`. Its items and targets are rows of `vectors`. */
  batch: TrainingBatch;
  /** The batch of all ranks. Its random numbers are the same on each. */
  whole: TrainingBatch;
  /** Where the share's targets start among those of `whole`. */
  firstTarget: number;
  vectors: ItemVectors;
  /** The query vectors [targets, dim] of a batch. It is short for `toQueries(states(input))`. */
  encode(input: Input): Tensor2D;
  /** The encoder's output [targets, dim]. */
  states(input: Input): Tensor2D;
  /** Makes states ready to be multiplied by the item vectors. */
  toQueries(states: Tensor2D): Tensor2D;
  /** The model's loss, such as the softmax, on the queries of the share. */
  loss(queries: Tensor2D, options?: LossOptions): Tensor;
  /** The weighted sum of their losses, which are also lent to `onLosses`. */
  weightedLoss(queries: Tensor2D, weights: Tensor1D, onLosses: OnLosses): Tensor;
}

/** How a model gets from a batch to the number that training lowers. Most models use PLAIN_STEP. */
export interface TrainingStep {
  /** A mean over the share's targets, plus any terms that are the same on every rank. */
  computeLoss(context: StepContext): Tensor;
  /** Whether `batch` may end in filler beyond the targets of `whole`, as on WebGL. `loss` leaves it out. */
  takesFiller?: boolean;
  /** Its own weights, which are learned and go into checkpoints, but are no part of the model. */
  parameters?(): Record<string, Variable>;
  /** Awaited after each step, outside the device, and also on a rank whose share was empty. */
  afterStep?(ranks: Ranks): Promise<void>;
  /** What it remembers between steps. A checkpoint saves these arrays, and resuming fills them in place. */
  memory?: HostTensors;
}

export const PLAIN_STEP: TrainingStep = {
  takesFiller: true,
  computeLoss({ batch, encode, loss }) {
    const queries = encode(batch); // [targets, dim]
    return loss(queries);
  },
};
