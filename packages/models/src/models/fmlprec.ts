import type { Dataset } from '@rec/data';
import { FMLPBlock, type Layer } from '@rec/layers';
import { paddedLength } from '../defaults';
import type { Initializers } from '../network/initializers';
import type { Settings } from '../options';
import { recipe } from '../presets';
import { PADDED_PAPER, PADDED_RULES, PaddedModel } from '../padded-model';
import type { ModelOptions } from '../sequence-model';
import { TRANSFORMER_RULES, type TransformerSettings } from './transformer-settings';

type FMLPRecSettings = Pick<TransformerSettings, 'expansion'>;
export type FMLPRecOptions = ModelOptions<FMLPRecSettings>;

/** FMLP-Rec (Zhou et al., 2022): learned frequency filters in place of attention. */
export class FMLPRec extends PaddedModel<FMLPRecSettings> {
  static readonly modelName: string = 'fmlprec';

  constructor(options: FMLPRecOptions = {}) {
    super(options, { ...PADDED_RULES, expansion: TRANSFORMER_RULES.expansion });
  }

  protected createBlock(settings: Settings & FMLPRecSettings, init: Initializers): Layer {
    return new FMLPBlock({ ...settings, length: settings.maxLength, activation: 'gelu' }, init.matrix);
  }

  protected override defaults(data: Dataset): Partial<Settings & FMLPRecSettings> {
    return { maxLength: paddedLength(data), expansion: 4 };
  }

  protected override paper(): Partial<Settings & FMLPRecSettings> {
    return recipe<FMLPRecSettings>({ ...PADDED_PAPER, loss: 'bce', sampler: 'unseen' });
  }
}
