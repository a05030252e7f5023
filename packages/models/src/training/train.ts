import { fingerprint, type Dataset } from '@rec/data';
import { meanMetrics } from '@rec/metrics';
import { assignTensors, type HostTensors } from '@rec/tensor-core';
import { checkWritable, nextTurn } from '#platform';
import { describeProtocol, targetRanks } from '../evaluation/ranks';
import { readCheckpoint, writeCheckpoint, type RunIdentity } from '../files/checkpoint';
import { storableOptions, underPrefix, withPrefix } from '../files/container';
import type { Settings } from '../options';
import { queryFingerprint } from '../provenance';
import type { NetworkScorer } from '../serving/network-scorer';
import type { Catalogue } from '../serving/scorer';
import type { EpochRecord, FitOptions, FitSummary } from './fit-options';
import type { Trainer } from './trainer';
import { planValidation, type Validation } from './validation';

export interface Job {
  model: string;
  data: Dataset;
  settings: Settings;
  catalogue: Catalogue;
  /** It validates each epoch, and ends up with the best weights. */
  scorer: NetworkScorer;
  createTrainer(data: Dataset): Trainer;
}

/** How far a run has come. */
interface Progress {
  history: EpochRecord[];
  bestEpoch: number;
  /** Of the epoch under way. */
  open: { steps: number; lossSum: number; targets: number; seconds: number };
}

const newEpoch = (): Progress['open'] => ({ steps: 0, lossSum: 0, targets: 0, seconds: 0 });
const secondsSince = (start: number): number => (performance.now() - start) / 1000;

function median(values: number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The first epoch with the highest validation score. */
function peakOf(history: EpochRecord[]): { epoch: number; score: number } {
  const scores = history.map(({ valid }) => valid!['ndcg@10']);
  const score = scores.reduce((a, b) => Math.max(a, b), -Infinity);
  return { epoch: scores.indexOf(score) + 1, score };
}

/** A run may be resumed with more epochs or patience, unless its learning rate depends on its length. */
function identify({ model, settings, data }: Job, { valid, ranking }: Validation): RunIdentity {
  const { epochs, ...fixed } = storableOptions({ ...settings, patience: undefined });
  const queries = valid && queryFingerprint(valid);
  return {
    model,
    'the fingerprint of the data': fingerprint(data),
    'the validation': queries ? `${queries} ${JSON.stringify(Object.entries(ranking).sort())}` : 'none',
    ...fixed,
    epochs: ['linear', 'cosine'].includes(settings.schedule) ? epochs : 'any',
  };
}

/** The epochs of one call to `fit`: steps, validation, early stopping and checkpoints. */
class Run {
  progress: Progress = { history: [], bestEpoch: 0, open: newEpoch() };
  best: HostTensors = {};

  constructor(
    private readonly job: Job,
    private readonly validation: Validation,
    private readonly trainer: Trainer,
    private readonly options: FitOptions,
  ) {}

  async resume(path: string): Promise<void> {
    const saved = await readCheckpoint<Progress>(path, identify(this.job, this.validation));
    if (!saved) return;
    this.trainer.restore(saved.tensors);
    this.progress = saved.progress;
    this.best = underPrefix('best', saved.tensors);
  }

  async save(): Promise<void> {
    if (!this.options.checkpoint) return;
    const tensors = { ...(await this.trainer.state()), ...withPrefix('best', this.best) };
    await writeCheckpoint(this.options.checkpoint, identify(this.job, this.validation), {
      progress: this.progress,
      tensors,
    });
  }

  async toEnd(): Promise<void> {
    while (this.progress.history.length < this.lastEpoch()) {
      while (this.progress.open.steps < this.trainer.stepsPerEpoch) await this.step();
      const record = await this.closeEpoch();
      await this.save();
      await this.options.onEpoch?.({ ...record, bestEpoch: this.progress.bestEpoch });
    }
  }

  private lastEpoch(): number {
    const { epochs, patience } = this.job.settings;
    return this.validation.valid
      ? Math.min(epochs, Math.max(1, peakOf(this.progress.history).epoch) + patience)
      : epochs;
  }

  private async step(): Promise<void> {
    const { open, history } = this.progress;
    const steps = this.trainer.stepsPerEpoch;
    const start = performance.now();
    await nextTurn();
    this.options.signal?.throwIfAborted();
    const { loss, targets } = await this.trainer.step(history.length * steps + open.steps);
    const epoch = history.length + 1;
    if (!Number.isFinite(loss)) throw this.diverged(`it became ${loss} in step ${open.steps + 1} of epoch ${epoch}`);
    open.steps++;
    open.lossSum += loss * targets;
    open.targets += targets;
    open.seconds += secondsSince(start);
    await this.options.onStep?.({
      epoch,
      step: open.steps,
      steps,
      loss: open.lossSum / open.targets,
      lastEpoch: this.lastEpoch(),
    });
  }

  private diverged(how: string): Error {
    const { learningRate, loss } = this.job.settings;
    const ownLoss = typeof loss === 'function' ? ', check the loss function,' : '';
    return new RangeError(
      `The loss is no longer finite: ${how}. Lower learningRate (now ${learningRate})${ownLoss} or set clipNorm.`,
    );
  }

  private async closeEpoch(): Promise<EpochRecord> {
    const { scorer } = this.job;
    const { valid, ranking, tolerance = 0 } = this.validation;
    const { open, history, bestEpoch } = this.progress;
    scorer.change((parameters) => this.trainer.copyAverageTo(parameters));
    await scorer.score([this.job.data.events.subarray(0, 1)], (scores) => {
      if (!scores.every(Number.isFinite)) throw this.diverged(`scores overflow after epoch ${history.length + 1}`);
    });
    const metrics = valid && meanMetrics(await targetRanks(this.job, valid, ranking, this.options.signal), [10]);
    const record = {
      epoch: history.length + 1,
      loss: open.lossSum / open.targets,
      seconds: open.seconds,
      ...(metrics && { valid: metrics }),
    };
    const better = !metrics || metrics['ndcg@10'] > (1 - tolerance) * peakOf(history).score;
    if (better) this.best = await scorer.weights();
    this.progress = { history: [...history, record], bestEpoch: better ? record.epoch : bestEpoch, open: newEpoch() };
    return record;
  }
}

/** Trains, and leaves the best weights in the job's scorer. An abort before the first epoch's end is thrown. */
export async function train(job: Job, options: FitOptions): Promise<{ summary: FitSummary; aborted: boolean }> {
  const start = performance.now();
  const { checkpoint, resume, signal } = options;
  if (resume && !checkpoint) throw new RangeError('fit: resume needs a checkpoint to resume from.');
  if (checkpoint) await checkWritable(checkpoint);
  const validation = planValidation(job.data, job.settings.seed, options);
  const trainer = job.createTrainer(validation.train);
  const run = new Run(job, validation, trainer, options);
  let aborted = false;
  try {
    if (checkpoint && resume !== false) await run.resume(checkpoint);
    await run.toEnd();
  } catch (error) {
    aborted = Boolean(signal?.aborted) && error === signal?.reason;
    if (aborted) await run.save();
    if (!aborted || run.progress.bestEpoch === 0) throw error;
  } finally {
    trainer.dispose();
  }
  job.scorer.change((parameters) => assignTensors(parameters, run.best));
  const { history, bestEpoch } = run.progress;
  const protocol = validation.valid && describeProtocol(validation.valid, validation.ranking);
  const epochSeconds = median(history.map(({ seconds }) => seconds));
  return {
    summary: { epochs: history.length, bestEpoch, seconds: secondsSince(start), epochSeconds, history, protocol },
    aborted,
  };
}
