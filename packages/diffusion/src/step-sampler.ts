import { checkChoice, checkCount, checkSteps } from './checks';

export const STEP_SAMPLERS = ['uniform', 'fixed', 'loss-aware'] as const;
export type StepSamplerKind = (typeof STEP_SAMPLERS)[number];

const REMEMBERED = 10;
const UNIFORM_SHARE = 0.001;

/**
 * Draws the steps to train on. 'fixed' draws the first half twice as often as the rest. 'loss-aware' (Nichol and
 * Dhariwal, 2021) draws in proportion to the root mean square of each step's last ten losses, once every step has ten.
 */
export class StepSampler {
  /** [steps, 10]: the latest losses, oldest first, with NaN for none. It is the whole state, to be saved with a run. */
  readonly losses: Float64Array;

  constructor(
    private readonly kind: StepSamplerKind,
    private readonly steps: number,
  ) {
    checkChoice('The step sampler', kind, STEP_SAMPLERS);
    checkCount('The number of steps', steps);
    this.losses = new Float64Array(steps * REMEMBERED).fill(NaN);
  }

  probabilities(): number[] {
    const { kind, steps } = this;
    const shares = (weightOf: (step: number) => number): number[] => {
      const weights = Array.from({ length: steps }, (_, step) => weightOf(step));
      const total = weights.reduce((a, b) => a + b);
      return weights.map((weight) => (total > 0 && total < Infinity ? weight / total : 1 / steps));
    };
    if (kind !== 'loss-aware') return shares((step) => (kind === 'fixed' && step < steps >> 1 ? 2 : 1));
    return shares((step) => Math.hypot(...this.lossesOf(step))).map(
      (share) => (1 - UNIFORM_SHARE) * share + UNIFORM_SHARE / steps,
    );
  }

  /** Multiply each example's loss by its weight, 1 / (steps × probability), and the mean is that of uniform steps. */
  sample(count: number, random: () => number): { steps: Int32Array; weights: Float32Array } {
    const probabilities = this.probabilities();
    const steps = Int32Array.from({ length: count }, () => {
      let left = random();
      const step = probabilities.findIndex((probability) => {
        left -= probability;
        return left < 0;
      });
      return step < 0 ? this.steps - 1 : step;
    });
    return { steps, weights: Float32Array.from(steps, (step) => 1 / (this.steps * probabilities[step])) };
  }

  /** Takes note of each example's loss, before weighting. */
  record(steps: ArrayLike<number>, losses: ArrayLike<number>): void {
    checkSteps(steps, this.steps);
    if (losses.length !== steps.length)
      throw new RangeError(`There are ${losses.length} losses for ${steps.length} steps.`);
    for (let i = 0; i < steps.length; i++) this.lossesOf(steps[i]).copyWithin(0, 1)[REMEMBERED - 1] = losses[i];
  }

  private lossesOf(step: number): Float64Array {
    return this.losses.subarray(step * REMEMBERED, (step + 1) * REMEMBERED);
  }
}
