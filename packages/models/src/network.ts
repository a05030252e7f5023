import type { Pass } from '@rec/layers';
import { gatherRows, lastRows, Module, normalizeRows, type Initializer } from '@rec/tensor-core';
import type { Tensor2D } from '@tensorflow/tfjs-core';
import type { Settings } from './options';

/** The part of a trained model that makes it that model. */
export interface Encoder extends Module {
  /** Whether row i of the output is blind to the rows after i. If not, only last positions are trained on. */
  readonly causal: boolean;
  /**
   * From item vectors [tokens, dim] to a state for each position [tokens, dim].
   * If `pass.lastOnly` is set, it may return only the last state of each sequence.
   */
  forward(x: Tensor2D, pass: Pass): Tensor2D;
}

/** The parameters that have a row for each item. A training step may replace them by the rows that it touches. */
export interface ItemTables {
  items: Tensor2D;
  outputItems?: Tensor2D;
}

/** An item table and a sequence encoder. An item's score is the dot product of a query and the item's vector. */
export class Network extends Module implements ItemTables {
  readonly items: Tensor2D;
  readonly outputItems?: Tensor2D;

  constructor(
    numItems: number,
    readonly encoder: Encoder,
    private readonly settings: Settings,
    init: Initializer,
  ) {
    super();
    this.items = init([numItems, settings.dim]);
    if (!settings.tied) this.outputItems = init([numItems, settings.dim]);
  }

  /** A query for each token, or with `pass.lastOnly` for each sequence. */
  queries(tokens: Int32Array, pass: Pass, tables: ItemTables = this): Tensor2D {
    let states = this.encoder.forward(gatherRows(tables.items, tokens), pass);
    if (pass.lastOnly && states.shape[0] !== pass.offsets.length - 1)
      states = gatherRows(states, lastRows(pass.offsets));
    return this.settings.scoring === 'cosine' ? normalizeRows(states, this.settings.cosineScale) : states;
  }

  itemVectors({ items, outputItems = items }: ItemTables = this): Tensor2D {
    return this.settings.scoring === 'cosine' ? normalizeRows(outputItems) : outputItems;
  }
}
