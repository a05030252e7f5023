import { checkOptions, oneOf, wholeNumber, type Rules } from '@rec/data/internal';
import { Diffusion, NOISE_SCHEDULES, noiseSchedule, STEP_SAMPLERS, StepSampler } from '@rec/diffusion';
import { gatherRows, normalizeRows, Random } from '@rec/tensor-core';
import { consume } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import type { Initializers } from '../network/initializers';
import type { Encoder } from '../network/network';
import { repeat } from '../network/stack';
import { fraction, notNegative, upTo, type Settings } from '../options';
import { recipe } from '../presets';
import { WITH_RANKER } from '../recommender';
import { SequenceModel, type ModelOptions } from '../sequence-model';
import { eventsOf, type History } from '../serving/history';
import { RECOMMEND_RULES, recommendEach, type Recommendation, type RecommendOptions } from '../serving/recommend';
import type { Procedure } from '../training/procedure';
import { DiffuRecEncoder, type DiffuRecSettings as Own, type NoisyInput } from './diffurec-encoder';
import { TRANSFORMER_RULES } from './transformer-settings';

export type DiffuRecOptions = ModelOptions<Own>;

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

const RULES: Rules<Own> = {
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

/** Noises each target to a sampled step, weighs its loss by that step's importance, and tells the sampler the loss. */
function denoisingProcedure(settings: Settings & Own): Procedure {
  const { dim, scoring, diffusionSteps, stepSampler } = settings;
  const diffusion = new Diffusion(noiseSchedule(settings.noiseSchedule, diffusionSteps));
  const sampler = new StepSampler(stepSampler, diffusionSteps);
  let latest: { steps: Int32Array; losses: tf.Tensor } | undefined;
  return {
    memory: { stepLosses: { shape: [sampler.losses.length], data: sampler.losses } },
    loss({ batch, whole, firstTarget, vectors, encode, judge, weigh }) {
      // The draws depend on a sequence's place in the whole batch, and not on which rank takes it.
      const drawn = sampler.sample(whole.targets.length, whole.random.uniform);
      const key = whole.random.uint32();
      const end = firstTarget + batch.targets.length;
      const steps = drawn.steps.subarray(firstTarget, end);
      const weights = drawn.weights.subarray(firstTarget, end);
      const randoms = repeat(steps.length, (s) => new Random(key, firstTarget + s));
      const targets = gatherRows(vectors.input, batch.targets);
      // Under cosine scoring a vector's length means nothing, so it gets that of the noise and of the denoiser's output.
      const clean = scoring === 'cosine' ? normalizeRows(targets, Math.sqrt(dim)) : targets;
      const noise = new Float32Array(clean.size);
      randoms.forEach((random, s) => random.fillNormal(noise.subarray(s * dim, (s + 1) * dim)));
      const x = diffusion.addNoise(clean, steps, tf.tensor2d(noise, clean.shape));
      const input: NoisyInput = { ...batch, noisy: { x, steps, randoms } };
      if (stepSampler === 'uniform') return judge(encode(input));
      const shares = tf.tensor1d(weights.map((weight) => weight / weights.length));
      return weigh(encode(input), shares, (losses) => (latest = { steps, losses: tf.keep(tf.clone(losses)) }));
    },
    async afterStep(ranks) {
      if (stepSampler === 'uniform') return;
      const own = latest && { steps: latest.steps, losses: await consume(latest.losses, (losses) => losses.slice()) };
      latest = undefined;
      for (const part of ranks.gather('the losses by diffusion step', own))
        if (part) sampler.record(part.steps, part.losses);
    },
  };
}

/** DiffuRec (Li et al., 2023): a transformer that denoises the next item's vector. */
export class DiffuRec extends SequenceModel<Own> {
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
    return this[WITH_RANKER]((ranker) =>
      recommendEach(ranker, histories, rest, (draw) => ({ seed: seed + draw, reverseSteps, noiseScale })),
    );
  }

  protected createEncoder(settings: Settings & Own, init: Initializers): Encoder {
    return new DiffuRecEncoder(settings, init);
  }

  protected override createProcedure(settings: Settings & Own): Procedure {
    return denoisingProcedure(settings);
  }

  protected override defaults(): Partial<Settings & Own> {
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

  protected override paper(): Partial<Settings & Own> {
    const { diffusionSteps = 32, loss } = this.given;
    return recipe<Own>({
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
