import { Module, type Activation, type Initializer } from '@rec/tensor-core';
import type { Tensor2D } from '@tensorflow/tfjs-core';
import { Linear } from './linear';
import { residualOf, type Pass, type Residual } from './pass';

export interface FeedForwardOptions {
  dim: number;
  /** The hidden width, as a multiple of `dim`. */
  expansion: number;
  activation: Activation;
  /** On the output. */
  dropout: number;
  hiddenDropout?: number;
}

/** residual + dropout(activation(x W₁ + b₁) W₂ + b₂) */
export class FeedForward extends Module {
  readonly up: Linear;
  readonly down: Linear;

  constructor(
    private readonly options: FeedForwardOptions,
    init: Initializer,
  ) {
    super();
    const { dim, expansion } = options;
    this.up = new Linear(dim, expansion * dim, init);
    this.down = new Linear(expansion * dim, dim, init);
  }

  forward(x: Tensor2D, { random }: Pass, options?: Residual): Tensor2D {
    const residual = residualOf(options);
    const { activation, dropout, hiddenDropout } = this.options;
    const hidden = this.up.forward(x, { activation, dropout: hiddenDropout, random });
    return this.down.forward(hidden, { dropout, random, residual });
  }
}
