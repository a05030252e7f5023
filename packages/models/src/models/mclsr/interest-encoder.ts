import { LayerNorm, Linear, PositionEmbedding, type Pass } from '@rec/layers';
import { attention, dropout, lastRows, Module, type Offsets } from '@rec/tensor-core';
import { fill, mul, ones, type Tensor2D } from '@tensorflow/tfjs-core';
import type { Settings } from '../../contract/settings';
import type { Initializers } from '../../network/initializers';
import type { Encoder } from '../../network/network';

export interface MCLSRSettings {
  alpha: number;
  interestContrast: number;
  featureContrast: number;
  temperature: number;
  contrastPairs: number;
  neighbours: number;
  edgeDropout: number;
  hideTargets: boolean;
  projectOutput: boolean;
}

/** For each sequence, the mean of its `values`, weighted by the softmax of its query's dot products with its `keys`. */
export function pool(
  { queries, keys, values }: Record<'queries' | 'keys' | 'values', Tensor2D>,
  offsets: Offsets,
): Tensor2D {
  const unscaled = mul<Tensor2D>(queries, Math.sqrt(queries.shape[1])); // attention divides by this
  return attention(unscaled, keys, values, { offsets, queryRows: lastRows(offsets), heads: 1, causal: false });
}

/** The current interest: a weighted mean of the items' vectors. It is all of MCLSR that serves. */
export class InterestEncoder extends Module implements Encoder {
  readonly causal = false;
  readonly positions: PositionEmbedding;
  readonly norm: LayerNorm;
  readonly hidden: Linear;
  readonly score: Linear;
  readonly projection?: Linear;

  constructor(
    private readonly settings: Settings & MCLSRSettings,
    init: Initializers,
  ) {
    super();
    const { dim, maxLength } = settings;
    this.positions = new PositionEmbedding(maxLength, dim, init.table);
    this.norm = new LayerNorm(dim, 1e-9);
    this.hidden = new Linear(dim, 4 * dim, init.matrix, { bias: false });
    this.score = new Linear(4 * dim, 1, init.matrix, { bias: false });
    if (settings.projectOutput) this.projection = new Linear(dim, dim, init.matrix, { bias: false });
  }

  /** [tokens, dim] to [sequences, dim] */
  forward(items: Tensor2D, pass: Pass): Tensor2D {
    const { offsets, random } = pass;
    const { dim, dropout: rate } = this.settings;
    const x = dropout(this.norm.forward(this.positions.forward(items, pass)), { dropout: rate, random });
    const scores = this.score.forward(this.hidden.forward(x, { activation: 'tanh' })); // [tokens, 1]
    // A key that repeats its score, against a query that averages it, gives that score.
    const queries: Tensor2D = fill([offsets.length - 1, dim], 1 / dim);
    const keys: Tensor2D = mul(scores, ones([dim]));
    const interest = pool({ queries, keys, values: items }, offsets); // [sequences, dim]
    return this.projection?.forward(interest, { residual: interest }) ?? interest;
  }
}
