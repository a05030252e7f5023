import type { Dataset } from '@rec/data';
import { flag, oneOf } from '@rec/data/internal';
import { HSTUBlock, PositionEmbedding } from '@rec/layers';
import type { StreamSettings } from '../inputs/stream';
import { xavierNormal, type Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat, Stack } from '../network/stack';
import type { Settings } from '../options';
import { hasLongHistories, recipe } from '../presets';
import type { ModelOptions } from '../sequence-model';
import { StreamModel } from '../stream-model';

interface HSTUSettings extends StreamSettings {
  /** A learned attention bias for each distance, a learned vector for each position, both, or neither. */
  positions: 'relative' | 'absolute' | 'both' | 'none';
  /** A learned attention bias for each span of time from an event to the request. By default, if the data has times. */
  timeBias: boolean;
}

export type HSTUOptions = ModelOptions<HSTUSettings>;

/** The reference keeps this many slots beyond the window, and counts them in N. */
const SPARE_SLOTS = 11;

/** HSTU (Zhai et al., 2024): pointwise attention with biases for distance and time, and no feed-forward layer. */
export class HSTU extends StreamModel<HSTUSettings> {
  static readonly modelName: string = 'hstu';

  constructor(options: HSTUOptions = {}) {
    super(options, { positions: oneOf(['relative', 'absolute', 'both', 'none']), timeBias: flag });
  }

  protected readsTimes({ timeBias }: HSTUSettings): boolean {
    return timeBias;
  }

  protected createEncoder(settings: Settings & HSTUSettings, init: Initializers): Encoder {
    const { dim, layers, dropout, positions } = settings;
    const has = (kind: string): boolean => positions === kind || positions === 'both';
    const length = settings.maxLength + SPARE_SLOTS;
    return new Stack({
      causal: true,
      scale: Math.sqrt(dim),
      positions: has('absolute') ? new PositionEmbedding(length, dim, xavierNormal(init), 'oldest') : undefined,
      dropout,
      blocks: repeat(
        layers,
        () =>
          new HSTUBlock({ ...settings, length, positionBias: has('relative') }, init.matrix, init.normal(dim ** -0.5)),
      ),
    });
  }

  protected override defaults(data: Dataset): Partial<Settings & HSTUSettings> {
    return { positions: 'relative', timeBias: data.times !== undefined };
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
