import { Module, type Initializer } from '@rec/tensor-core';
import type { Tensor2D } from '@tensorflow/tfjs-core';
import { RMSNorm } from './norms';
import { wantedRows, type Pass } from './pass';
import { SelfAttention, type SelfAttentionOptions } from './self-attention';
import { SwiGLU } from './swiglu';

export type LlamaBlockOptions = Pick<
  SelfAttentionOptions,
  'dim' | 'heads' | 'keyValueHeads' | 'dropout' | 'attentionDropout'
>;

/** LLaMA 2's block (Touvron et al., 2023): RMSNorm, rotary positions, grouped keys and values, SwiGLU, and no biases. */
export class LlamaBlock extends Module {
  readonly attention: SelfAttention;
  readonly feedForward: SwiGLU;
  readonly norm1: RMSNorm;
  readonly norm2: RMSNorm;

  /** `outputInit` draws the two matrices that write to the residual stream. */
  constructor(options: LlamaBlockOptions, init: Initializer, outputInit = init) {
    super();
    const { dim, heads, dropout } = options;
    if (dim % (2 * heads) !== 0)
      throw new RangeError(`Rotary positions need an even dim / heads, but dim is ${dim} and heads is ${heads}.`);
    const hiddenDim = 32 * Math.ceil(Math.floor((8 * dim) / 3) / 32);
    this.attention = new SelfAttention({ ...options, causal: true, rotary: true, bias: false }, init, outputInit);
    this.feedForward = new SwiGLU({ dim, hiddenDim, dropout }, init, outputInit);
    this.norm1 = new RMSNorm(dim);
    this.norm2 = new RMSNorm(dim);
  }

  /** x: [tokens, dim] */
  forward(x: Tensor2D, pass: Pass): Tensor2D {
    const normal = this.norm1.forward(x);
    const queries = wantedRows(normal, pass);
    const mixed = this.attention.forward(queries, normal, pass, { residual: wantedRows(x, pass) });
    return this.feedForward.forward(this.norm2.forward(mixed), pass, { residual: mixed });
  }
}
