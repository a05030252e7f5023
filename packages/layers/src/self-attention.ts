import { attention, Module, parameter, type Initializer } from '@rec/tensor-core';
import { add, type Rank, type Tensor2D } from '@tensorflow/tfjs-core';
import { Linear } from './linear';
import type { Pass } from './pass';

export interface SelfAttentionOptions {
  dim: number;
  heads: number;
  causal: boolean;
  /** On the output projection. */
  dropout: number;
  /** On the attention weights. */
  attentionDropout: number;
  /** Learn a bias for each head and each of this many distances between a query and a key. */
  distances?: number;
  /** Default true. The original SASRec has no output projection. */
  project?: boolean;
}

/** Multi-head attention within each packed sequence (Vaswani et al., 2017). */
export class SelfAttention extends Module {
  readonly query: Linear;
  readonly key: Linear;
  readonly value: Linear;
  readonly output?: Linear;
  readonly distanceBias?: Tensor2D;

  constructor(
    private readonly options: SelfAttentionOptions,
    init: Initializer,
  ) {
    super();
    const { dim, heads, distances, project = true } = options;
    if (dim % heads !== 0) throw new RangeError(`heads must divide dim, but heads is ${heads} and dim is ${dim}.`);
    [this.query, this.key, this.value] = [0, 1, 2].map(() => new Linear(dim, dim, init));
    if (project) this.output = new Linear(dim, dim, init);
    if (distances) this.distanceBias = parameter<Rank.R2>([heads, distances], 0);
  }

  /** `queries` has a row for each row that the pass wants; `context` [tokens, dim] gives the keys and values. */
  forward(queries: Tensor2D, context: Tensor2D, { offsets, random, lastOnly }: Pass, residual?: Tensor2D): Tensor2D {
    const { heads, causal, dropout, attentionDropout } = this.options;
    const mixed = attention(this.query.forward(queries), this.key.forward(context), this.value.forward(context), {
      offsets,
      queryOffsets: lastOnly ? offsets.map((_, sequence) => sequence) : offsets,
      heads,
      causal,
      bias: this.distanceBias,
      dropout: attentionDropout,
      random,
    });
    if (this.output) return this.output.forward(mixed, { dropout, random, residual });
    return residual ? add(residual, mixed) : mixed;
  }
}
