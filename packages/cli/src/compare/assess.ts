import { historiesOf, type Holdout } from '@rec/data';
import type { Metrics } from '@rec/metrics';
import type { Evaluation, FitSummary, Prediction, Recommender } from '@rec/models';
import { isTrainingFree } from '../flags/model';
import { redraw, trainingProgress } from '../output/progress';
import { isSearch, type Plan } from '../search/plan';
import { fit, search, type Fitted, type Search, type Task } from '../search/search';
import { someQueries } from './samples';

/** What every model of a comparison meets. */
export interface Course extends Task {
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
async function latencyOf(model: Recommender, { test, ranking: { excludeSeen } }: Course): Promise<number> {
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
async function refit({ model, summary }: Fitted, { train, valid, signal }: Course): Promise<FitSummary> {
  const start = performance.now();
  await model.refit(train, { valid, signal, ...trainingProgress(`${model.name} refit`) }).finally(() => redraw());
  return { ...summary, seconds: summary.seconds + (performance.now() - start) / 1000 };
}

async function testRun(fitted: Fitted, course: Course, extras: Extras): Promise<Run> {
  const { evaluate } = await import('@rec/models');
  const { model } = fitted;
  const { maxQueries, onPredictions } = extras;
  const options = { k: course.cutoffs, maxQueries, signal: course.signal, ...course.ranking };
  const valid = (await evaluate(model, course.valid, options)).metrics;
  const summary = course.refit ? await refit(fitted, course) : fitted.summary;
  await extras.onFitted?.(model);
  const { predictions, ...test } = await evaluate(model, course.test, {
    ...options,
    items: course.items,
    targetRanks: true,
    predictions: Boolean(onPredictions),
  });
  await onPredictions?.(predictions!);
  return { seed: model.options.seed as number | undefined, summary, valid, test: test as Run['test'] };
}

/** Tests a trained model, and disposes of it. */
async function firstRun(fitted: Fitted, label: string, course: Course, extras: Extras): Promise<Entry> {
  const { evaluate } = await import('@rec/models');
  const { model } = fitted;
  try {
    const run = await testRun(fitted, course, extras);
    const shown = course.examples?.cut.length
      ? await evaluate(model, course.examples, { k: EXAMPLE_LENGTH, predictions: true, ...course.ranking })
      : undefined;
    const { name, options, backend } = model;
    const latencyMs = await latencyOf(model, course);
    return { model: name, label, options, backend, latencyMs, examples: shown?.predictions ?? [], runs: [run] };
  } finally {
    model.dispose();
  }
}

export function assessSaved(model: Recommender, course: Course, extras: Extras): Promise<Entry> {
  const summary = { epochs: 0, bestEpoch: 0, seconds: 0, epochSeconds: 0, history: [] };
  return firstRun({ model, summary }, `${model.name} (saved)`, course, extras);
}

/** Searches if the plan lists options, and then trains and tests the winner alone, once for each seed. */
export async function assess(plan: Plan, course: Course, extras: Extras): Promise<Entry> {
  const found = isSearch(plan) ? await search(plan, course) : undefined;
  const fitted = found?.winner ?? (await fit(plan.create(found?.search.best), course, plan.model));
  const entry = { ...(await firstRun(fitted, plan.model, course, extras)), search: found?.search };
  while (!isTrainingFree(plan.model) && entry.runs.length < course.seeds) {
    const seed = entry.runs[0].seed! + entry.runs.length;
    const model = plan.create({ ...entry.search?.best, seed });
    try {
      entry.runs.push(await testRun(await fit(model, course, `${plan.model} seed ${seed}`), course, {}));
    } finally {
      model.dispose();
    }
  }
  return entry;
}
