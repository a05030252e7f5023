import { decodeSafetensors, encodeSafetensors } from '@rec/data/internal/safetensors';
import type { Metrics } from '@rec/metrics';
import { withRanks, type HostTensors, type Ranks } from '@rec/tensor-core';
import { assignTensors, storedTensor } from '@rec/tensor-core/internal';
import { nextTurn, writeBytes } from '#platform';
import type { EpochRecord, FitOptions } from '../contract/fit-options';
import type { TrainingResult } from '../contract/model';
import { describeProtocol, metricsOf, targetRanks } from '../evaluation/ranks';
import { checkSameRun, encodeCheckpoint, type Checkpoint, type Progress, type RunIdentity } from '../files/checkpoint';
import { checksumOf, damaged, underPrefix, withPrefix } from '../files/container';
import { SEEN_BIAS } from '../network/network';
import { isAbort } from './abort';
import { identifyRun } from './identity';
import type { TrainingJob } from './job';
import { resuming } from './resume';
import { fitSeenBias } from './seen-bias';
import { peakOf, rivalsPeak, stoppingEpoch } from './stopping';
import type { StepResult, Trainer } from './trainer';
import { planValidation, type Validation } from './validation';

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

/** The epochs of one call to `fit`: steps, validation, early stopping and checkpoints. */
class Run {
  progress: Progress = { history: [], bestEpoch: 0, open: newEpoch() };
  best: HostTensors = {};
  private knownIdentity?: RunIdentity;
  /** The steps of the open epoch whose losses it does not hold yet. */
  private readonly uncounted: (StepResult & { step: number })[] = [];
  private readonly metric: keyof Metrics;
  private readonly validateEvery: number;

  constructor(
    private readonly job: TrainingJob,
    private readonly validation: Validation,
    private readonly trainer: Trainer,
    private readonly options: FitOptions,
  ) {
    this.metric = job.settings.stoppingMetric;
    this.validateEvery = job.settings.validateEvery;
  }

  /** Refuses ranks that would not take the same steps. */
  checkRanks(): void {
    const { ranks, settings, scorer } = this.job;
    if (ranks.size === 1) return;
    ranks.agree({ ...this.identity(), epochs: settings.epochs, 'the last epoch': this.lastEpoch() });
    const backends = ranks.gather('the back ends', scorer.backend);
    const other = backends.findIndex((backend) => backend !== backends[0]);
    if (other > 0 && ranks.rank === 0)
      console.warn(
        `rec: rank 0 runs on ${backends[0]} and rank ${other} on ${backends[other]}. Each step waits for the slower.`,
      );
  }

  resume({ run, tensors, progress }: Checkpoint): void {
    checkSameRun(run, this.identity());
    this.trainer.restore(tensors);
    this.progress = progress;
    this.best = underPrefix('best', tensors);
    if (progress.open.steps > this.trainer.stepsPerEpoch) throw damaged('its epoch has too many steps');
    const due = progress.history.filter(({ epoch }) => epoch % this.validateEvery === 0);
    if (due.some(({ valid }) => Number.isFinite(valid?.[this.metric]) !== Boolean(this.validation.valid)))
      throw damaged('its epochs do not match its validation');
    if (progress.bestEpoch > 0) this.keepBest();
  }

  async save(): Promise<void> {
    if (!this.options.checkpoint || this.job.ranks.rank > 0) return;
    await this.countLosses();
    const tensors = { ...(await this.trainer.state()), ...withPrefix('best', this.best) };
    const checkpoint = { run: this.identity(), given: this.job.given, progress: this.progress, tensors };
    await writeBytes(this.options.checkpoint, encodeCheckpoint(checkpoint));
  }

  keepBest(): void {
    const { scorer, settings } = this.job;
    scorer.change((parameters) => assignTensors(parameters, this.best));
    const hasBias = settings.seenBias && SEEN_BIAS in this.best;
    scorer.seenBias = hasBias ? storedTensor(this.best, SEEN_BIAS, [1])[0] : undefined;
  }

