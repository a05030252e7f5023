import { callback, option, rule, type Declarations } from '@rec/data/internal/options';
import type { EpochReport, FitOptions, StepReport } from '@rec/models';

/** What is going on. `label` names one piece of work, such as 'sasrec trial 2/3', and 'end' closes it. */
export type Progress =
  | { kind: 'step'; label: string; report: StepReport }
  | { kind: 'epoch'; label: string; report: EpochReport }
  | { kind: 'share'; label: string; share: number }
  | { kind: 'end'; label: string }
  | { kind: 'note' | 'warning'; text: string };

/** The options of every call that takes long. */
export interface Watching {
  onProgress?: (progress: Progress) => void;
  signal?: AbortSignal;
}

export const WATCHING: Declarations<Watching> = {
  onProgress: option(callback, 'is told of training, trials and doubts as they come'),
  signal: option(
    rule('an AbortSignal', (value) => typeof (value as AbortSignal | null)?.throwIfAborted === 'function'),
    'stops the work, which then rejects with its reason',
  ),
};

export const note = ({ onProgress }: Watching, text: string): void => onProgress?.({ kind: 'note', text });
export const warn = ({ onProgress }: Watching, text: string): void => onProgress?.({ kind: 'warning', text });

/** Runs one training with the options that report it and stop it. */
export async function watched<T>(
  { onProgress, signal }: Watching,
  label: string,
  train: (options: Pick<FitOptions, 'signal'> & Required<Pick<FitOptions, 'onStep' | 'onEpoch'>>) => Promise<T>,
): Promise<T> {
  try {
    return await train({
      signal,
      onStep: (report) => onProgress?.({ kind: 'step', label, report }),
      onEpoch: (report) => onProgress?.({ kind: 'epoch', label, report }),
    });
  } finally {
    onProgress?.({ kind: 'end', label });
  }
}

/** Under mpirun the signal may have reached another rank only, so the error tells too. */
export function isAbort(error: unknown, { signal }: Watching): boolean {
  return Boolean(signal?.aborted) || (error as Error | undefined)?.name === 'AbortError';
}

export const messageOf = (error: unknown): string => (error as Error | undefined)?.message ?? String(error);
