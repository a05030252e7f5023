// HSTU: "Actions Speak Louder than Words" (Zhai et al., 2024). https://arxiv.org/abs/2402.17152
//
// Causal attention without a softmax, with biases for distance and time, and no feed-forward layer. With the defaults:
//
//   ids = profile, context and items, end to end   [tokens]             inputs/stream.ts
//   x = dropout(√dim × E[ids])                     [tokens, dim]        network/network.ts, network/stack.ts
//   for each layer:                                                     HSTUBlock in @rec/layers
//     u, v, q, k = silu(norm(x) W)                 [tokens, dim] each
//     a = silu(q kᵀ + biases) v / N                [tokens, dim]
//     x = x + (u ⊙ norm(a)) Wₒ                     [tokens, dim]
//   scores = cosineScale × cos(x, E)               [targets, items]     network/network.ts
//   loss = −log softmax(scores)[the next item]     the mean             training/objective.ts
//
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import type { Dataset } from '@rec/data';
import { flag, oneOf, option, type Declarations } from '@rec/data/internal/options';
import { HSTUBlock, PositionEmbedding } from '@rec/layers';
import { SequenceModel, type ModelOptions } from '../base/sequence-model';
import { withFields } from '../catalogue/fields';
import type { Catalogue } from '../contract/catalogue';
import type { ModelDeclaration } from '../contract/declaration';
import type { CatalogueSource } from '../contract/model';
import type { Settings } from '../contract/settings';
import type { Collator } from '../inputs/collator';
import { STREAM_RULES, streamCollator, type StreamSettings } from '../inputs/stream';
import { xavierNormal, type Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat, Stack } from '../network/stack';
import { declareNetwork } from '../settings/declare';
import { hasLongHistories, recipe } from '../settings/presets';

interface HSTUSettings extends StreamSettings {
  positions: 'relative' | 'absolute' | 'both' | 'none';
  timeBias: boolean;
}

export type HSTUOptions = ModelOptions<HSTUSettings>;

const OPTIONS: Declarations<HSTUSettings> = {
  ...STREAM_RULES,
  positions: option(
    oneOf(['relative', 'absolute', 'both', 'none']),
    'how the order is given: by a learned attention bias for each distance, or a learned vector for each position',
    { default: 'relative' },
  ),
  timeBias: option(flag, 'a learned attention bias for each span of time from an event to the request', {
    defaultInWords: 'if there are times',
  }),
};

/** The reference keeps this many slots beyond the window, and counts them in N. */
const SPARE_SLOTS = 11;

/** HSTU (Zhai et al., 2024): pointwise attention with biases for distance and time, and no feed-forward layer. */
export class HSTU extends SequenceModel<HSTUSettings> {
  static readonly modelName: string = 'hstu';

  static override get declaration(): ModelDeclaration {
    return declareNetwork('pointwise attention, which also reads times, profiles, context and dislikes', OPTIONS);
  }

  protected override extendCatalogue(catalogue: Catalogue, source: CatalogueSource): Catalogue {
    return withFields(super.extendCatalogue(catalogue, source), source.data, this.given.dislikedBelow);
  }

  protected override createCollator(settings: Settings & HSTUSettings, { fields = [] }: Catalogue): Collator {
    return streamCollator(settings, { fields, readsTimes: settings.timeBias });
  }

  protected createEncoder(settings: Settings & HSTUSettings, init: Initializers): Encoder {
    const { dim, layers, dropout, positions } = settings;
    const has = (kind: string): boolean => positions === kind || positions === 'both';
    const length = settings.maxLength + SPARE_SLOTS;
    const options = { ...settings, length, positionBias: has('relative') };
    const outputInit = init.normal(dim ** -0.5);
    return new Stack({
      causal: true,
      scale: Math.sqrt(dim),
      positions: has('absolute') ? new PositionEmbedding(length, dim, xavierNormal(init), 'oldest') : undefined,
      dropout,
      blocks: repeat(layers, () => new HSTUBlock(options, init.matrix, outputInit)),
    });
  }

  protected override defaults(data: Dataset): Partial<Settings & HSTUSettings> {
    return { timeBias: data.times !== undefined };
  }

  protected override paper(data: Dataset): Partial<Settings & HSTUSettings> {
    return recipe<HSTUSettings>({
      ...(hasLongHistories(data)
        ? { dim: 50, layers: 2, heads: 1, maxLength: 200, dropout: 0.2, negatives: 128, epochs: 101 }
        : { dim: 64, layers: 4, heads: 4, maxLength: 50, dropout: 0.5, negatives: 512, epochs: 201 }),
      positions: 'both',
      // The reference, too, goes without this bias on data that has no times.
      timeBias: data.times !== undefined,
      scoring: 'cosine',
      cosineScale: 20,
      loss: 'sampled-softmax',
      shareNegatives: 1,
      subsequences: 'none',
      batchSize: 128,
      beta2: 0.98,
      patience: 201,
    });
  }
}
