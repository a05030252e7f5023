// DiffuRec: "A Diffusion Model for Sequential Recommendation" (Li et al., 2023). https://arxiv.org/abs/2304.00686
//
// A transformer reads the history and a noisy vector of the next item, and learns to take the noise away:
//
//   ids = each prefix, end to end                [tokens]             inputs/next-item.ts
//   z = √ᾱₜ E[the next item] + √(1 − ᾱₜ) noise   [sequences, dim]     ./training-step.ts, for a sampled step t
//   x = norm(E[ids]) + λ ⊙ (z + vector(t))       [tokens, dim]        ./denoiser.ts, with λ from N(δ, δ²)
//   y = norm(transformer(x)[last rows])          [sequences, dim]     PreNormBlock in @rec/layers
//   scores = cosineScale × cos(y, E)             [sequences, items]   network/network.ts
//   loss = −log softmax(scores)[the next item]   weighted by t        ./training-step.ts, training/objective.ts
//
// To recommend, z starts as pure noise, and Diffusion.reverse of @rec/diffusion takes it back to step 0.
// E [items, dim] is the item table. Paths start at packages/models/src, or at the package that they name.
import { checkOptions, oneOf, wholeNumber, type Rules } from '@rec/data/internal/options';
import { NOISE_SCHEDULES, STEP_SAMPLERS } from '@rec/diffusion';
import { WITH_SCORER } from '../../base/recommender';
import { SequenceModel, type ModelOptions } from '../../base/sequence-model';
import { fraction, notNegative, upTo } from '../../contract/setting-rules';
import type { Settings } from '../../contract/settings';
import type { Initializers } from '../../network/initializers';
import type { Encoder } from '../../network/network';
import { repeat } from '../../network/stack';
import { TRANSFORMER_RULES } from '../../network/transformer-settings';
import { eventsOf, type History } from '../../serving/history';
import { RECOMMEND_RULES, recommendEach, type Recommendation, type RecommendOptions } from '../../serving/recommend';
import { recipe } from '../../settings/presets';
import type { TrainingStep } from '../../training/step';
import { DiffuRecEncoder, type DiffuRecSettings } from './denoiser';
import { denoisingStep } from './training-step';

export type DiffuRecOptions = ModelOptions<DiffuRecSettings>;

export interface SampleOptions extends RecommendOptions {
  /** How many lists. Default 3. */
  draws?: number;
  /** Draw i uses this plus i. Default 0. */
  seed?: number;
  /** By default, the model's option. */
  reverseSteps?: number;
  /** More gives lists that differ more, and are less accurate. Default 0.1: at the model's own, they hardly differ. */
  noiseScale?: number;
}

const RULES: Rules<DiffuRecSettings> = {
  ...TRANSFORMER_RULES,
  positions: oneOf(['relative', 'none']),
  inputDropout: fraction,
  diffusionSteps: upTo(10_000),
  noiseSchedule: oneOf(NOISE_SCHEDULES),
  stepSampler: oneOf(STEP_SAMPLERS),
  noiseScale: notNegative,
  reverseSteps: wholeNumber(1),
};
const SAMPLE_RULES: Rules<SampleOptions> = {
  ...RECOMMEND_RULES,
  draws: wholeNumber(1),
  seed: wholeNumber(0),
  reverseSteps: RULES.reverseSteps,
  noiseScale: RULES.noiseScale,
};

/** DiffuRec (Li et al., 2023): a transformer that denoises the next item's vector. */
export class DiffuRec extends SequenceModel<DiffuRecSettings> {
  static readonly modelName: string = 'diffurec';

  constructor(options: DiffuRecOptions = {}) {
    super(options, RULES);
    if (typeof options.loss === 'function' && (options.stepSampler ?? 'uniform') !== 'uniform')
      throw new RangeError("A loss function gives no loss for each example, so stepSampler must be 'uniform'.");
  }

  /** Several lists for one history, each from other noise. The same seed gives the same lists. */
  async sample(history: History, options: SampleOptions = {}): Promise<Recommendation[][]> {
    checkOptions('sample', options, SAMPLE_RULES);
    const { draws = 3, seed = 0, reverseSteps, noiseScale = 0.1, ...rest } = options;
    const events = eventsOf(history);
    const histories = repeat(draws, () => events);
    return this[WITH_SCORER]((trained) =>
      recommendEach(trained, histories, rest, (draw) => ({ seed: seed + draw, reverseSteps, noiseScale })),
    );
  }

  protected createEncoder(settings: Settings & DiffuRecSettings, init: Initializers): Encoder {
    return new DiffuRecEncoder(settings, init);
  }

  protected override createTrainingStep(settings: Settings & DiffuRecSettings): TrainingStep {
    return denoisingStep(settings);
  }

  protected override defaults(): Partial<Settings & DiffuRecSettings> {
    return {
      // With one table for reading and scoring, the denoiser's output stays close to the last item that it read.
      seenBias: true,
      positions: 'relative',
      expansion: 4,
      dropout: 0.1,
      inputDropout: 0.3,
      diffusionSteps: 32,
      noiseSchedule: 'trunc-lin',
      noiseScale: 0.001,
      reverseSteps: 1,
      stepSampler: typeof this.given.loss === 'function' ? 'uniform' : 'loss-aware',
    };
  }

  protected override paper(): Partial<Settings & DiffuRecSettings> {
    const { diffusionSteps = 32, loss } = this.given;
    return recipe<DiffuRecSettings>({
      dim: 128,
      layers: 4,
      heads: 4,
      expansion: 4,
      maxLength: 50,
      dropout: 0.1,
      inputDropout: 0.3,
      positions: 'none',
      init: 'pytorch',
      diffusionSteps,
      reverseSteps: diffusionSteps,
      noiseSchedule: 'trunc-lin',
      noiseScale: 0.001,
      stepSampler: typeof loss === 'function' ? 'uniform' : 'loss-aware',
      batchSize: 512,
      schedule: 'step',
      decayEpochs: 100,
      epochs: 500,
      validateEvery: 20,
      patience: 100,
    });
  }
}
