// SASRec: "Self-Attentive Sequential Recommendation" (Kang and McAuley, 2018). https://arxiv.org/abs/1808.09781
//
// A causal transformer reads the latest items, and each position predicts the item after it. With the defaults:
//
//   ids = the sequences, laid end to end         [tokens]          inputs/next-item.ts
//   x = dropout(norm(E[ids]))                    [tokens, dim]     network/network.ts, network/stack.ts
//   for each layer:                                                PostNormBlock in @rec/layers
//     x = norm(x + attention(x))                 [tokens, dim]
//     x = norm(x + gelu(x W₁) W₂)                [tokens, dim]
//   scores = cosineScale × cos(x, E)             [tokens, items]   network/network.ts
//   loss = −log softmax(scores)[the next item]   the mean          training/objective.ts
//
// On a large catalogue, a step estimates the softmax from a sample of the items: see training/shortlist.ts.
// attention(x) is softmax(q kᵀ / √size + a bias for each distance) v, over each row and those before it.
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import type { Dataset } from '@rec/data';
import { flag, oneOf, option, type Declarations } from '@rec/data/internal/options';
import { LayerNorm, PostNormBlock, PreNormBlock, SASRecBlock } from '@rec/layers';
import { SequenceModel, type ModelOptions } from '../base/sequence-model';
import type { ModelDeclaration } from '../contract/declaration';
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
import { QUICK_SOFTMAX, quickSoftmaxDefaults } from '../settings/defaults';
import { hasLongHistories, recipe } from '../settings/presets';

const BLOCKS = { 'post-norm': PostNormBlock, 'pre-norm': PreNormBlock, original: SASRecBlock };

export interface SASRecSettings extends TransformerSettings, Positions {
  block: 'post-norm' | 'pre-norm' | 'original';
  activation: 'gelu' | 'relu';
  scaleInput: boolean;
}

export type SASRecOptions = ModelOptions<SASRecSettings>;

export const SASREC_OPTIONS: Declarations<SASRecSettings> = {
  ...POSITIONS,
  block: option(oneOf(Object.keys(BLOCKS)), 'where the norms stand', { default: 'post-norm' }),
  activation: option(oneOf(['gelu', 'relu']), 'the activation of the feed-forward layers', { default: 'gelu' }),
  scaleInput: option(flag, 'multiply the item vectors by the root of dim on the way in', { default: false }),
  ...TRANSFORMER_RULES,
};

/** Self-Attentive Sequential Recommendation (Kang and McAuley, 2018): a causal transformer over the latest items. */
export class SASRec extends SequenceModel<SASRecSettings> {
  static readonly modelName: string = 'sasrec';

  static override get declaration(): ModelDeclaration {
    return declareNetwork('a transformer over the latest items', { ...SASREC_OPTIONS, ...QUICK_SOFTMAX });
  }

  protected createEncoder(settings: Settings & SASRecSettings, init: Initializers): Encoder {
    const { dim, layers, dropout, block, scaleInput } = settings;
    const Block = BLOCKS[block];
    const options = blockOptions(settings, { causal: true });
    return new Stack({
      causal: true,
      scale: scaleInput ? Math.sqrt(dim) : undefined,
      positions: absolutePositions(settings, init),
      dropout,
      blocks: repeat(layers, () => new Block(options, init.matrix)),
      // Post-norm blocks end with a norm, so only their input lacks one. For the others it is the output.
      inputNorm: block === 'post-norm' ? new LayerNorm(dim) : undefined,
      head: block === 'post-norm' ? undefined : new LayerNorm(dim),
    });
  }

  protected override defaults(data: Dataset, items?: { described: boolean }): Partial<Settings & SASRecSettings> {
    return this.given.preset ? {} : quickSoftmaxDefaults(this.given, data, items?.described ?? false);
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
