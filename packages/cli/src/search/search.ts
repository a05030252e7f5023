import { repeatShare, type Dataset, type Holdout, type Items } from '@rec/data';
import { MANY_REPEATS } from '@rec/data/internal';
import type { FitSummary, RankingOptions, Recommender, StepReport } from '@rec/models';
import type { Journal } from '../compare/journal';
import { isTrainingFree } from '../flags/model';
import { defaultSplit } from '../flags/split';
import { explain } from '../output/errors';
import { redraw, trainingProgress } from '../output/progress';
import { note } from '../output/text';
import { onFirstRank, together, UNDER_MPIRUN } from '../ranks';
import { isSearch, spell, type Options, type Plan } from './plan';

/** What a search may look at. The test set is no part of it. */
export interface Task {
  train: Dataset;
  valid: Holdout;
  items?: Items;
  ranking: RankingOptions;
  /** Trials are compared by NDCG at this cut-off. */
  k: number;
  signal?: AbortSignal;
  /** Where finished work is kept, and found again after an interruption. */
  journal?: Journal;
  /** Is lent the model of each trial that this process finishes. */
  onTrial?(model: Recommender, score: number): Promise<void>;
}

/** Plain JSON, with either a validation score or the reason why there is none. */
interface Trial {
  options: Options;
  score?: number;
  error?: string;
  seconds: number;
}

export interface Fitted {
  model: Recommender;
  summary: FitSummary;
}

export interface Search {
  metric: `ndcg@${number}`;
  combinations: number;
  trials: Trial[];
  /** The searched options of the first trial with the highest score. */
  best: Options;
}

/** Timers overflow beyond this, some 24 days. */
const LONGEST_WAIT_MS = 2 ** 31 - 1;

export async function fit(model: Recommender, task: Task, label: string): Promise<Fitted> {
  const { train, valid, items, ranking, signal } = task;
  const checkpoint = task.journal?.checkpoint(model.name, model.options);
  const progress = trainingProgress(label);
  let firstEpoch = Infinity;
  const onStep = (report: StepReport): void => {
    firstEpoch = Math.min(firstEpoch, report.epoch);
    progress.onStep(report);
  };
  const options = { valid, items, ranking, signal, checkpoint, ...progress, onStep };
  const start = performance.now();
  const summary = await model.fit(train, options).finally(() => redraw());
  const resumed = summary.history.filter(({ epoch }) => epoch < firstEpoch);
  const earlierSeconds = resumed.reduce((sum, { seconds }) => sum + seconds, 0);
  // A model without epochs reports no time of its own.
  const seconds = earlierSeconds + (summary.seconds || (performance.now() - start) / 1000);
  return { model, summary: { ...summary, seconds } };
}

/**
 * Some options prove wrong only beside the data and the defaults chosen for it. This sets up a fit for each listed
 * value, and stops it before its first step.
 */
export async function rehearse(plan: Plan, { train, valid, items, ranking }: Task): Promise<void> {
  if (isTrainingFree(plan.model)) return;
  const seen = new Set<string>();
  for (const values of plan.trials) {
    const known = seen.size;
    for (const entry of Object.entries(values)) seen.add(JSON.stringify(entry));
    if (known > 0 && seen.size === known) continue;
    await onFirstRank(async () => {
      const stop = new AbortController();
      const fitting = plan.create(values).fit(train, { valid, items, ranking, signal: stop.signal });
      stop.abort();
      await fitting.catch((cause) => {
        if (cause === stop.signal.reason) return;
        throw isSearch(plan) ? new Error(`${plan.model} with ${spell(values)}: ${explain(cause)}`, { cause }) : cause;
      });
    });
  }
}

/**
 * The search loop. Under mpirun the trials are dealt out, and each rank trains its own by itself.
 * `attempt` is given the deadline once some trial has a score, and returns nothing if that cut it short.
 */
async function runTrials(
  { model, trials, seconds }: Plan,
  attempt: (index: number, deadline?: AbortSignal) => Promise<Trial | undefined>,
): Promise<Trial[]> {
  const timer = seconds ? AbortSignal.timeout(Math.min(LONGEST_WAIT_MS, Math.ceil(1000 * seconds))) : undefined;
  const inTurn = async (indices: number[]): Promise<[index: number, Trial][]> => {
    const done: [number, Trial][] = [];
    for (const index of indices) {
      const trial = await attempt(index, done.some(([, { error }]) => !error) ? timer : undefined);
      if (!trial) break;
      done.push([index, trial]);
    }
    return done;
  };
  const hands = await together((ranks) => {
    const handOf = (rank: number): number[] => [...trials.keys()].filter((index) => index % ranks.size === rank);
    return ranks.spread(Array.from({ length: ranks.size }, (_, rank) => () => inTurn(handOf(rank))));
  });
  hands.slice(1).forEach((hand, i) => {
    for (const [index, { options, score, error }] of hand) {
      const outcome = error ? `failed. ${error}` : `valid NDCG ${score!.toFixed(4)}`;
      note(`${model} trial ${index + 1}/${trials.length} on rank ${i + 1}  ${spell(options)}  ${outcome}`);
    }
  });
  return hands
    .flat()
    .sort(([a], [b]) => a - b)
    .map(([, trial]) => trial);
}

