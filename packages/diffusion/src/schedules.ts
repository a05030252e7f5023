import { checkChoice, checkCount } from './checks';

/** `count` evenly spaced values, with both ends. */
function line(from: number, to: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => from + ((to - from) * i) / Math.max(1, count - 1));
}

/** The betas that leave the share `signal(u)` of the signal after the share u of the steps. */
function fromSignal(signal: (u: number) => number, steps: number): number[] {
  return Array.from({ length: steps }, (_, t) => Math.min(0.999, 1 - signal((t + 1) / steps) / signal(t / steps)));
}

const squaredCosine =
  (shift: number) =>
  (u: number): number =>
    Math.cos((((u + shift) / (1 + shift)) * Math.PI) / 2) ** 2;
const RAMP_STEPS = 10;

/** `low` and `high` are the linear schedule's ends: those of Ho et al. (2020) at 1,000 steps, scaled to this many. */
const SCHEDULES = {
  linear: (steps, low, high) => line(low, high, steps),
  cosine: (steps) => fromSignal(squaredCosine(0.008), steps),
  sqrt: (steps) => fromSignal((u) => 1 - Math.sqrt(u + 1e-4), steps),
  'trunc-cos': (steps) => [1 - squaredCosine(0.1)(0), ...fromSignal(squaredCosine(0.1), steps).slice(0, -1)],
  'trunc-lin': (steps, low, high) => line(low + 0.01, high + 0.01 > 1 ? high / 20 + 0.01 : high + 0.01, steps),
  'pw-lin': (steps, low, high) => [...line(low + 0.01, low, RAMP_STEPS), ...line(low, high, steps - RAMP_STEPS)],
} satisfies Record<string, (steps: number, low: number, high: number) => number[]>;

export type NoiseSchedule = keyof typeof SCHEDULES;
export const NOISE_SCHEDULES = Object.keys(SCHEDULES) as readonly NoiseSchedule[];

/** β for each step: the variance of the noise that it adds. */
export function noiseSchedule(name: NoiseSchedule, steps: number): Float64Array {
  checkChoice('The noise schedule', name, NOISE_SCHEDULES);
  checkCount('The number of steps', steps);
  const betas = SCHEDULES[name](steps, 0.1 / steps, 20 / steps);
  if (betas.length === steps && betas.every((beta) => beta > 0 && beta < 1)) return Float64Array.from(betas);
  throw new RangeError(
    `The noise schedule '${name}' does not work with ${steps} steps. Take more than 20, or 'cosine'.`,
  );
}
