import { gatherRows, Module, normalizeRows, parameter, sparseProduct, type Initializer } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { isCold } from '../catalogue/catalogue';
import type { Catalogue } from '../contract/catalogue';
import type { Settings } from '../contract/settings';
import { NONE, type Input } from '../inputs/collator';
import { FeatureEmbedding } from './feature-embedding';

/** The part of a trained model that makes it that model. */
export interface Encoder extends Module {
  /** Whether row i of the output is blind to the rows after i. If not, only last positions are trained on. */
  readonly causal: boolean;
  /**
   * From item vectors [tokens, dim] to a state for each position [tokens, dim].
   * If `pass.wanted` lists rows, it may return the states of those alone.
   */
  forward(x: tf.Tensor2D, pass: Input): tf.Tensor2D;
}

/** The parameters that have a row for each item. A training step may replace them by the rows that it touches. */
export const ITEM_PARAMETERS = ['items', 'outputItems', 'itemBias'] as const;
export type ItemParameters = Pick<Network, (typeof ITEM_PARAMETERS)[number]>;

/** Items as the encoder reads them, and as they are scored. */
export interface ItemVectors {
  input: tf.Tensor2D;
  output: tf.Tensor2D;
}

/** The table's rows, with zeros for NONE. */
function rowsOrZeros(table: tf.Tensor2D, ids: Int32Array): tf.Tensor2D {
  const offsets = new Int32Array(ids.length + 1);
  ids.forEach((id, row) => (offsets[row + 1] = offsets[row] + Number(id !== NONE)));
  const indices = ids.filter((id) => id !== NONE);
  return sparseProduct({ offsets, indices, values: new Float32Array(indices.length).fill(1) }, table);
}

/** An item table and a sequence encoder. An item's score is the dot product of a query and the item's output vector. */
export class Network extends Module {
  readonly items: tf.Tensor2D;
  readonly outputItems?: tf.Tensor2D;
  /** [items, 1] */
  readonly itemBias?: tf.Tensor2D;
  readonly tokens?: tf.Tensor2D;
  readonly features?: FeatureEmbedding;

  constructor(
    catalogue: Catalogue,
    tokens: number,
    readonly encoder: Encoder,
    private readonly settings: Settings,
    init: Initializer,
  ) {
    super();
    const { dim } = settings;
    const { size } = catalogue.items;
    const table = (): tf.Tensor2D => {
      const rows = init([size, dim]);
      if (catalogue.features) {
        const warm = Float32Array.from({ length: size }, (_, item) => Number(!isCold(catalogue, item)));
        rows.assign(tf.mul(rows, tf.tensor2d(warm, [size, 1])));
      }
      return rows;
    };
    this.items = table();
    if (!settings.tied) this.outputItems = table();
    if (settings.itemBias) this.itemBias = parameter<tf.Rank.R2>([size, 1], 0);
    if (tokens > 0) this.tokens = init([tokens, dim]);
    if (catalogue.features) this.features = new FeatureEmbedding(catalogue.features, dim, init);
  }

  /** Of all items, or of the given `rows`, in which case `own` holds only those. A bias is a last column of `output`. */
  itemVectors(own: ItemParameters = this, rows?: Int32Array): ItemVectors {
    const described = this.features?.forward(rows);
    const whole = (table: tf.Tensor2D): tf.Tensor2D =>
      described ? tf.add(tf.mul(table, this.settings.idWeight), described) : table;
    const input = whole(own.items);
    const unscaled = own.outputItems ? whole(own.outputItems) : input;
    const output = this.settings.scoring === 'cosine' ? normalizeRows(unscaled) : unscaled;
    return { input, output: own.itemBias ? tf.concat([output, own.itemBias], 1) : output };
  }

  /** A query for each wanted row. `table` holds the items' input vectors. */
  queries(input: Input, table: tf.Tensor2D): tf.Tensor2D {
    return this.toQueries(this.states(input, table));
  }

  /** The encoder's output for each wanted row. */
  states(input: Input, table: tf.Tensor2D): tf.Tensor2D {
    const { items, tokens, wanted } = input;
    const x = this.tokens
      ? tf.add<tf.Tensor2D>(rowsOrZeros(table, items), rowsOrZeros(this.tokens, tokens!))
      : gatherRows(table, items);
    const states = this.encoder.forward(x, input);
    return wanted && states.shape[0] !== wanted.length ? gatherRows(states, wanted) : states;
  }

  toQueries(states: tf.Tensor2D): tf.Tensor2D {
    const { scoring, cosineScale } = this.settings;
    const scaled = scoring === 'cosine' ? normalizeRows(states, cosineScale) : states;
    return this.itemBias ? tf.concat([scaled, tf.ones<tf.Rank.R2>([states.shape[0], 1])], 1) : scaled;
  }
}

/** The name among a model's weights of the one that is no part of its network. */
export const SEEN_BIAS = 'seenBias';
