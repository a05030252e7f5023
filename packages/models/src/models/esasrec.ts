// eSASRec: "Enhancing Transformer-based Recommendations in a Modular Fashion" (Tikhonovich et al., 2025).
// https://arxiv.org/abs/2508.06450
//
// SASRec's task, with a gate on each branch of a block, and a sampled softmax. With the defaults:
//
//   ids = the sequences, laid end to end           [tokens]          inputs/next-item.ts
//   x = dropout(E[ids])                            [tokens, dim]     network/network.ts, network/stack.ts
//   for each layer:                                                  LiGRBlock in @rec/layers
//     x = x + sigmoid(x G₁) ⊙ attention(norm(x))   [tokens, dim]
//     x = x + sigmoid(x G₂) ⊙ swiglu(norm(x))      [tokens, dim]
//   scores = cosineScale × cos(x, E[candidates])   [tokens, 1 + k]   network/network.ts, training/objective.ts
//   loss = −log softmax(scores)[the next item]     the mean          sampledSoftmax in @rec/losses
//
// The candidates are the next item and k sampled ones.
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import type { Dataset } from '@rec/data';
import { option } from '@rec/data/internal/options';
import { LiGRBlock } from '@rec/layers';
import { SequenceModel, type ModelOptions } from '../base/sequence-model';
import type { ModelDeclaration } from '../contract/declaration';
import { SETTING_RULES } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat, Stack } from '../network/stack';
import {
  absolutePositions,
  blockOptions,
  POSITIONS,
  TRANSFORMER_RULES,
  type Positions,
  type TransformerSettings,
} from '../network/transformer-settings';
import { declareNetwork } from '../settings/declare';
import { hasLongHistories, recipe } from '../settings/presets';

type ESASRecSettings = TransformerSettings & Positions;
export type ESASRecOptions = ModelOptions<ESASRecSettings>;

/** eSASRec (Tikhonovich et al., 2025): SASRec's task, with LiGR blocks and sampled softmax. */
export class ESASRec extends SequenceModel<ESASRecSettings> {
  static readonly modelName: string = 'esasrec';

  static override get declaration(): ModelDeclaration {
    return declareNetwork('SASRec with gated blocks, under a sampled softmax', {
      ...POSITIONS,
      ...TRANSFORMER_RULES,
      loss: option(SETTING_RULES.loss, 'what training lowers', { default: 'sampled-softmax' }),
    });
  }

  protected createEncoder(settings: Settings & ESASRecSettings, init: Initializers): Encoder {
    const { dim, layers, dropout, expansion } = settings;
    const options = { ...blockOptions(settings, { causal: true }), hiddenDim: expansion * dim, hiddenDropout: dropout };
    return new Stack({
      causal: true,
      positions: absolutePositions(settings, init),
      dropout,
      blocks: repeat(layers, () => new LiGRBlock(options, init.matrix)),
    });
  }

  protected override paper(data: Dataset): Partial<Settings & ESASRecSettings> {
    return recipe<ESASRecSettings>({
      ...(hasLongHistories(data)
        ? { dim: 64, layers: 2, maxLength: 200, dropout: 0.1, epochs: 100 }
        : { dim: 256, layers: 1, maxLength: 50, dropout: 0.2, epochs: 200 }),
      heads: 1,
      positions: 'absolute',
      expansion: 4,
      init: 'xavier-normal',
      loss: 'sampled-softmax',
      negatives: 256,
      shareNegatives: 1,
      subsequences: 'none',
      batchSize: 128,
      beta2: 0.98,
      patience: 50,
    });
  }
}
