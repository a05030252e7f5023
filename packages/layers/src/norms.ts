import { layerNorm, Module, parameter, rmsNorm } from '@rec/tensor-core';
import { mul, type Rank, type Tensor1D, type Tensor2D } from '@tensorflow/tfjs-core';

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

  /** factor × forward(x), without a pass over the result. */
  scaled(x: Tensor2D, factor: number): Tensor2D {
    return layerNorm(x, mul<Tensor1D>(this.gain, factor), mul<Tensor1D>(this.bias, factor), this.epsilon);
  }
}

/** gain x / sqrt(mean(x²) + epsilon) (Zhang and Sennrich, 2019). */
export class RMSNorm extends Module {
  readonly gain: Tensor1D;

  constructor(
    dim: number,
    private readonly epsilon = 1e-5,
  ) {
    super();
    this.gain = parameter<Rank.R1>([dim], 1);
  }

  forward(x: Tensor2D): Tensor2D {
    return rmsNorm(x, this.gain, this.epsilon);
  }
}