  async toEnd(ranks: Ranks): Promise<void> {
    while (this.progress.history.length < this.lastEpoch()) {
      while (this.progress.open.steps < this.trainer.stepsPerEpoch) await this.step(ranks);
      const record = await this.closeEpoch(ranks);
      await this.save();
      await this.options.onEpoch?.({ ...record, bestEpoch: this.progress.bestEpoch });
    }
  }

  private identity(): RunIdentity {
    this.knownIdentity ??= identifyRun(this.job, this.validation);
    return this.knownIdentity;
  }

  private lastEpoch(): number {
    const { epochs, maxSteps = Infinity, patience, minGain } = this.job.settings;
    const bySteps = Math.ceil(maxSteps / this.trainer.stepsPerEpoch);
    if (this.validation.valid) {
      const { tolerance = 0 } = this.validation;
      const stopping = { metric: this.metric, patience, minGain, tolerance, firstValidated: this.validateEvery };
      return Math.min(epochs, bySteps, stoppingEpoch(this.progress.history, stopping));
    }
    const unvalidated = this.job.start ? Math.min(epochs, UNVALIDATED_UPDATE_EPOCHS) : epochs;
    return Math.min(this.options.epochs ?? unvalidated, bySteps);
  }

  private async step(ranks: Ranks): Promise<void> {
    const { open, history } = this.progress;
    const steps = this.trainer.stepsPerEpoch;
    const start = performance.now();
    await nextTurn();
    this.options.signal?.throwIfAborted();
    const result = await this.trainer.step(history.length * steps + open.steps, ranks);
    open.steps++;
    this.uncounted.push({ ...result, step: open.steps });
    // The first report of an epoch needs a loss, and the last needs all.
    await this.countLosses(result.isLate && open.steps > 1 && open.steps < steps ? 1 : 0);
    open.seconds += secondsSince(start);
    await this.options.onStep?.({
      epoch: history.length + 1,
      step: open.steps,
      steps,
      loss: open.lossSum / Math.max(1, open.targets),
      lastEpoch: this.lastEpoch(),
    });
  }

  /** Waits for all but the latest `left`. */
  private async countLosses(left = 0): Promise<void> {
    const { open, history } = this.progress;
    while (this.uncounted.length > left) {
      const { step, targets, loss: pending } = this.uncounted.shift()!;
      const loss = await pending;
      if (!Number.isFinite(loss))
        throw this.diverged(`it became ${loss} in step ${step} of epoch ${history.length + 1}`);
      open.lossSum += loss * targets;
      open.targets += targets;
    }
  }

  private diverged(how: string): Error {
    const { learningRate, loss } = this.job.settings;
    const ownLoss = typeof loss === 'function' ? ', check the loss function,' : '';
    return new RangeError(
      `The loss is no longer finite: ${how}. Lower learningRate (now ${learningRate})${ownLoss} or set clipNorm.`,
    );
  }

  /**
   * The averaged weights, which the scorer also gets. Ranks apply the same sums, but processors of different kinds
   * round them differently. Then all take rank 0's state, so that the gap cannot grow.
   */
  private async averagedWeights(ranks: Ranks): Promise<HostTensors> {
    const { scorer } = this.job;
    scorer.seenBias = undefined;
    const read = (): Promise<HostTensors> => {
      scorer.change((parameters) => this.trainer.copyAverageTo(parameters));
      return scorer.weights();
    };
    const tensors = await read();
    if (ranks.size === 1 || new Set(ranks.gather('the weights', checksumOf({ tensors, metadata: {} }))).size === 1)
      return tensors;
    const own = ranks.rank === 0 ? encodeSafetensors(await this.trainer.state(), {}) : undefined;
    this.trainer.restore(decodeSafetensors(ranks.broadcast("rank 0's state", own)!).tensors);
    return read();
  }

  /** Gives the scorer its bias for seen items, as rank 0 finds it. Without `ranks`, this one finds it alone. */
  async fitSeenBias(ranks?: Ranks, signal?: AbortSignal): Promise<void> {
    const { scorer, settings } = this.job;
    const own = ranks?.rank ? 0 : await fitSeenBias(this.job, this.validation.train, settings.seed, signal);
    scorer.seenBias = Math.fround(ranks?.gather('the bias of seen items', own)[0] ?? own);
  }

