// RecLM: the blocks of LLaMA 2 (Touvron et al., 2023) as a recommender, after Toy-RecLM, which has no paper.
// https://arxiv.org/abs/2307.09288 and https://github.com/glb400/Toy-RecLM
//
// It reads tokens for the profile, the context and dislikes among the items. With the defaults:
//
//   ids = profile, context and items, end to end   [tokens]           inputs/stream.ts
//   x = dropout(√dim × E[ids])                     [tokens, dim]      network/network.ts, network/stack.ts
//   for each layer:                                                   LlamaBlock in @rec/layers
//     x = x + attention(rmsNorm(x))                [tokens, dim]
//     x = x + swiglu(rmsNorm(x))                   [tokens, dim]
//   scores = cosineScale × cos(rmsNorm(x), E)      [targets, items]   network/network.ts
//   loss = −log softmax(scores)[the next item]     the mean           training/objective.ts
//
// The attention is causal, and rotates its queries and keys by their positions.
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import { option, wholeNumber, withDefault, type Declarations } from '@rec/data/internal/options';
import { LlamaBlock, RMSNorm } from '@rec/layers';
import { SequenceModel, type ModelOptions } from '../base/sequence-model';
import { withFields } from '../catalogue/fields';
import type { Catalogue } from '../contract/catalogue';
import type { ModelDeclaration } from '../contract/declaration';
import type { CatalogueSource } from '../contract/model';
import { SETTING_RULES } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';
import type { Collator } from '../inputs/collator';
import { STREAM_RULES, streamCollator, type StreamSettings } from '../inputs/stream';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat, Stack } from '../network/stack';
import { blockOptions, TRANSFORMER_RULES, type TransformerSettings } from '../network/transformer-settings';
import { declareNetwork } from '../settings/declare';
import { recipe } from '../settings/presets';

interface RecLMSettings extends StreamSettings, Pick<TransformerSettings, 'attentionDropout'> {
  keyValueHeads?: number;
}

export type RecLMOptions = ModelOptions<RecLMSettings>;

const OPTIONS: Declarations<RecLMSettings> = {
  ...STREAM_RULES,
  keyValueHeads: option(wholeNumber(1), 'with fewer than heads, consecutive heads share their keys and values', {
    defaultInWords: 'as heads',
  }),
  attentionDropout: TRANSFORMER_RULES.attentionDropout,
};

/** LLaMA 2's blocks as a recommender, after Toy-RecLM. */
export class RecLM extends SequenceModel<RecLMSettings> {
  static readonly modelName: string = 'reclm';

  static override get declaration(): ModelDeclaration {
    return declareNetwork("LLaMA's blocks, which also read profiles, context and dislikes", {
      ...OPTIONS,
      heads: withDefault(SETTING_RULES.heads, { defaultInWords: '2 if 4 divides dim' }),
    });
  }

  constructor(options: RecLMOptions = {}) {
    super(options);
    const { heads, keyValueHeads } = options;
    if (heads && keyValueHeads && heads % keyValueHeads !== 0)
      throw new RangeError(`keyValueHeads must divide heads, but they are ${keyValueHeads} and ${heads}.`);
  }

  protected override extendCatalogue(catalogue: Catalogue, source: CatalogueSource): Catalogue {
    return withFields(super.extendCatalogue(catalogue, source), source.data, this.given.dislikedBelow);
  }

  protected override createCollator(settings: Settings & RecLMSettings, { fields = [] }: Catalogue): Collator {
    return streamCollator(settings, { fields, readsTimes: false });
  }

  protected createEncoder(settings: Settings & RecLMSettings, init: Initializers): Encoder {
    const { dim, layers, dropout } = settings;
    const outputInit = settings.init === 'normal' ? init.normal(0.02 / Math.sqrt(2 * layers)) : init.matrix;
    return new Stack({
      causal: true,
      scale: Math.sqrt(dim),
      dropout,
      blocks: repeat(layers, () => new LlamaBlock(blockOptions(settings, { causal: true }), init.matrix, outputInit)),
      head: new RMSNorm(dim),
    });
  }

  /** Two heads, if each can then be of an even size. */
  protected override defaults(): Partial<Settings & RecLMSettings> {
    return { heads: (this.given.dim ?? 0) % 4 === 0 ? 2 : 1 };
  }

  protected override paper(): Partial<Settings & RecLMSettings> {
    return recipe<RecLMSettings>({
      dim: 512,
      layers: 8,
      heads: 8,
      maxLength: 50,
      dropout: 0,
      loss: 'bce',
      sampler: 'unseen',
      subsequences: 'none',
      batchSize: 64,
      learningRate: 3e-4,
      beta2: 0.95,
      weightDecay: 0.1,
      clipNorm: 1,
      warmupSteps: 1000,
      schedule: 'cosine',
      epochs: 50,
      patience: 50,
    });
  }
}
