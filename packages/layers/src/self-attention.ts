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

/** Head h of H starts by weighing a key at distance d by (1 + d)^-(1 - h / H), so that order matters from the start. */
function recencyBias(heads: number, distances: number, causal: boolean): Tensor2D {
  let cell = 0;
  return parameter<Rank.R2>([heads, distances], () => {
    const [head, bucket] = [Math.floor(cell / distances), cell++ % distances];
    return -Number(process.env.RECENCY ?? 1) * (1 - head / heads) * Math.log1p(Math.abs(bucket - (causal ? 0 : distances >> 1)));
  });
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
    const { dim, heads, causal, distances, project = true } = options;
    if (dim % heads !== 0) throw new RangeError(`heads must divide dim, but heads is ${heads} and dim is ${dim}.`);
    [this.query, this.key, this.value] = [0, 1, 2].map(() => new Linear(dim, dim, init));
    if (project) this.output = new Linear(dim, dim, init);
    if (distances) this.distanceBias = recencyBias(heads, distances, causal);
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
