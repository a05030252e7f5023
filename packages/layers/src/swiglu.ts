import { Module, type Initializer } from '@rec/tensor-core';
import { mul, type Tensor2D } from '@tensorflow/tfjs-core';
import { Linear } from './linear';
import { residualOf, type Pass, type Residual } from './pass';

export interface SwiGLUOptions {
  dim: number;
  hiddenDim: number;
  /** On the output. */
  dropout: number;
  hiddenDropout?: number;
}

/** residual + dropout((SiLU(x W₁) ⊙ x W₃) W₂) (Shazeer, 2020). */
export class SwiGLU extends Module {
  readonly gate: Linear;
  readonly up: Linear;
  readonly down: Linear;

  constructor(
    private readonly options: SwiGLUOptions,
    init: Initializer,
    outputInit = init,
  ) {
    super();
    const { dim, hiddenDim } = options;
    this.gate = new Linear(dim, hiddenDim, init, { bias: false });
    this.up = new Linear(dim, hiddenDim, init, { bias: false });
    this.down = new Linear(hiddenDim, dim, outputInit, { bias: false });
  }

  forward(x: Tensor2D, { random }: Pass, options?: Residual): Tensor2D {
    const residual = residualOf(options);
    const { dropout, hiddenDropout } = this.options;
    const gate = this.gate.forward(x, { activation: 'silu', dropout: hiddenDropout, random });
    return this.down.forward(mul(gate, this.up.forward(x)), { dropout, random, residual });
  }
}
