import { dropout, Module, type Initializer } from '@rec/tensor-core';
import { add, type Tensor2D } from '@tensorflow/tfjs-core';
import { FeedForward, type FeedForwardOptions } from './feed-forward';
import { FrequencyRescaler, LearnedFilter } from './frequency-filters';
import { LayerNorm } from './norms';
import { wantedRows, type Pass } from './pass';
import { SelfAttention, type SelfAttentionOptions } from './self-attention';

export interface FMLPBlockOptions extends FeedForwardOptions {
  /** Every sequence is padded on the left to this many rows. */
  length: number;
}

export interface BSABlockOptions extends FMLPBlockOptions, Pick<SelfAttentionOptions, 'heads' | 'attentionDropout'> {
  /** The filter's share of the mix; attention has the rest. */
  alpha: number;
  /** The paper's c: the low band holds the frequency bins 0 to ⌊c / 2⌋. */
  cutoff: number;
}

const EPSILON = 1e-12;

/** FMLP-Rec's block (Zhou et al., 2022): a learned filter in place of attention. It is not causal. */
export class FMLPBlock extends Module {
  readonly filter: LearnedFilter;
  readonly feedForward: FeedForward;
  readonly filterNorm: LayerNorm;
  readonly outputNorm: LayerNorm;

  constructor(
    private readonly options: FMLPBlockOptions,
    init: Initializer,
  ) {
    super();
    this.filter = new LearnedFilter(options.length, options.dim, init);
    this.feedForward = new FeedForward(options, init);
    this.filterNorm = new LayerNorm(options.dim, EPSILON);
    this.outputNorm = new LayerNorm(options.dim, EPSILON);
  }

  /** x: [sequences × length, dim] */
  forward(x: Tensor2D, pass: Pass): Tensor2D {
    const filtered = dropout(this.filter.forward(x, pass), { dropout: this.options.dropout, random: pass.random });
    const mixed = this.filterNorm.forward(add(wantedRows(x, pass), filtered));
    const transformed = this.feedForward.forward(mixed, pass, { residual: mixed });
    return this.outputNorm.forward(transformed);
  }
}

/** BSARec's block (Shin et al., 2024): a fixed mix of a frequency filter and attention. It is not causal. */
export class BSABlock extends Module {
  readonly filter: FrequencyRescaler;
  readonly attention: SelfAttention;
  readonly feedForward: FeedForward;
  readonly filterNorm: LayerNorm;
  readonly attentionNorm: LayerNorm;
  readonly outputNorm: LayerNorm;

  constructor(
    private readonly options: BSABlockOptions,
    init: Initializer,
    betaInit: Initializer,
  ) {
    super();
    const { length, dim, cutoff } = options;
    this.filter = new FrequencyRescaler(length, dim, cutoff, betaInit);
    this.attention = new SelfAttention({ ...options, causal: true }, init);
    this.feedForward = new FeedForward(options, init);
    this.filterNorm = new LayerNorm(dim, EPSILON);
    this.attentionNorm = new LayerNorm(dim, EPSILON);
    this.outputNorm = new LayerNorm(dim, EPSILON);
  }

  /** x: [sequences × length, dim] */
  forward(x: Tensor2D, pass: Pass): Tensor2D {
    const { alpha } = this.options;
    const rows = wantedRows(x, pass);
    const band = dropout(this.filter.forward(x, pass), { dropout: this.options.dropout, random: pass.random });
    const filtered = this.filterNorm.scaled(add(rows, band), alpha);
    const attended = this.attention.forward(rows, x, pass, { residual: rows });
    const mixed = add<Tensor2D>(filtered, this.attentionNorm.scaled(attended, 1 - alpha));
    const transformed = this.feedForward.forward(mixed, pass, { residual: mixed });
    return this.outputNorm.forward(transformed);
  }
}
