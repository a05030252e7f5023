import { LayerNorm, PositionEmbedding, type Layer } from '@rec/layers';
import type { Framing } from './inputs/framing';
import { paddedFraming } from './inputs/padded';
import type { Initializers } from './network/initializers';
import type { Encoder } from './network/network';
import { repeat, Stack } from './network/stack';
import { upTo, type Settings } from './options';
import { SequenceModel } from './sequence-model';

/** What the papers of both frequency models use. */
export const PADDED_PAPER = {
  dim: 64,
  layers: 2,
  expansion: 4,
  maxLength: 50,
  dropout: 0.5,
  batchSize: 256,
  epochs: 200,
  patience: 10,
  stoppingMetric: 'ndcg@20',
} as const;

/** A filter's tables grow with the square of the length. */
export const PADDED_RULES = { maxLength: upTo(2048) };

/** A model whose blocks filter along time. They read padding and later rows, so it learns one target a prefix. */
export abstract class PaddedModel<Own extends object> extends SequenceModel<Own> {
  protected abstract createBlock(settings: Settings & Own, init: Initializers): Layer;

  protected createEncoder(settings: Settings & Own, init: Initializers): Encoder {
    const { dim, layers, maxLength, dropout } = settings;
    return new Stack({
      causal: false,
      positions: new PositionEmbedding(maxLength, dim, init.table, 'oldest'),
      inputNorm: new LayerNorm(dim, 1e-12),
      dropout,
      blocks: repeat(layers, () => this.createBlock(settings, init)),
    });
  }

  protected override createFraming(settings: Settings & Own): Framing {
    return paddedFraming(settings);
  }
}
