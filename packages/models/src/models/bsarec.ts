import type { Dataset } from '@rec/data';
import { wholeNumber } from '@rec/data/internal';
import { BSABlock, type BSABlockOptions, type Layer } from '@rec/layers';
import { paddedLength } from '../defaults';
import type { Initializers } from '../network/initializers';
import { unitShare, type Settings } from '../options';
import { recipe } from '../presets';
import { PADDED_PAPER, PADDED_RULES, PaddedModel } from '../padded-model';
import type { ModelOptions } from '../sequence-model';
import { blockOptions, TRANSFORMER_RULES, type TransformerSettings } from './transformer-settings';

type BSARecSettings = TransformerSettings & Pick<BSABlockOptions, 'alpha' | 'cutoff'>;
export type BSARecOptions = ModelOptions<BSARecSettings>;

/** BSARec (Shin et al., 2024): attention mixed with a filter that rescales the high frequencies. */
export class BSARec extends PaddedModel<BSARecSettings> {
  static readonly modelName: string = 'bsarec';

  constructor(options: BSARecOptions = {}) {
    super(options, { ...PADDED_RULES, ...TRANSFORMER_RULES, alpha: unitShare, cutoff: wholeNumber(1) });
  }

  protected createBlock(settings: Settings & BSARecSettings, init: Initializers): Layer {
    const options = { ...blockOptions(settings, true), length: settings.maxLength, activation: 'gelu' } as const;
    return new BSABlock(options, init.matrix, init.normal(1));
  }

  protected override defaults(data: Dataset): Partial<Settings & BSARecSettings> {
    return { maxLength: paddedLength(data), expansion: 4, alpha: 0.7, cutoff: 3 };
  }

  /** The authors' settings for Beauty. They tune alpha, cutoff, heads and the rate for each data set. */
  protected override paper(): Partial<Settings & BSARecSettings> {
    return recipe<BSARecSettings>({ ...PADDED_PAPER, heads: 1, alpha: 0.7, cutoff: 5, learningRate: 5e-4 });
  }
}