/** Scores the plan's trials on validation. `winner` is the best one's model, if this process trained it. */
export async function search(plan: Plan, task: Task): Promise<{ search: Search; winner?: Fitted }> {
  const { evaluate } = await import('@rec/models');
  const metric = `ndcg@${task.k}` as const;
  let kept: (Fitted & { options: Options; score: number }) | undefined;

  const trials = await runTrials(plan, async (index, deadline) => {
    const options = plan.trials[index];
    const start = performance.now();
    const seconds = (): number => (performance.now() - start) / 1000;
    const label = `${plan.model} trial ${index + 1}/${plan.trials.length}`;
    const signal = AbortSignal.any([task.signal, deadline].filter((given) => given !== undefined));
    const model = plan.create(options);
    const key = { trial: model.options };
    const earlier = await task.journal?.read<Trial>(plan.model, key);
    if (earlier) {
      note(
        `${label}  ${spell(options)}  valid ${metric.toUpperCase()} ${earlier.score!.toFixed(4)}, from the checkpoint`,
      );
      return { ...earlier, options };
    }
    try {
      const fitted = await fit(model, { ...task, signal }, label);
      const score = (await evaluate(model, task.valid, { k: task.k, signal, ...task.ranking })).metrics[metric];
      await task.onTrial?.(model, score);
      note(`${label}  ${spell(options)}  valid ${metric.toUpperCase()} ${score.toFixed(4)}`);
      // Under mpirun no other rank would have this model, so all train the winner again, together.
      if (!UNDER_MPIRUN && (!kept || score > kept.score)) {
        kept?.model.dispose();
        kept = { ...fitted, options, score };
      }
      const trial = { options, score, seconds: seconds() };
      await task.journal?.write(plan.model, key, trial);
      return trial;
    } catch (error) {
      task.signal?.throwIfAborted();
      if (deadline?.aborted) return undefined;
      note(`warning: ${label} failed with ${spell(options)}. ${explain(error)}`);
      return { options, error: explain(error), seconds: seconds() };
    } finally {
      if (model !== kept?.model) model.dispose();
    }
  });

  const [best] = trials.filter(({ error }) => !error).sort((a, b) => b.score! - a.score!);
  if (!best)
    throw new Error(`Every trial of ${plan.model} failed. With ${spell(trials[0].options)}: ${trials[0].error}`);
  const winner = kept && spell(kept.options) === spell(best.options) ? kept : undefined;
  return { search: { metric, combinations: plan.combinations, trials, best: best.options }, winner };
}

/** One sentence on what was tried and what won. */
export function describeSearch(model: string, { trials, combinations, best }: Search): string {
  const failed = trials.filter(({ error }) => error).length;
  const tried = `${trials.length} of ${combinations} combinations${failed > 0 ? `, of which ${failed} failed` : ''}`;
  return `Searched ${model} on validation: ${tried}. The best has ${spell(best)}.`;
}

/**
 * For training on all the data: an untrained model with the plan's best options, found on the default split.
 * With nothing to search, it only constructs the model. An abort rejects with the signal's reason.
 */
export async function tune(
  plan: Plan,
  data: Dataset,
  given: Pick<Task, 'items' | 'signal' | 'onTrial'>,
): Promise<{ model: Recommender; search?: Search }> {
  if (!isSearch(plan)) return { model: plan.create() };
  const { train, valid } = defaultSplit(data);
  if (valid.user.length === 0)
    throw new Error('A search needs users with three events or more to validate on. Give each option one value.');
  const ranking = {
    excludeSeen: valid.excludeSeen ?? repeatShare(valid) <= MANY_REPEATS,
    dislikedBelow: sharedDislike([plan]),
  };
  const task = { ...given, train, valid, ranking, k: 10 };
  await rehearse(plan, task);
  const { winner, search: found } = await search(plan, task);
  winner?.model.dispose();
  note(describeSearch(plan.model, found));
  return { model: plan.create(found.best), search: found };
}

/** Scores compare only on the same targets, so the first idea of a dislike holds for every trial and model. */
export function sharedDislike(plans: Plan[]): number | undefined {
  const all = plans.flatMap(({ trials, create }) => trials.map((values) => create(values).options.dislikedBelow));
  return all.find((value) => typeof value === 'number');
}
