import { Module, parameter, type Initializer } from '@rec/tensor-core';
import { gatedRecurrence } from '@rec/tensor-core/internal';
import type { Rank, Tensor1D, Tensor2D } from '@tensorflow/tfjs-core';
import { Linear } from './linear';
import { wantedRows, type Pass } from './pass';

/** One layer of PyTorch's GRU along each packed sequence. Its matrices hold the reset, update and candidate parts. */
export class GRU extends Module {
  readonly input: Linear;
  readonly stateWeight: Tensor2D;
  readonly stateBias: Tensor1D;

  constructor(inputs: number, size: number, init: Initializer) {
    super();
    this.input = new Linear(inputs, 3 * size, init);
    this.stateWeight = init([size, 3 * size]);
    this.stateBias = parameter<Rank.R1>([3 * size], 0);
  }

  /** [tokens, inputs] to [wanted rows, size] */
  forward(x: Tensor2D, pass: Pass): Tensor2D {
    return wantedRows(gatedRecurrence(this.input.forward(x), this.stateWeight, this.stateBias, pass.offsets), pass);
  }
}
