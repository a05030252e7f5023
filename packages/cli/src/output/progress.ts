import type { EpochReport, FitOptions, StepReport } from '@rec/models';
import type { Progress } from '@rec/workflow';
import { duration, note } from './text';

const BAR_WIDTH = 12;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

const isTerminal = (): boolean => Boolean(process.stderr.isTTY) && process.env.TERM !== 'dumb';

/** Replaces the terminal's current line. Without text, clears it. */
export function redraw(line = ''): void {
  if (isTerminal()) process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
}

export function bar(share: number): string {
  return '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
}

/**
 * Shows training as a bar on a terminal, and as a line an epoch elsewhere.
 * The time left holds if validation does not improve again, and so it is a lower bound.
 */
export function trainingProgress(model: string): Required<Pick<FitOptions, 'onStep' | 'onEpoch'>> {
  let start = 0;
  let drawn = 0;
  let stepsTimed = 0;
  let score = '';
  let latest: StepReport;
  const timeLeft = (): string => {
    const { epoch, step, steps, lastEpoch } = latest;
    const seconds =
      (((lastEpoch - epoch + 1) * steps - step) * (performance.now() - start)) / 1000 / Math.max(1, stepsTimed - 1);
    return `${duration(seconds)} left`;
  };
  return {
    onStep(report: StepReport) {
      latest = report;
      if (stepsTimed === 0) {
        start = performance.now();
        drawn = start;
      }
      stepsTimed++;
      if (performance.now() - drawn < REDRAW_MS) return;
      drawn = performance.now();
      const { epoch, step, steps, loss } = report;
      redraw(`${model} epoch ${epoch} ${bar(step / steps)} loss ${loss.toFixed(3)}${score}  ${timeLeft()}`);
    },
    onEpoch({ epoch, loss, valid, seconds, bestEpoch }: EpochReport) {
      score = valid ? `  valid NDCG@10 ${valid['ndcg@10'].toFixed(4)}` : '';
      const best = valid && bestEpoch === epoch ? '  best so far' : '';
      if (!isTerminal()) note(`${model} epoch ${epoch}  loss ${loss.toFixed(4)}${score}  ${duration(seconds)}${best}`);
    },
  };
}

/** A listener for the calls of @rec/workflow. */
export function showProgress(): (progress: Progress) => void {
  let training: ReturnType<typeof trainingProgress> | undefined;
  return (progress) => {
    if (progress.kind === 'step' || progress.kind === 'epoch') training ??= trainingProgress(progress.label);
    if (progress.kind === 'step') training!.onStep(progress.report);
    else if (progress.kind === 'epoch') training!.onEpoch(progress.report);
    else if (progress.kind === 'share') redraw(`${progress.label} ${bar(progress.share)}`);
    else redraw();
    if (progress.kind === 'end') training = undefined;
    if (progress.kind === 'note') note(progress.text);
    if (progress.kind !== 'warning') return;
    note(
      `warning: ${progress.text}${progress.text.includes('seen items') ? ' Pass --include-seen to rank them.' : ''}`,
    );
  };
}
