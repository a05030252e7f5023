import { registerGradients } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { checkChoice, checkSteps } from './checks';

/** Predicts the clean data, not the noise, from `x` at the given step. */
export type Denoiser<T extends tf.Tensor> = (x: T, step: number) => T;

export interface ReverseOptions {
  /** The steps to visit, ascending, as from `spaceSteps`. By default, all. */
  steps?: readonly number[];
  /** The variance of the noise added on the way: β (the default), or the posterior's, which is smaller. */
  variance?: 'beta' | 'posterior';
}

/** Of q(earlier | x, clean), where the two have the shares `signal` and `earlierSignal` of the clean data's variance. */
function posteriorOf(signal: number, earlierSignal: number): Record<'ofClean' | 'ofX' | 'beta' | 'posterior', number> {
  const beta = 1 - signal / earlierSignal;
  return {
    ofClean: (beta * Math.sqrt(earlierSignal)) / (1 - signal),
    ofX: ((1 - earlierSignal) * Math.sqrt(1 - beta)) / (1 - signal),
    beta,
    posterior: (beta * (1 - earlierSignal)) / (1 - signal),
  };
}

/** A Gaussian diffusion (Ho et al., 2020). Tensors have an example in each row, and `steps` has a step for each. */
export class Diffusion {
  /** ᾱ for each step: the product of 1 - β up to and including it. */
  readonly alphaBars: Float64Array;

  constructor(betas: ArrayLike<number>) {
    if (!(betas?.length > 0) || !Array.from(betas).every((beta) => beta > 0 && beta < 1))
      throw new RangeError('Diffusion needs a list of betas, each between 0 and 1, as from noiseSchedule.');
    let product = 1;
    this.alphaBars = Float64Array.from(betas, (beta) => (product *= 1 - beta));
  }

  /** √ᾱ clean + √(1 - ᾱ) noise */
  addNoise<T extends tf.Tensor>(clean: T, steps: ArrayLike<number>, noise: T): T {
    return this.blend(steps, clean, noise, (t) => [Math.sqrt(this.alphaBars[t]), Math.sqrt(1 - this.alphaBars[t])]);
  }

  /** The distribution of the step before `x`, given the clean data. */
  posterior<T extends tf.Tensor>(clean: T, x: T, steps: ArrayLike<number>): { mean: T; variance: Float64Array } {
    const at = (t: number): ReturnType<typeof posteriorOf> =>
      posteriorOf(this.alphaBars[t], this.alphaBars[t - 1] ?? 1);
    return {
      mean: this.blend(steps, clean, x, (t) => [at(t).ofClean, at(t).ofX]),
      variance: Float64Array.from(steps, (t) => at(t).posterior),
    };
  }

  /** Goes from pure noise to a sample. `noise` returns fresh standard normals, so its seed decides the result. */
  reverse<T extends tf.Tensor>(denoise: Denoiser<T>, noise: () => T, options: ReverseOptions = {}): T {
    const { steps = [...this.alphaBars.keys()], variance = 'beta' } = options;
    checkChoice('variance', variance, ['beta', 'posterior']);
    checkSteps(steps, this.alphaBars.length);
    if (steps.length === 0 || steps.some((step, i) => step <= steps[i - 1]))
      throw new RangeError(`The steps to visit must be ascending and not empty, not [${steps}].`);
    return tf.tidy(() => {
      let x = tf.clone(noise());
      for (let i = steps.length - 1; i > 0; i--) {
        const now = x;
        const step = posteriorOf(this.alphaBars[steps[i]], this.alphaBars[steps[i - 1]]);
        x = tf.tidy(() => {
          const mean = tf.add(tf.mul(denoise(now, steps[i]), step.ofClean), tf.mul(now, step.ofX));
          return tf.add<T>(mean, tf.mul(noise(), Math.sqrt(step[variance])));
        });
        now.dispose();
      }
      return denoise(x, steps[0]);
    });
  }

  private blend<T extends tf.Tensor>(steps: ArrayLike<number>, a: T, b: T, factorsAt: (step: number) => number[]): T {
    checkSteps(steps, this.alphaBars.length);
    if (a.shape[0] !== steps.length || !tf.util.arraysEqual(a.shape, b.shape))
      throw new RangeError(
        `With ${steps.length} steps, the tensors need that many rows and one shape, not [${a.shape}] and [${b.shape}].`,
      );
    registerGradients();
    const factors = Array.from(steps, factorsAt);
    const shape = a.shape.map((size, axis) => (axis === 0 ? size : 1));
    const column = (side: number): tf.Tensor => {
      const values = Float32Array.from(factors, (pair) => pair[side]);
      return tf.tensor(values, shape);
    };
    return tf.tidy(() => tf.add<T>(tf.mul(a, column(0)), tf.mul(b, column(1))));
  }
}
