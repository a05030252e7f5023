import { Diffusion, noiseSchedule, StepSampler } from '@rec/diffusion';
import { gatherRows, normalizeRows, Random } from '@rec/tensor-core';
import { consume, filledUp } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import type { Settings } from '../../contract/settings';
import { repeat } from '../../network/stack';
import type { TrainingStep } from '../../training/step';
import type { DiffuRecSettings, NoisyInput } from './denoiser';

/** Noises each target to a sampled step, weighs its loss by that step's importance, and tells the sampler the loss. */
export function denoisingStep(settings: Settings & DiffuRecSettings): TrainingStep {
  const { dim, scoring, diffusionSteps, stepSampler } = settings;
  const diffusion = new Diffusion(noiseSchedule(settings.noiseSchedule, diffusionSteps));
  const sampler = new StepSampler(stepSampler, diffusionSteps);
  let latest: { steps: Int32Array; losses: tf.Tensor } | undefined;
  return {
    takesFiller: true,
    memory: { stepLosses: { shape: [sampler.losses.length], data: sampler.losses } },
    computeLoss({ batch, whole, firstTarget, vectors, encode, loss, weightedLoss }) {
      // The draws depend on a sequence's place in the whole batch, and not on which rank takes it.
      const drawn = sampler.sample(whole.targets.length, whole.random.uniform);
      const key = whole.random.uint32();
      const end = firstTarget + batch.targets.length;
      const ownSteps = drawn.steps.subarray(firstTarget, end);
      const steps = filledUp(ownSteps, batch.targets.length);
      const weights = filledUp(drawn.weights.subarray(firstTarget, end), batch.targets.length);
      const randoms = repeat(steps.length, (s) => new Random(key, firstTarget + s));
      const targets = gatherRows(vectors.input, batch.targets);
      // Under cosine scoring a vector's length means nothing, so it gets that of the noise and of the denoiser's output.
      const clean = scoring === 'cosine' ? normalizeRows(targets, Math.sqrt(dim)) : targets;
      const noise = new Float32Array(clean.size);
      randoms.forEach((random, s) => random.fillNormal(noise.subarray(s * dim, (s + 1) * dim)));
      const x = diffusion.addNoise(clean, steps, tf.tensor2d(noise, clean.shape));
      const input: NoisyInput = { ...batch, noisy: { x, steps, randoms } };
      if (stepSampler === 'uniform') return loss(encode(input));
      const shares = tf.tensor1d(weights.map((weight) => weight / ownSteps.length));
      return weightedLoss(encode(input), shares, (losses) => {
        latest = { steps: ownSteps, losses: tf.keep(tf.clone(losses)) };
      });
    },
    async afterStep(ranks) {
      if (stepSampler === 'uniform') return;
      const own = latest && {
        steps: latest.steps,
        losses: await consume(latest.losses, (losses) => losses.slice(0, latest!.steps.length)),
      };
      latest = undefined;
      for (const part of ranks.gather('the losses by diffusion step', own))
        if (part) sampler.record(part.steps, part.losses);
    },
  };
}
