// BSARec: "An Attentive Inductive Bias for Sequential Recommendation beyond the Self-Attention" (Shin et al., 2024).
// https://arxiv.org/abs/2312.10325
//
// Attention is mixed with a filter that rescales the high frequencies. With the defaults, and L = maxLength:
//
//   ids = each prefix, padded on the left                [sequences × L]        inputs/padded.ts
//   x = dropout(norm(E[ids] + positions))                [sequences × L, dim]   network/frequency-encoder.ts
//   for each layer:                                                             BSABlock in @rec/layers
//     f = norm(x + low(x) + β² ⊙ (x − low(x)))           [sequences × L, dim]
//     x = alpha f + (1 − alpha) norm(x + attention(x))   [sequences × L, dim]
//     x = norm(x + gelu(x W₁) W₂)                        [sequences × L, dim]
//   scores = cosineScale × cos(x[last rows], E)          [sequences, items]     network/network.ts
//   loss = −log softmax(scores)[the next item]           the mean               training/objective.ts
//
// low(x) keeps the lowest frequencies of x along time.
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import type { Dataset } from '@rec/data';
import { option, wholeNumber, type Declarations } from '@rec/data/internal/options';
import { BSABlock } from '@rec/layers';
import { SequenceModel, type ModelOptions } from '../base/sequence-model';
import type { ModelDeclaration } from '../contract/declaration';
import { unitShare } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import type { Collator } from '../inputs/collator';
import { paddedCollator } from '../inputs/padded';
import { FREQUENCY_PAPER, FREQUENCY_RULES, frequencyEncoder } from '../network/frequency-encoder';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { blockOptions, TRANSFORMER_RULES, type TransformerSettings } from '../network/transformer-settings';
import { declareNetwork } from '../settings/declare';
import { paddedLength } from '../settings/defaults';
import { recipe } from '../settings/presets';

interface BSARecSettings extends TransformerSettings {
  alpha: number;
  cutoff: number;
}

export type BSARecOptions = ModelOptions<BSARecSettings>;

const OPTIONS: Declarations<BSARecSettings> = {
  alpha: option(unitShare, "the filter's share of each block; attention has the rest", { default: 0.7 }),
  cutoff: option(wholeNumber(1), 'the low band holds the frequency bins from 0 to half of this', { default: 3 }),
  ...TRANSFORMER_RULES,
};

/** BSARec (Shin et al., 2024): attention mixed with a filter that rescales the high frequencies. */
export class BSARec extends SequenceModel<BSARecSettings> {
  static readonly modelName: string = 'bsarec';

  static override get declaration(): ModelDeclaration {
    return declareNetwork('attention mixed with a frequency filter, for short histories', {
      ...OPTIONS,
      ...FREQUENCY_RULES,
    });
  }

  protected createEncoder(settings: Settings & BSARecSettings, init: Initializers): Encoder {
    const options = {
      ...blockOptions(settings, { causal: true }),
      length: settings.maxLength,
      activation: 'gelu',
    } as const;
    return frequencyEncoder(settings, init, () => new BSABlock(options, init.matrix, init.normal(1)));
  }

  protected override createCollator(settings: Settings): Collator {
    return paddedCollator(settings);
  }

  protected override defaults(data: Dataset): Partial<Settings & BSARecSettings> {
    return { maxLength: paddedLength(data) };
  }

  /** The authors' settings for Beauty. They tune alpha, cutoff, heads and the rate for each data set. */
  protected override paper(): Partial<Settings & BSARecSettings> {
    return recipe<BSARecSettings>({ ...FREQUENCY_PAPER, heads: 1, alpha: 0.7, cutoff: 5, learningRate: 5e-4 });
  }
}
