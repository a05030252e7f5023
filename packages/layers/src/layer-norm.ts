import { layerNorm, Module, parameter } from '@rec/tensor-core';
import type { Rank, Tensor1D, Tensor2D } from '@tensorflow/tfjs-core';

export class LayerNorm extends Module {
  readonly gain: Tensor1D;
  readonly bias: Tensor1D;

  constructor(
    dim: number,
    private readonly epsilon = 1e-8,
  ) {
    super();
    this.gain = parameter<Rank.R1>([dim], 1);
    this.bias = parameter<Rank.R1>([dim], 0);
  }

  forward(x: Tensor2D): Tensor2D {
    return layerNorm(x, this.gain, this.bias, this.epsilon);
  }
}