  /** Each rank takes a share of the queries, and all compute the same figures from the results. */
  private async validate(ranks: Ranks): Promise<Metrics | undefined> {
    const { valid, ranking } = this.validation;
    if (!valid) return undefined;
    const own = await targetRanks(this.job, valid, ranking, { signal: this.options.signal, share: ranks });
    const all = ranks
      .gather('validation', own)
      .flat()
      .sort((a, b) => a.query - b.query);
    const cutoffs = new Set([10, Number(this.metric.split('@')[1])]);
    return metricsOf(all, [...cutoffs]);
  }

  private async closeEpoch(ranks: Ranks): Promise<EpochRecord> {
    const { tolerance = 0 } = this.validation;
    const { open, history, bestEpoch } = this.progress;
    if (open.targets === 0)
      throw new RangeError('No training sequence has a target. Check dislikedBelow, window and keepTail.');
    const averaged = await this.averagedWeights(ranks);
    if (!Object.values(averaged).every(({ data }) => data.every((weight) => Math.abs(weight) < LARGEST_WEIGHT)))
      throw this.diverged(`the weights overflow after epoch ${history.length + 1}`);
    const epoch = history.length + 1;
    const isDue = epoch % this.validateEvery === 0 || epoch === this.lastEpoch();
    // If validation leaves the seen items out, their bias is fitted just once, to the best epoch.
    const { valid, ranking } = this.validation;
    const needsBias = this.job.settings.seenBias && isDue && valid && !ranking.excludeSeen;
    if (needsBias) await this.fitSeenBias(ranks, this.options.signal);
    const weights = needsBias ? await this.job.scorer.weights() : averaged;
    const metrics = isDue ? await this.validate(ranks) : undefined;
    const record = {
      epoch,
      loss: open.lossSum / open.targets,
      seconds: open.seconds,
      ...(metrics && { valid: metrics }),
    };
    // Until there is a validation score, the latest epoch counts as the best.
    const peak = peakOf(history, this.metric);
    const better = metrics ? rivalsPeak(metrics[this.metric], peak.score, tolerance) : peak.epoch === 0;
    if (better) this.best = weights;
    this.progress = { history: [...history, record], bestEpoch: better ? record.epoch : bestEpoch, open: newEpoch() };
    return record;
  }
}

/** Trains, and leaves the best weights in the job's scorer. An abort or a failure before the first epoch's end is thrown. */
export async function train(
  job: TrainingJob,
  options: FitOptions,
): Promise<Pick<TrainingResult, 'summary' | 'stopped' | 'validatedWithSeen'>> {
  const start = performance.now();
  const { signal } = options;
  const validation = planValidation(job.data, job.settings.seed, options, job.start?.oldEvents);
  const trainer = job.createTrainer(validation.train);
  const run = new Run(job, validation, trainer, options);
  let stopped: TrainingResult['stopped'];
  try {
    run.checkRanks();
    if (job.resumed) resuming(options, () => run.resume(job.resumed!));
    await withRanks((ranks) => run.toEnd(ranks), signal).catch(async (reason) => {
      const aborted = isAbort(reason, signal, job.ranks);
      stopped = { reason: aborted && signal?.aborted ? signal.reason : reason, failed: !aborted };
      try {
        if (aborted) await run.save();
      } catch (failure) {
        // The caller hears of the failed write, and the best epoch is kept all the same.
        stopped = { reason: failure };
      }
      if (run.progress.bestEpoch === 0) throw stopped.reason;
    });
  } finally {
    trainer.dispose();
  }
  run.keepBest();
  // After a stop, the ranks may no longer be able to meet.
  if (job.settings.seenBias && job.scorer.seenBias === undefined)
    await run.fitSeenBias(stopped ? undefined : job.ranks);
  const { history, bestEpoch } = run.progress;
  const protocol = validation.valid && describeProtocol(job, validation.valid, validation.ranking);
  const epochSeconds = median(history.map(({ seconds }) => seconds));
  return {
    summary: { epochs: history.length, bestEpoch, seconds: secondsSince(start), epochSeconds, history, protocol },
    stopped,
    validatedWithSeen: validation.valid && !validation.ranking.excludeSeen,
  };
}
