import { linear, Module, parameter, type Initializer, type LinearOptions } from '@rec/tensor-core';
import type { Rank, Tensor1D, Tensor2D } from '@tensorflow/tfjs-core';

export class Linear extends Module {
  readonly weight: Tensor2D;
  readonly bias?: Tensor1D;

  constructor(inputs: number, outputs: number, init: Initializer, { bias = true } = {}) {
    super();
    this.weight = init([inputs, outputs]);
    if (bias) this.bias = parameter<Rank.R1>([outputs], 0);
  }

  /** residual + dropout(activation(x weight + bias)), in one kernel. */
  forward(x: Tensor2D, options: Omit<LinearOptions, 'bias'> = {}): Tensor2D {
    return linear(x, this.weight, { ...options, bias: this.bias });
  }
}
