// Trains and tests one model on a held-out split.
import { historiesOf, type Holdout } from '@rec/data';
import { evaluate, type FitSummary, type RankingOptions, type Recommender } from '@rec/models';
import { watched } from '../progress';
import { isSearch, type Plan } from '../search/plan';
import { fit, onHoldout, searchTrials, type Fitted, type Task } from '../search/search';
import { portraitOf, type Entry, type Run } from './entry';

/** What every model of a comparison meets. */
export interface Experiment extends Task {
  valid: Holdout;
  ranking: RankingOptions;
  test: Holdout;
  cutoffs: number[];
  seeds: number;
  /** Whether each model learns from the validation events too, before it is tested. */
  refit: boolean;
  /** A few of the test queries, whose lists are kept. */
  examples: Holdout;
}

/** What is asked of one model alone. */
export interface Extras {
  maxQueries?: number;
  /** A file for the first seed's model. */
  save?: string;
  predictions?: boolean;
}

/** Returns the summary of the first fit, with the time of both. */
async function refit({ model, summary }: Fitted, experiment: Experiment): Promise<FitSummary> {
  const { train, valid } = experiment;
  const start = performance.now();
  await watched(experiment, `${model.name} refit`, (watching) => model.refit(train, { valid, ...watching }));
  return { ...summary, seconds: summary.seconds + (performance.now() - start) / 1000 };
}

async function testRun(fitted: Fitted, experiment: Experiment, extras: Extras): Promise<Run> {
  const { model } = fitted;
  const { maxQueries, save, predictions } = extras;
  const options = { k: experiment.cutoffs, maxQueries, signal: experiment.signal, ...experiment.ranking };
  const valid = (await evaluate(model, experiment.valid, { ...options, variety: false })).metrics;
  const summary = experiment.refit ? await refit(fitted, experiment) : fitted.summary;
  if (save !== undefined) await model.save(save);
  const test = await evaluate(model, experiment.test, {
    ...options,
    items: experiment.items,
    targetRanks: true,
    predictions,
  });
  return { seed: model.options.seed as number | undefined, summary, valid, test: test as Run['test'] };
}

async function firstRun(fitted: Fitted, label: string, experiment: Experiment, extras: Extras): Promise<Entry> {
  const run = await testRun(fitted, experiment, extras);
  const { examples, ranking } = experiment;
  const portrait = await portraitOf(fitted.model, historiesOf(examples), { excludeSeen: ranking.excludeSeen });
  return { ...portrait, label, runs: [run] };
}

export function assessSaved(model: Recommender, experiment: Experiment, extras: Extras): Promise<Entry> {
  const summary = { epochs: 0, bestEpoch: 0, seconds: 0, epochSeconds: 0, history: [] };
  return firstRun({ model, summary }, `${model.name} (saved)`, experiment, extras);
}

/** Searches if the plan lists options, and then trains and tests the winner alone, once for each seed. */
export async function assess(plan: Plan, experiment: Experiment, extras: Extras): Promise<Entry> {
  const found = isSearch(plan) ? await searchTrials(plan, experiment, onHoldout(experiment)) : undefined;
  const fitted = found?.winner ?? (await fit(plan.create(found?.search.best), experiment, plan.label));
  const first = await firstRun(fitted, plan.label, experiment, extras).finally(() => fitted.model.dispose());
  const entry = { ...first, search: found?.search };
  while (!entry.onlyCounts && entry.runs.length < experiment.seeds) {
    const seed = entry.runs[0].seed! + entry.runs.length;
    const model = plan.create({ ...entry.search?.best, seed });
    try {
      entry.runs.push(await testRun(await fit(model, experiment, `${plan.label} seed ${seed}`), experiment, {}));
    } finally {
      model.dispose();
    }
  }
  return entry;
}
