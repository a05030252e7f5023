import { historiesOf, type Holdout } from '@rec/data';
import type { Metrics } from '@rec/metrics';
import type { Evaluation, FitSummary, Prediction, Recommender } from '@rec/models';
import { isTrainingFree } from '../flags/model';
import { redraw, trainingProgress } from '../output/progress';
import { isSearch, type Plan } from '../search/plan';
import { fit, search, type Fitted, type Search, type Task } from '../search/search';
import { someQueries } from './samples';

/** What every model of a comparison meets. */
export interface Experiment extends Task {
  test: Holdout;
  cutoffs: number[];
  seeds: number;
  /** Whether each model learns from the validation events too, before it is tested. */
  refit: boolean;
  /** A few of the test queries, whose lists are kept. */
  examples?: Holdout;
}

/** What is asked of one model alone. */
export interface Extras {
  maxQueries?: number;
  /** The files that `onFitted` and `onPredictions` write. */
  outputs?: string[];
  /** Is shown the first seed's model before it is tested. */
  onFitted?(model: Recommender): Promise<void>;
  onPredictions?(predictions: Prediction[]): Promise<void>;
}

/** One seed of one model. */
export interface Run {
  seed?: number;
  summary: FitSummary;
  valid: Metrics;
  test: Evaluation & Required<Pick<Evaluation, 'targetRanks'>>;
}

/** A model's outcome. What is outside `runs` is of the first seed. */
export interface Entry {
  model: string;
  /** Tells a saved model from one of the same kind that was trained beside it. */
  label: string;
  options: Record<string, unknown>;
  backend: string;
  latencyMs: number;
  examples: Prediction[];
  runs: Run[];
  search?: Search;
}

const TIMED_REQUESTS = 21;
const EXAMPLE_LENGTH = 5;

/** The median time of a request for one history. */
async function latencyOf(model: Recommender, { test, ranking: { excludeSeen } }: Experiment): Promise<number> {
  const histories = historiesOf(someQueries(test, TIMED_REQUESTS));
  const times = new Float64Array(TIMED_REQUESTS);
  for (const request of times.keys()) {
    const start = performance.now();
    await model.recommend(histories[request % histories.length], { excludeSeen });
    times[request] = performance.now() - start;
  }
  return times.sort()[TIMED_REQUESTS >> 1];
}

/** Returns the summary of the first fit, with the time of both. */
async function refit({ model, summary }: Fitted, { train, valid, signal }: Experiment): Promise<FitSummary> {
  const start = performance.now();
  await model.refit(train, { valid, signal, ...trainingProgress(`${model.name} refit`) }).finally(() => redraw());
  return { ...summary, seconds: summary.seconds + (performance.now() - start) / 1000 };
}

async function testRun(fitted: Fitted, experiment: Experiment, extras: Extras): Promise<Run> {
  const { evaluate } = await import('@rec/models');
  const { model } = fitted;
  const { maxQueries, onPredictions } = extras;
  const options = { k: experiment.cutoffs, maxQueries, signal: experiment.signal, ...experiment.ranking };
  const valid = (await evaluate(model, experiment.valid, { ...options, variety: false })).metrics;
  const summary = experiment.refit ? await refit(fitted, experiment) : fitted.summary;
  await extras.onFitted?.(model);
  const { predictions, ...test } = await evaluate(model, experiment.test, {
    ...options,
    items: experiment.items,
    targetRanks: true,
    predictions: Boolean(onPredictions),
  });
  await onPredictions?.(predictions!);
  return { seed: model.options.seed as number | undefined, summary, valid, test: test as Run['test'] };
}

/** Tests a trained model, and disposes of it. */
async function firstRun(fitted: Fitted, label: string, experiment: Experiment, extras: Extras): Promise<Entry> {
  const { evaluate } = await import('@rec/models');
  const { model } = fitted;
  try {
    const run = await testRun(fitted, experiment, extras);
    const shown = experiment.examples?.cut.length
      ? await evaluate(model, experiment.examples, { k: EXAMPLE_LENGTH, predictions: true, ...experiment.ranking })
      : undefined;
    const { name, options, backend } = model;
    const latencyMs = await latencyOf(model, experiment);
    return { model: name, label, options, backend, latencyMs, examples: shown?.predictions ?? [], runs: [run] };
  } finally {
    model.dispose();
  }
}

export function assessSaved(model: Recommender, experiment: Experiment, extras: Extras): Promise<Entry> {
  const summary = { epochs: 0, bestEpoch: 0, seconds: 0, epochSeconds: 0, history: [] };
  return firstRun({ model, summary }, `${model.name} (saved)`, experiment, extras);
}

/** Searches if the plan lists options, and then trains and tests the winner alone, once for each seed. */
export async function assess(plan: Plan, experiment: Experiment, extras: Extras): Promise<Entry> {
  const found = isSearch(plan) ? await search(plan, experiment) : undefined;
  const fitted = found?.winner ?? (await fit(plan.create(found?.search.best), experiment, plan.model));
  const entry = { ...(await firstRun(fitted, plan.model, experiment, extras)), search: found?.search };
  while (!isTrainingFree(plan.model) && entry.runs.length < experiment.seeds) {
    const seed = entry.runs[0].seed! + entry.runs.length;
    const model = plan.create({ ...entry.search?.best, seed });
    try {
      entry.runs.push(await testRun(await fit(model, experiment, `${plan.model} seed ${seed}`), experiment, {}));
    } finally {
      model.dispose();
    }
  }
  return entry;
}
