import { fingerprint, type Dataset } from '@rec/data';
import { meanMetrics } from '@rec/metrics';
import { assignTensors, type HostTensors } from '@rec/tensor-core';
import { checkWritable, nextTurn } from '#platform';
import type { Catalogue } from '../catalogue/catalogue';
import { describeProtocol, targetRanks } from '../evaluation/ranks';
import { encodeCatalogue } from '../files/catalogue-tensors';
import { readCheckpoint, writeCheckpoint, type RunIdentity } from '../files/checkpoint';
import { checksumOf, storableOptions, underPrefix, withPrefix } from '../files/container';
import type { Settings } from '../options';
import { queryFingerprint } from '../provenance';
import type { Start } from '../recommender';
import type { NetworkScorer } from '../serving/network-scorer';
import type { EpochRecord, FitOptions, FitSummary } from './fit-options';
import type { Trainer } from './trainer';
import { planValidation, type Validation } from './validation';

export interface Job {
  model: string;
  data: Dataset;
  settings: Settings;
  catalogue: Catalogue;
  start?: Start;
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

/** Norms turn larger weights into zeros, so the loss alone would not show that they have blown up. */
const LARGEST_WEIGHT = 1e9;

/** With nothing to stop it early, an update would learn its few events by heart. */
const UNVALIDATED_UPDATE_EPOCHS = 3;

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
function identify({ model, settings, data, catalogue, start }: Job, { valid, ranking }: Validation): RunIdentity {
  const { epochs, ...fixed } = storableOptions({ ...settings, patience: undefined });
  const queries = valid && queryFingerprint(valid);
  return {
    model,
    'the fingerprint of the data': fingerprint(data),
    'the checksum of the items and fields': checksumOf({
      tensors: encodeCatalogue({ ...catalogue, titles: undefined }),
      metadata: {},
    }),
    'the checksum of the first weights': start ? checksumOf({ tensors: start.weights, metadata: {} }) : 'none',
    'the validation': queries ? `${queries} ${JSON.stringify(Object.entries(ranking).sort())}` : 'none',
    ...fixed,
    epochs: ['linear', 'cosine'].includes(settings.schedule) ? epochs : 'any',
  };
}

/** The epochs of one call to `fit`: steps, validation, early stopping and checkpoints. */
class Run {
  progress: Progress = { history: [], bestEpoch: 0, open: newEpoch() };
  best: HostTensors = {};
  private identity?: RunIdentity;

  constructor(
    private readonly job: Job,
    private readonly validation: Validation,
    private readonly trainer: Trainer,
    private readonly options: FitOptions,
  ) {}

  async resume(path: string): Promise<void> {
    const saved = await readCheckpoint<Progress>(path, (this.identity ??= identify(this.job, this.validation)));
    if (!saved) return;
    this.trainer.restore(saved.tensors);
    this.progress = saved.progress;
    this.best = underPrefix('best', saved.tensors);
  }

  async save(): Promise<void> {
    if (!this.options.checkpoint) return;
    const tensors = { ...(await this.trainer.state()), ...withPrefix('best', this.best) };
    await writeCheckpoint(this.options.checkpoint, (this.identity ??= identify(this.job, this.validation)), {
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
    if (this.validation.valid) return Math.min(epochs, Math.max(1, peakOf(this.progress.history).epoch) + patience);
    return this.options.epochs ?? (this.job.start ? Math.min(epochs, UNVALIDATED_UPDATE_EPOCHS) : epochs);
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
      loss: open.lossSum / Math.max(1, open.targets),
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
    if (open.targets === 0)
      throw new RangeError('No training sequence has a target. Check dislikedBelow, window and keepTail.');
    scorer.change((parameters) => this.trainer.copyAverageTo(parameters));
    const weights = await scorer.weights();
    if (!Object.values(weights).every(({ data }) => data.every((weight) => Math.abs(weight) < LARGEST_WEIGHT)))
      throw this.diverged(`the weights overflow after epoch ${history.length + 1}`);
    const ranked = valid && (await targetRanks(this.job, valid, ranking, { signal: this.options.signal }));
    const metrics =
      ranked &&
      meanMetrics(
        ranked.map(({ ranks }) => ranks),
        [10],
      );
    const record = {
      epoch: history.length + 1,
      loss: open.lossSum / open.targets,
      seconds: open.seconds,
      ...(metrics && { valid: metrics }),
    };
    const better = !metrics || metrics['ndcg@10'] > (1 - tolerance) * peakOf(history).score;
    if (better) this.best = weights;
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
  const validation = planValidation(job.data, job.settings.seed, options, job.start?.oldEvents);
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
  const protocol = validation.valid && describeProtocol(job, validation.valid, validation.ranking);
  const epochSeconds = median(history.map(({ seconds }) => seconds));
  return {
    summary: { epochs: history.length, bestEpoch, seconds: secondsSince(start), epochSeconds, history, protocol },
    aborted,
  };
}
