import type { Ranks } from '@rec/tensor-core';

/** Whether training ended because it was told to. Under mpirun, another rank's abort arrives as an AbortError. */
export function isAbort(reason: unknown, signal: AbortSignal | undefined, ranks: Ranks): boolean {
  if (signal?.aborted && reason === signal.reason) return true;
  return ranks.size > 1 && (reason as Error | undefined)?.name === 'AbortError';
}
