// What FMLP-Rec and BSARec share. Their filters read padding and later rows, so they learn one target from each prefix.
import { option } from '@rec/data/internal/options';
import { LayerNorm, PositionEmbedding, type Layer } from '@rec/layers';
import { upTo } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import { BY_PREFIX } from '../settings/declare';
import type { Initializers } from './initializers';
import type { Encoder } from './network';
import { repeat, Stack } from './stack';

/** What the papers of both models use. */
export const FREQUENCY_PAPER = {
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

export const FREQUENCY_RULES = {
  ...BY_PREFIX,
  // A filter's tables grow with the square of the length.
  maxLength: option(upTo(2048), 'every history is cut or padded to this; by default it holds nine histories in ten', {
    defaultInWords: '10 to 50',
  }),
};

/** dropout(norm(items + positions)), and then the blocks. */
export function frequencyEncoder(settings: Settings, init: Initializers, createBlock: () => Layer): Encoder {
  const { dim, layers, maxLength, dropout } = settings;
  return new Stack({
    causal: false,
    positions: new PositionEmbedding(maxLength, dim, init.table, 'oldest'),
    inputNorm: new LayerNorm(dim, 1e-12),
    dropout,
    blocks: repeat(layers, createBlock),
  });
}
