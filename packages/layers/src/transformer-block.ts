import { dropout, Module, type Initializer } from '@rec/tensor-core';
import type { Tensor2D } from '@tensorflow/tfjs-core';
import { FeedForward, type FeedForwardOptions } from './feed-forward';
import { LayerNorm } from './norms';
import { wantedRows, type Pass } from './pass';
import { SelfAttention, type SelfAttentionOptions } from './self-attention';

export interface TransformerBlockOptions extends SelfAttentionOptions, FeedForwardOptions {
  /** Of the norms. Default 1e-8. */
  epsilon?: number;
  /** On the result of a pre-norm block. */
  outputDropout?: number;
}

/** Attention, then a feed-forward layer. The subclasses differ in where they normalise. */
abstract class TransformerBlock extends Module {
  readonly attention: SelfAttention;
  readonly feedForward: FeedForward;
  readonly norm1: LayerNorm;
  readonly norm2: LayerNorm;

  constructor(
    protected readonly options: TransformerBlockOptions,
    init: Initializer,
  ) {
    super();
    this.attention = new SelfAttention(options, init);
    this.feedForward = new FeedForward(options, init);
    this.norm1 = new LayerNorm(options.dim, options.epsilon);
    this.norm2 = new LayerNorm(options.dim, options.epsilon);
  }

  /** x: [tokens, dim] */
  abstract forward(x: Tensor2D, pass: Pass): Tensor2D;
}

/** Normalises after each residual sum (Vaswani et al., 2017). */
export class PostNormBlock extends TransformerBlock {
  forward(x: Tensor2D, pass: Pass): Tensor2D {
    const queries = wantedRows(x, pass);
    const attended = this.attention.forward(queries, x, pass, { residual: queries });
    const mixed = this.norm1.forward(attended);
    const transformed = this.feedForward.forward(mixed, pass, { residual: mixed });
    return this.norm2.forward(transformed);
  }
}

/** Normalises the input of each branch (Xiong et al., 2020). */
export class PreNormBlock extends TransformerBlock {
  forward(x: Tensor2D, pass: Pass): Tensor2D {
    const normal = this.norm1.forward(x);
    const queries = wantedRows(normal, pass);
    const mixed = this.attention.forward(queries, normal, pass, { residual: wantedRows(x, pass) });
    const y = this.feedForward.forward(this.norm2.forward(mixed), pass, { residual: mixed });
    return dropout(y, { dropout: this.options.outputDropout, random: pass.random });
  }
}

/** As Kang and McAuley (2018) released it: keys and values are not normalised, residuals are, and nothing projects. */
export class SASRecBlock extends TransformerBlock {
  constructor(options: TransformerBlockOptions, init: Initializer) {
    super({ project: false, hiddenDropout: options.dropout, ...options }, init);
  }

  forward(x: Tensor2D, pass: Pass): Tensor2D {
    const queries = this.norm1.forward(wantedRows(x, pass));
    const attended = this.attention.forward(queries, x, pass, { residual: queries });
    const mixed = this.norm2.forward(attended);
    return this.feedForward.forward(mixed, pass, { residual: mixed });
  }
}

/** The block of Saglani's BERT4Rec: pre-norm, but only for the queries, with no attention biases and heads `dim` wide. */
export class WideHeadBlock extends TransformerBlock {
  constructor(options: TransformerBlockOptions, init: Initializer) {
    super({ headSize: options.dim, bias: false, ...options }, init);
  }

  forward(x: Tensor2D, pass: Pass): Tensor2D {
    const rows = wantedRows(x, pass);
    const queries = this.norm1.forward(rows);
    const mixed = this.attention.forward(queries, x, pass, { residual: rows });
    return this.feedForward.forward(this.norm2.forward(mixed), pass, { residual: mixed });
  }
}
