// When validation ends a run. All of it follows from the history of epochs, so a resumed run ends where an unbroken one does.
import type { Metrics } from '@rec/metrics';
import type { EpochRecord } from '../contract/fit-options';

export interface Stopping {
  metric: keyof Metrics;
  patience: number;
  minGain: number;
  /** The share by which the scores of a held-back sample differ by luck. It is 0 for the user's validation data. */
  tolerance: number;
  /** The first epoch that is validated. */
  firstValidated: number;
}

/**
 * The first epoch with the highest validation score; epoch 0 if none has been validated. With `minGain`, an epoch takes
 * over as the peak only if it beats the last peak by that share.
 */
export function peakOf(history: EpochRecord[], metric: keyof Metrics, minGain = 0): { epoch: number; score: number } {
  let peak = { epoch: 0, score: -Infinity };
  for (const { epoch, valid } of history) {
    if (valid && valid[metric] > (1 + minGain) * peak.score) peak = { epoch, score: valid[metric] };
  }
  return peak;
}

/** Whether a score beats the peak, or is short of it only by luck. */
export function rivalsPeak(score: number, peak: number, tolerance: number): boolean {
  return score > (1 - tolerance) * peak;
}

/** Whether the score is rising, and short of the peak only by luck. The peak may then have been a lucky epoch. */
function isCatchingUp(history: EpochRecord[], { metric, tolerance }: Stopping): boolean {
  const latest = history.at(-1)?.valid?.[metric];
  const previous = history.at(-2)?.valid?.[metric];
  if (latest === undefined || previous === undefined) return false;
  const highest = peakOf(history, metric).score;
  return latest > previous && latest < highest && rivalsPeak(latest, highest, tolerance);
}

/** The epoch after which the run ends, unless validation improves before then. */
export function stoppingEpoch(history: EpochRecord[], stopping: Stopping): number {
  const { metric, patience, minGain, tolerance, firstValidated } = stopping;
  // A held-back sample cannot tell a small gain from none, so what it may miss by luck is forgiven.
  const gain = Math.max(0, minGain - tolerance);
  const outOfPatience = Math.max(firstValidated, peakOf(history, metric, gain).epoch) + patience;
  return isCatchingUp(history, stopping) ? Math.max(outOfPatience, history.length + 1) : outOfPatience;
}
