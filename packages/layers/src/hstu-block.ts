import { attention, dropout, gatherRows, layerNorm, Module, type Initializer } from '@rec/tensor-core';
import { mul, reshape, type Rank, type Tensor2D } from '@tensorflow/tfjs-core';
import { Linear } from './linear';
import { wantedRows, type Pass } from './pass';
import { TIME_BUCKETS, timeBuckets } from './time-buckets';

export interface HSTUBlockOptions {
  dim: number;
  heads: number;
  dropout: number;
  /** N: attention weights are divided by it, and this many distances have a bias. It never depends on the batch. */
  length: number;
  positionBias: boolean;
  /** It needs `pass.times`. */
  timeBias: boolean;
}

const normalize = (x: Tensor2D): Tensor2D => layerNorm(x, undefined, undefined, 1e-6);

/** Hierarchical Sequential Transduction Unit (Zhai et al., 2024): x + dropout(u ⊙ norm(SiLU(q k' + biases) v / N)) W. */
export class HSTUBlock extends Module {
  readonly gate: Linear;
  readonly value: Linear;
  readonly query: Linear;
  readonly key: Linear;
  readonly output: Linear;
  /** [1, length] and [1, buckets]: the heads share them. */
  readonly distanceBias?: Tensor2D;
  readonly timeBias?: Tensor2D;

  constructor(
    private readonly options: HSTUBlockOptions,
    init: Initializer,
    outputInit = init,
  ) {
    super();
    const { dim, length } = options;
    this.gate = new Linear(dim, dim, init, { bias: false });
    this.value = new Linear(dim, dim, init, { bias: false });
    this.query = new Linear(dim, dim, init, { bias: false });
    this.key = new Linear(dim, dim, init, { bias: false });
    this.output = new Linear(dim, dim, outputInit);
    if (options.positionBias) this.distanceBias = init([1, length]);
    if (options.timeBias) this.timeBias = init([1, TIME_BUCKETS]);
  }

  /** x: [tokens, dim] */
  forward(x: Tensor2D, pass: Pass): Tensor2D {
    const { heads, length } = this.options;
    const normal = normalize(x);
    const rows = wantedRows(normal, pass);
    const u = this.gate.forward(rows, { activation: 'silu' });
    const q = this.query.forward(rows, { activation: 'silu' });
    const k = this.key.forward(normal, { activation: 'silu' });
    const v = this.value.forward(normal, { activation: 'silu' });
    const mixed = attention(q, k, v, {
      offsets: pass.offsets,
      queryRows: pass.wanted,
      heads,
      causal: true,
      pointwise: 1 / length,
      bias: this.distanceBias && gatherRows(this.distanceBias, new Int32Array(heads)),
      pairBias: this.timeBias && { table: reshape<Rank.R1>(this.timeBias, [-1]), buckets: timeBuckets(pass) },
    });
    const gated = dropout<Tensor2D>(mul(u, normalize(mixed)), { dropout: this.options.dropout, random: pass.random });
    return this.output.forward(gated, { residual: wantedRows(x, pass) });
  }
}
