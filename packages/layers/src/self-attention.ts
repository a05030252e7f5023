import { attention, gatherRows, Module, parameter, placesInSequence, type Initializer } from '@rec/tensor-core';
import { rotate } from '@rec/tensor-core/internal';
import { add, reshape, type Rank, type Tensor2D } from '@tensorflow/tfjs-core';
import { Linear } from './linear';
import { residualOf, type Pass, type Residual } from './pass';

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
  /** Where those biases start, by head and by how far the key lies before the query. Default 0. */
  firstBias?(head: number, distance: number): number;
  /** Turn queries and keys by their positions. */
  rotary?: boolean;
  /** Default `heads`. With fewer, consecutive heads share their keys and values (Ainslie et al., 2023). */
  keyValueHeads?: number;
  /** Default dim / heads. */
  headSize?: number;
  /** Whether the projections have biases. Default true. */
  bias?: boolean;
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
  private readonly headSize: number;

  constructor(
    private readonly options: SelfAttentionOptions,
    init: Initializer,
    outputInit = init,
  ) {
    super();
    const { dim, heads, keyValueHeads = heads, headSize = dim / heads, distances, bias, project = true } = options;
    if (headSize % 1 !== 0) throw new RangeError(`heads must divide dim, but heads is ${heads} and dim is ${dim}.`);
    if (heads % keyValueHeads !== 0)
      throw new RangeError(`keyValueHeads must divide heads, but they are ${keyValueHeads} and ${heads}.`);
    this.headSize = headSize;
    this.query = new Linear(dim, heads * headSize, init, { bias });
    this.key = new Linear(dim, keyValueHeads * headSize, init, { bias });
    this.value = new Linear(dim, keyValueHeads * headSize, init, { bias });
    if (project) this.output = new Linear(heads * headSize, dim, outputInit, { bias });
    if (!distances) return;
    const nearest = options.causal ? 0 : distances >> 1;
    const first = (i: number): number => options.firstBias?.(Math.floor(i / distances), (i % distances) - nearest) ?? 0;
    this.distanceBias = parameter<Rank.R2>([heads, distances], first);
  }

  /** `queries` has a row for each row that the pass wants; `context` [tokens, dim] gives the keys and values. */
  forward(queries: Tensor2D, context: Tensor2D, pass: Pass, options?: Residual): Tensor2D {
    const residual = residualOf(options);
    const { offsets, wanted, padding, random } = pass;
    const { heads, causal, dropout, attentionDropout, rotary } = this.options;
    const turn = (x: Tensor2D, rows?: Int32Array): Tensor2D =>
      rotary ? rotate(x, placesInSequence(offsets, rows), this.headSize) : x;
    const q = turn(this.query.forward(queries), wanted); // [wanted rows, heads × headSize]
    const k = this.forEveryHead(turn(this.key.forward(context))); // [tokens, heads × headSize]
    const v = this.forEveryHead(this.value.forward(context));
    const mixed = attention(q, k, v, {
      offsets,
      queryRows: wanted,
      padding,
      heads,
      causal,
      bias: this.distanceBias,
      dropout: attentionDropout,
      random,
    });
    if (this.output) return this.output.forward(mixed, { dropout, random, residual });
    return residual ? add(residual, mixed) : mixed;
  }

  /** [tokens, keyValueHeads × headSize] to [tokens, heads × headSize] */
  private forEveryHead(x: Tensor2D): Tensor2D {
    const { heads, keyValueHeads = heads } = this.options;
    if (keyValueHeads === heads) return x;
    const sources = new Int32Array(x.shape[0] * heads).map((_, head) => (head * keyValueHeads) / heads);
    return reshape(gatherRows(reshape(x, [-1, this.headSize]), sources), [x.shape[0], -1]);
  }
}
