import { wholeNumber } from '@rec/data/internal';
import { LlamaBlock, RMSNorm } from '@rec/layers';
import type { StreamSettings } from '../inputs/stream';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat, Stack } from '../network/stack';
import { fraction, type Settings } from '../options';
import { recipe } from '../presets';
import type { ModelOptions } from '../sequence-model';
import { StreamModel } from '../stream-model';
import { blockOptions } from './transformer-settings';

interface RecLMSettings extends StreamSettings {
  /** By default, `heads`. With fewer, consecutive heads share their keys and values. */
  keyValueHeads?: number;
  /** By default, the same as `dropout`. */
  attentionDropout?: number;
}

export type RecLMOptions = ModelOptions<RecLMSettings>;

/** LLaMA 2's blocks as a recommender, after Toy-RecLM. */
export class RecLM extends StreamModel<RecLMSettings> {
  static readonly modelName: string = 'reclm';

  constructor(options: RecLMOptions = {}) {
    super(options, { keyValueHeads: wholeNumber(1), attentionDropout: fraction });
    const { heads, keyValueHeads } = options;
    if (heads && keyValueHeads && heads % keyValueHeads !== 0)
      throw new RangeError(`keyValueHeads must divide heads, but they are ${keyValueHeads} and ${heads}.`);
  }

  protected readsTimes(): boolean {
    return false;
  }

  protected createEncoder(settings: Settings & RecLMSettings, init: Initializers): Encoder {
    const { dim, layers, dropout } = settings;
    const outputInit = settings.init === 'normal' ? init.normal(0.02 / Math.sqrt(2 * layers)) : init.matrix;
    return new Stack({
      causal: true,
      scale: Math.sqrt(dim),
      dropout,
      blocks: repeat(layers, () => new LlamaBlock(blockOptions(settings, true), init.matrix, outputInit)),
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
