// FMLP-Rec: "Filter-enhanced MLP is All You Need for Sequential Recommendation" (Zhou et al., 2022).
// https://arxiv.org/abs/2202.13556
//
// A learned filter along time takes the place of attention. With the defaults, and L = maxLength:
//
//   ids = each prefix, padded on the left         [sequences × L]        inputs/padded.ts
//   x = dropout(norm(E[ids] + positions))         [sequences × L, dim]   network/frequency-encoder.ts
//   for each layer:                                                      FMLPBlock in @rec/layers
//     x = norm(x + irfft(W ⊙ rfft(x)))            [sequences × L, dim]
//     x = norm(x + gelu(x W₁) W₂)                 [sequences × L, dim]
//   scores = cosineScale × cos(x[last rows], E)   [sequences, items]     network/network.ts
//   loss = −log softmax(scores)[the next item]    the mean               training/objective.ts
//
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import type { Dataset } from '@rec/data';
import { FMLPBlock } from '@rec/layers';
import { SequenceModel, type ModelOptions } from '../base/sequence-model';
import type { ModelDeclaration } from '../contract/declaration';
import type { Settings } from '../contract/settings';
import type { Collator } from '../inputs/collator';
import { paddedCollator } from '../inputs/padded';
import { FREQUENCY_PAPER, FREQUENCY_RULES, frequencyEncoder } from '../network/frequency-encoder';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { TRANSFORMER_RULES, type TransformerSettings } from '../network/transformer-settings';
import { declareNetwork } from '../settings/declare';
import { paddedLength } from '../settings/defaults';
import { recipe } from '../settings/presets';

type FMLPRecSettings = Pick<TransformerSettings, 'expansion'>;
export type FMLPRecOptions = ModelOptions<FMLPRecSettings>;

/** FMLP-Rec (Zhou et al., 2022): learned frequency filters in place of attention. */
export class FMLPRec extends SequenceModel<FMLPRecSettings> {
  static readonly modelName: string = 'fmlprec';

  static override get declaration(): ModelDeclaration {
    return declareNetwork('learned frequency filters', { expansion: TRANSFORMER_RULES.expansion, ...FREQUENCY_RULES });
  }

  protected createEncoder(settings: Settings & FMLPRecSettings, init: Initializers): Encoder {
    const options = { ...settings, length: settings.maxLength, activation: 'gelu' } as const;
    return frequencyEncoder(settings, init, () => new FMLPBlock(options, init.matrix));
  }

  protected override createCollator(settings: Settings): Collator {
    return paddedCollator(settings);
  }

  protected override defaults(data: Dataset): Partial<Settings & FMLPRecSettings> {
    return { maxLength: paddedLength(data) };
  }

  protected override paper(): Partial<Settings & FMLPRecSettings> {
    return recipe<FMLPRecSettings>({ ...FREQUENCY_PAPER, loss: 'bce', sampler: 'unseen' });
  }
}
