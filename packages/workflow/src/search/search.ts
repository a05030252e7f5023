import type { Dataset, Holdout, Items } from '@rec/data';
import {
  evaluate,
  SequenceModel,
  withRanks,
  type FitSummary,
  type RankingOptions,
  type Recommender,
  type StepReport,
} from '@rec/models';
import type { Journal } from '../compare/journal';
import { messageOf, note, warn, watched, type Watching } from '../progress';
import { isAlone, onFirstRank } from '../ranks';
import { spell } from '../wording';
import { isSearch, recipeOf, type Options, type Plan } from './plan';

/** What a model may learn from. The test set is no part of it. */
export interface Task extends Watching {
  train: Dataset;
  /** Without it, a model holds back events of its own. */
  valid?: Holdout;
  items?: Items;
  ranking?: RankingOptions;
  /** Trials are compared by NDCG at this cut-off. */
  k: number;
  /** Where finished work is kept, and found again after an interruption. */
  journal?: Journal;
  /** Is lent the model of each trial that this process finishes. */
  onTrial?(model: Recommender, score: number): Promise<void> | void;
}

/** A trained model's NDCG on validation. */
type Validate = (model: Recommender, signal: AbortSignal) => Promise<number>;

export function onHoldout({ valid, k, ranking }: Task & { valid: Holdout }): Validate {
  return async (model, signal) =>
    (await evaluate(model, valid, { k, signal, variety: false, ...ranking })).metrics[`ndcg@${k}`];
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
  const { train, valid, items, ranking } = task;
  const checkpoint = task.journal?.checkpoint(model.name, recipeOf(model));
  let firstEpoch = Infinity;
  const start = performance.now();
  const summary = await watched(task, label, (watching) => {
    const onStep = (report: StepReport): void => {
      firstEpoch = Math.min(firstEpoch, report.epoch);
      watching.onStep(report);
    };
    return model.fit(train, { valid, items, ranking, checkpoint, ...watching, onStep });
  });
  const resumed = summary.history.filter(({ epoch }) => epoch < firstEpoch);
  const earlierSeconds = resumed.reduce((sum, { seconds }) => sum + seconds, 0);
  // A model without epochs reports no time of its own.
  const seconds = earlierSeconds + (summary.seconds || (performance.now() - start) / 1000);
  return { model, summary: { ...summary, seconds } };
}

/**
 * Some options prove wrong only beside the data and the defaults chosen for it. This sets up a fit for each listed
 * value, and stops it at its first step.
 */
async function rehearse(plan: Plan, { train, valid, items, ranking, signal }: Task): Promise<void> {
  // Another model could be all but fitted before its first step.
  if (!(plan.create() instanceof SequenceModel)) return;
  const seen = new Set<string>();
  for (const values of plan.trials) {
    const known = seen.size;
    for (const entry of Object.entries(values)) seen.add(JSON.stringify(entry));
    if (known > 0 && seen.size === known) continue;
    signal?.throwIfAborted();
    await onFirstRank(async () => {
      const stop = new AbortController();
      const model = plan.create(values);
      const options = { valid, items, ranking, signal: stop.signal, onStep: () => stop.abort() };
      const fitting = model.fit(train, options).finally(() => model.dispose());
      await fitting.catch((cause) => {
        if (cause === stop.signal.reason) return;
        throw isSearch(plan) ? new Error(`${plan.model} with ${spell(values)}: ${messageOf(cause)}`, { cause }) : cause;
      });
    });
  }
}

/** A single training needs no rehearsal: if it fails, no other work is lost. */
export async function rehearseAll(plans: Plan[], task: Task): Promise<void> {
  const named = plans.filter((plan) => plan.named);
  if (named.length > 1 || named.some(isSearch)) for (const plan of named) await rehearse(plan, task);
}

/**
 * The search loop. Under mpirun the trials are dealt out, and each rank trains its own by itself.
 * `attempt` is given the deadline once some trial has a score, and returns nothing if that cut it short.
 */
async function runTrials(
  { label, trials, seconds }: Plan,
  watching: Watching,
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
  const hands = await withRanks((ranks) => {
    const handOf = (rank: number): number[] => [...trials.keys()].filter((index) => index % ranks.size === rank);
    return ranks.spread(Array.from({ length: ranks.size }, (_, rank) => () => inTurn(handOf(rank))));
  });
  hands.slice(1).forEach((hand, i) => {
    for (const [index, { options, score, error }] of hand) {
      const outcome = error ? `failed. ${error}` : `valid NDCG ${score!.toFixed(4)}`;
      note(watching, `${label} trial ${index + 1}/${trials.length} on rank ${i + 1}  ${spell(options)}  ${outcome}`);
    }
  });
  return hands
    .flat()
    .sort(([a], [b]) => a - b)
    .map(([, trial]) => trial);
}

/** Scores the plan's trials on validation. `winner` is the best one's model, if this process trained it. */
export async function searchTrials(
  plan: Plan,
  task: Task,
  validate: Validate,
): Promise<{ search: Search; winner?: Fitted }> {
  const alone = await isAlone();
  const metric = `ndcg@${task.k}` as const;
  let kept: (Fitted & { options: Options; score: number }) | undefined;

  const trials = await runTrials(plan, task, async (index, deadline) => {
    const options = plan.trials[index];
    const start = performance.now();
    const seconds = (): number => (performance.now() - start) / 1000;
    const label = `${plan.label} trial ${index + 1}/${plan.trials.length}`;
    const signal = AbortSignal.any([task.signal, deadline].filter((given) => given !== undefined));
    const model = plan.create(options);
    const key = { trial: recipeOf(model) };
    const earlier = await task.journal?.read<Trial>(plan.model, key);
    if (earlier) {
      note(
        task,
        `${label}  ${spell(options)}  valid ${metric.toUpperCase()} ${earlier.score!.toFixed(4)}, from the checkpoint`,
      );
      return { ...earlier, options };
    }
    try {
      const fitted = await fit(model, { ...task, signal }, label);
      const score = await validate(model, signal);
      await task.onTrial?.(model, score);
      note(task, `${label}  ${spell(options)}  valid ${metric.toUpperCase()} ${score.toFixed(4)}`);
      // Under mpirun no other rank would have this model, so all train the winner again, together.
      if (alone && (!kept || score > kept.score)) {
        kept?.model.dispose();
        kept = { ...fitted, options, score };
      }
      const trial = { options, score, seconds: seconds() };
      await task.journal?.write(plan.model, key, trial);
      return trial;
    } catch (error) {
      task.signal?.throwIfAborted();
      if (deadline?.aborted) return undefined;
      warn(task, `${label} failed with ${spell(options)}. ${messageOf(error)}`);
      return { options, error: messageOf(error), seconds: seconds() };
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
