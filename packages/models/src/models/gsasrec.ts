// gSASRec: "Reducing Overconfidence in Sequential Recommendation Trained with Negative Sampling" (Petrov and
// Macdonald, 2023). https://arxiv.org/abs/2308.07192
//
// The network is that of sasrec.ts. Only the loss differs: each target meets k sampled items, and not all of them.
//
//   s⁺ = the target's score                               [tokens]      training/objective.ts
//   s⁻ = the scores of the k negatives                    [tokens, k]
//   β = 1 − t (1 − k / items)                                           gbce in @rec/losses
//   loss = (β softplus(−s⁺) + Σ softplus(s⁻)) / (k + 1)   the mean
import type { Dataset } from '@rec/data';
import { option } from '@rec/data/internal/options';
import type { ModelDeclaration } from '../contract/declaration';
import { SETTING_RULES } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import { declareNetwork } from '../settings/declare';
import { SASRec, SASREC_OPTIONS, type SASRecSettings } from './sasrec';

/** gSASRec (Petrov and Macdonald, 2023): SASRec under gBCE, which undoes the overconfidence of negative sampling. */
export class GSASRec extends SASRec {
  static override readonly modelName: string = 'gsasrec';

  static override get declaration(): ModelDeclaration {
    return declareNetwork('SASRec under the gBCE loss, for probabilities from a large catalogue', {
      ...SASREC_OPTIONS,
      loss: option(SETTING_RULES.loss, 'what training lowers', { default: 'gbce' }),
    });
  }

  /** SASRec's quick defaults were chosen for a softmax. */
  protected override defaults(): Partial<Settings & SASRecSettings> {
    return {};
  }

  protected override paper(data: Dataset): Partial<Settings & SASRecSettings> {
    return {
      ...super.paper(data),
      dim: 128,
      maxLength: 200,
      dropout: 0.5,
      scaleInput: false,
      tied: false,
      init: 'pytorch',
      loss: 'gbce',
      negatives: 256,
      t: 0.75,
      sampler: 'uniform',
      shareNegatives: 1,
      beta2: 0.999,
      epochs: 10_000,
      patience: 200,
    };
  }
}
