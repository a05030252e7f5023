import type { Dataset } from '@rec/data';
import { flag, oneOf, type Rules } from '@rec/data/internal';
import { LayerNorm, PostNormBlock, PreNormBlock, SASRecBlock } from '@rec/layers';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat, Stack } from '../network/stack';
import type { Settings } from '../options';
import { hasLongHistories, recipe } from '../presets';
import { SequenceModel, type ModelOptions } from '../sequence-model';
import {
  absolutePositions,
  blockOptions,
  POSITIONS,
  TRANSFORMER_RULES,
  type Positions,
  type TransformerSettings,
} from './transformer-settings';

const BLOCKS = { 'post-norm': PostNormBlock, 'pre-norm': PreNormBlock, original: SASRecBlock };

export interface SASRecSettings extends TransformerSettings, Positions {
  block: 'post-norm' | 'pre-norm' | 'original';
  activation: 'gelu' | 'relu';
  /** Multiply the item vectors by √dim on the way in. */
  scaleInput: boolean;
}

export type SASRecOptions = ModelOptions<SASRecSettings>;

const RULES: Rules<SASRecSettings> = {
  ...TRANSFORMER_RULES,
  block: oneOf(Object.keys(BLOCKS)),
  positions: POSITIONS,
  activation: oneOf(['gelu', 'relu']),
  scaleInput: flag,
};

/** Self-Attentive Sequential Recommendation (Kang and McAuley, 2018): a causal transformer over the latest items. */
export class SASRec extends SequenceModel<SASRecSettings> {
  static readonly modelName: string = 'sasrec';

  constructor(options: SASRecOptions = {}) {
    super(options, RULES);
  }

  protected createEncoder(settings: Settings & SASRecSettings, init: Initializers): Encoder {
    const { dim, layers, dropout, block, scaleInput } = settings;
    return new Stack({
      causal: true,
      scale: scaleInput ? Math.sqrt(dim) : undefined,
      positions: absolutePositions(settings, init),
      dropout,
      blocks: repeat(layers, () => new BLOCKS[block](blockOptions(settings, true), init.matrix)),
      [block === 'post-norm' ? 'inputNorm' : 'head']: new LayerNorm(dim),
    });
  }

  protected override defaults(): Partial<Settings & SASRecSettings> {
    return { block: 'post-norm', positions: 'relative', expansion: 4, activation: 'gelu', scaleInput: false };
  }

  protected override paper(data: Dataset): Partial<Settings & SASRecSettings> {
    return recipe<SASRecSettings>({
      ...(hasLongHistories(data) ? { maxLength: 200, dropout: 0.2 } : { maxLength: 50, dropout: 0.5 }),
      dim: 50,
      layers: 2,
      heads: 1,
      init: 'xavier',
      block: 'original',
      positions: 'absolute',
      expansion: 1,
      activation: 'relu',
      scaleInput: true,
      loss: 'bce',
      negatives: 1,
      sampler: 'unseen',
      subsequences: 'none',
      batchSize: 128,
      beta2: 0.98,
      epochs: 201,
      patience: 201,
    });
  }
}
