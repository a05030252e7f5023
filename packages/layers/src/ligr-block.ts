import { Module, type Initializer } from '@rec/tensor-core';
import { add, mul, type Tensor2D } from '@tensorflow/tfjs-core';
import { Linear } from './linear';
import { LayerNorm } from './norms';
import { wantedRows, type Pass } from './pass';
import { SelfAttention, type SelfAttentionOptions } from './self-attention';
import { SwiGLU, type SwiGLUOptions } from './swiglu';

const EPSILON = 1e-5;

/** The block of eSASRec: pre-norm, with SwiGLU, and a gate on each branch that reads the stream before its norm. */
export class LiGRBlock extends Module {
  readonly attention: SelfAttention;
  readonly feedForward: SwiGLU;
  readonly norm1: LayerNorm;
  readonly norm2: LayerNorm;
  readonly gate1: Linear;
  readonly gate2: Linear;

  constructor(options: SelfAttentionOptions & SwiGLUOptions, init: Initializer) {
    super();
    this.attention = new SelfAttention(options, init);
    this.feedForward = new SwiGLU(options, init);
    this.norm1 = new LayerNorm(options.dim, EPSILON);
    this.norm2 = new LayerNorm(options.dim, EPSILON);
    this.gate1 = new Linear(options.dim, options.dim, init);
    this.gate2 = new Linear(options.dim, options.dim, init);
  }

  /** x: [tokens, dim] */
  forward(x: Tensor2D, pass: Pass): Tensor2D {
    const normal = this.norm1.forward(x);
    const rows = wantedRows(x, pass);
    const attended = this.attention.forward(wantedRows(normal, pass), normal, pass);
    const gate1 = this.gate1.forward(rows, { activation: 'sigmoid' });
    const mixed = add<Tensor2D>(rows, mul(gate1, attended));
    const transformed = this.feedForward.forward(this.norm2.forward(mixed), pass);
    const gate2 = this.gate2.forward(mixed, { activation: 'sigmoid' });
    return add(mixed, mul(gate2, transformed));
  }
}
