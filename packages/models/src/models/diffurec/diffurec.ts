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
import { checkOptions, defaultsOf, oneOf, option, wholeNumber, type Declarations } from '@rec/data/internal/options';
import { NOISE_SCHEDULES, STEP_SAMPLERS } from '@rec/diffusion';
import { WITH_SCORER } from '../../base/recommender';
import { SequenceModel, type ModelOptions } from '../../base/sequence-model';
import { withoutUndefined } from '../../contract/argument-rules';
import type { ModelDeclaration } from '../../contract/declaration';
import { fraction, notNegative, upTo } from '../../contract/setting-rules';
import type { Settings } from '../../contract/settings';
import type { Initializers } from '../../network/initializers';
import type { Encoder } from '../../network/network';
import { repeat } from '../../network/stack';
import { TRANSFORMER_RULES } from '../../network/transformer-settings';
import { eventsOf, type History } from '../../serving/history';
import { RECOMMEND_OPTIONS, type RecommendOptions } from '../../serving/options';
import { recommendEach, type Recommendation } from '../../serving/recommend';
import { BY_PREFIX, declareNetwork } from '../../settings/declare';
import { recipe } from '../../settings/presets';
import type { TrainingStep } from '../../training/step';
import { DiffuRecEncoder, type DiffuRecSettings } from './denoiser';
import { denoisingStep } from './training-step';

export type DiffuRecOptions = ModelOptions<DiffuRecSettings>;

interface DrawOptions {
  draws?: number;
  seed?: number;
  reverseSteps?: number;
  noiseScale?: number;
}

export interface SampleOptions extends RecommendOptions, DrawOptions {}

const OPTIONS: Declarations<DiffuRecSettings> = {
  reverseSteps: option(wholeNumber(1), 'how many of the steps a recommendation visits', { default: 1 }),
  diffusionSteps: option(upTo(10_000), 'the steps over which noise is added', { default: 32 }),
  noiseSchedule: option(oneOf(NOISE_SCHEDULES), 'how the noise grows over those steps', { default: 'trunc-lin' }),
  stepSampler: option(oneOf(STEP_SAMPLERS), 'how training picks a step; uniform under a loss function', {
    default: 'loss-aware',
  }),
  noiseScale: option(
    notNegative,
    "the paper's δ: the noisy target enters each position with a weight drawn from N(δ, δ²)",
    { default: 0.001 },
  ),
  positions: option(
    oneOf(['relative', 'none']),
    "whether attention has a learned bias for each distance; the paper's model has no sense of order",
    { default: 'relative' },
  ),
  inputDropout: option(fraction, 'the dropout of the item vectors', { default: 0.3 }),
  ...TRANSFORMER_RULES,
};

const DRAW_OPTIONS: Declarations<DrawOptions> = {
  draws: option(wholeNumber(1), 'how many lists', { default: 3 }),
  seed: option(wholeNumber(0), 'draw i uses this plus i', { default: 0 }),
  reverseSteps: option(OPTIONS.reverseSteps, 'how many of the steps a draw visits', {
    defaultInWords: "the model's option",
  }),
  noiseScale: option(
    notNegative,
    "more gives lists that differ more, and are less accurate; at the model's own, they hardly differ",
    { default: 0.1 },
  ),
};

/** DiffuRec (Li et al., 2023): a transformer that denoises the next item's vector. */
export class DiffuRec extends SequenceModel<DiffuRecSettings> {
  static readonly modelName: string = 'diffurec';

  static override get declaration(): ModelDeclaration {
    const declared = declareNetwork('a transformer that denoises the next item, and can draw several lists', {
      ...OPTIONS,
      ...BY_PREFIX,
      dropout: option(fraction, 'the share of values zeroed in training', { default: 0.1 }),
    });
    return { ...declared, drawsSamples: true };
  }

  constructor(options: DiffuRecOptions = {}) {
    super(options);
    if (typeof options.loss === 'function' && (options.stepSampler ?? 'uniform') !== 'uniform')
      throw new RangeError("A loss function gives no loss for each example, so stepSampler must be 'uniform'.");
  }

  /** Several lists for one history, each from other noise. The same seed gives the same lists. */
  async sample(history: History, options: SampleOptions = {}): Promise<Recommendation[][]> {
    checkOptions('sample', options, { ...RECOMMEND_OPTIONS, ...DRAW_OPTIONS });
    const { draws, seed, reverseSteps, noiseScale, ...rest } = {
      ...defaultsOf(DRAW_OPTIONS),
      ...withoutUndefined(options),
    };
    const events = eventsOf(history);
    const histories = repeat(draws!, () => events);
    return this[WITH_SCORER]((trained) =>
      recommendEach(trained, histories, rest, (draw) => ({ seed: seed! + draw, reverseSteps, noiseScale })),
    );
  }

  protected createEncoder(settings: Settings & DiffuRecSettings, init: Initializers): Encoder {
    return new DiffuRecEncoder(settings, init);
  }

  protected override createTrainingStep(settings: Settings & DiffuRecSettings): TrainingStep {
    return denoisingStep(settings);
  }

  protected override defaults(): Partial<Settings & DiffuRecSettings> {
    return typeof this.given.loss === 'function' ? { stepSampler: 'uniform' } : {};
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
