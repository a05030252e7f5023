export interface Schedule {
  /** The rate at the end of the warm-up. */
  peak: number;
  warmupSteps?: number;
  decay?: 'constant' | 'linear' | 'cosine' | 'inverse-sqrt' | 'step';
  /** The length of the run, which linear and cosine decay need in order to reach zero just after it. */
  totalSteps?: number;
  /** Step decay divides the rate by ten each time this many steps have passed. */
  decaySteps?: number;
}

/** The learning rate of a step, counted from 0: a linear warm-up, then the decay. */
export function learningRateAt(
  step: number,
  { peak, warmupSteps = 0, decay = 'constant', totalSteps, decaySteps }: Schedule,
): number {
  if (step < warmupSteps) return (peak * (step + 1)) / warmupSteps;
  if (decay === 'constant') return peak;
  if (decay === 'inverse-sqrt') return peak * Math.sqrt(Math.max(1, warmupSteps) / (step + 1));
  if (decay === 'step') {
    if (decaySteps === undefined) throw new RangeError('step decay needs decaySteps.');
    return peak / 10 ** Math.floor(step / decaySteps);
  }
  if (totalSteps === undefined) throw new RangeError(`${decay} decay needs totalSteps.`);
  const progress = Math.min(1, (step - warmupSteps) / Math.max(1, totalSteps - warmupSteps));
  return peak * (decay === 'linear' ? 1 - progress : (1 + Math.cos(Math.PI * progress)) / 2);
}
