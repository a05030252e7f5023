// A comparison on one split into training, validation and test events.
import {
  historiesOf,
  leaveLastBasketOut,
  leaveOneOut,
  repeatShare,
  splitByTime,
  splitByUser,
  type Dataset,
  type Split,
} from '@rec/data';
import type { Recommender } from '@rec/models';
import type { CompareOptions } from '../options';
import { warn } from '../progress';
import { baselineNames, planModels, sharedDislike } from '../search/choice';
import { recipeOf, type Plan } from '../search/plan';
import { rehearseAll } from '../search/search';
import { defaultHoldout } from '../splits';
import { count } from '../wording';
import { assess, assessSaved, type Experiment, type Extras } from './assess';
import { SAMPLES, TIMED_REQUESTS, type Entry } from './entry';
import { Journal } from './journal';
import { assessInTurn, type Contender, type Failure } from './line-up';
import { comparisonOf, cutoffsOf, type Comparison } from './outcome';
import { queriesForSlowModel, someQueries } from './samples';
import { assessAside, suitsSideThread } from './side-thread';

const SPLITS = {
  'leave-one-out': leaveOneOut,
  'last-basket': leaveLastBasketOut,
  time: splitByTime,
  user: splitByUser,
};

function splitFor(data: Dataset, options: CompareOptions, saved: Recommender[]): Split {
  const make = typeof options.split === 'string' ? SPLITS[options.split as keyof typeof SPLITS] : options.split;
  const split = make ? make(data) : defaultHoldout(data, options);
  if (split.test.user.length === 0) {
    const unit = split.test.protocol.includes('basket') ? 'baskets' : 'events';
    throw new RangeError(`There is nothing to test on: ${split.test.protocol} needs users with three ${unit} or more.`);
  }
  const stranger = saved.find((model) => !model.wasTrainedOn(split.train, split.valid));
  if (!stranger) return split;
  throw new RangeError(
    `The saved ${stranger.name} was not trained and validated on exactly this split, so it may have seen the test events. ` +
      'Test a model that a comparison saved, without a refit, on the same data and split.',
  );
}

/** The named models, and the baselines that suit the data. */
function plansFor({ valid, test }: Split, options: CompareOptions): Plan[] {
  const hasRepeats = repeatShare(valid) > 0 || repeatShare(test) > 0;
  return planModels(options, baselineNames()).filter(
    ({ named, declaration }) => named || hasRepeats || declaration.baseline !== 'with-repeats',
  );
}

/** `assess`, unless an earlier run has finished the same work. */
function assessOnce(plan: Plan, experiment: Experiment, extras: Extras): Promise<Entry> {
  const { journal, cutoffs, seeds, refit } = experiment;
  const work = (): Promise<Entry> => assess(plan, experiment, extras);
  const { label, trials, seconds } = plan;
  const key = { label, options: recipeOf(plan.create()), trials, seconds, cutoffs, seeds, refit, extras };
  return journal ? journal.once(plan.model, key, extras.save === undefined ? [] : [extras.save], work) : work();
}

async function assessAll(
  saved: Recommender[],
  plans: Plan[],
  experiment: Experiment,
  { save, predictions }: CompareOptions,
): Promise<{ outcomes: Entry[]; failures: Failure[] }> {
  await rehearseAll(plans, experiment);
  const extrasOf = (plan: Plan): Extras => ({
    maxQueries: plan.declaration.slowToRank && !plan.named ? queriesForSlowModel(experiment.train) : undefined,
    save: plan === plans[0] ? save : undefined,
    predictions: predictions && saved.length === 0 && plan === plans[0],
  });
  const planned = plans.map((plan) => ({ ...plan, assess: () => assessOnce(plan, experiment, extrasOf(plan)) }));
  const given = saved.map((model, place): Contender<Entry> => ({
    label: model.name,
    named: true,
    assess: () => assessSaved(model, experiment, { predictions: predictions && place === 0 }),
  }));

  // The simplest goes first, so that a warning or an error about the protocol comes before any long training.
  const simplest = planned.find(({ declaration }) => declaration.sameForEveryone)!;
  const quietly = simplest.assess;
  simplest.assess = async () => {
    const entry = await quietly();
    for (const warning of entry.runs[0].test.warnings) warn(experiment, warning);
    return entry;
  };
  const slow = planned.find(({ declaration }) => declaration.slowToRank);
  if (!slow || !(await suitsSideThread(slow, experiment)))
    return assessInTurn([...given, ...planned], [simplest], experiment);

  const done = new AbortController();
  const stop = AbortSignal.any([done.signal, ...(experiment.signal ? [experiment.signal] : [])]);
  const aside = assessAside(slow, experiment, extrasOf(plans[planned.indexOf(slow)]), stop);
  // Its failure is reported when its turn comes: after the other baselines, so that it takes no core from a network.
  aside.catch(() => {});
  slow.assess = () => aside;
  const beside = planned.filter((other) => other !== slow && !other.declaration.trainsInEpochs);
  return assessInTurn([...given, ...planned], [simplest, ...beside, slow], experiment).finally(() => done.abort());
}

export async function compareOnHoldout(
  data: Dataset,
  saved: Recommender[],
  options: CompareOptions,
): Promise<Comparison> {
  const { items, seeds = 1, refit = false, excludeSeen, sampled, sampleBy, requestTime, onProgress, signal } = options;
  const split = splitFor(data, options, saved);
  const { train, valid, test } = split;
  const plans = plansFor(split, options);
  const dislikedBelow = sharedDislike(plans, saved);
  const ranking = { excludeSeen, sampled, sampleBy, requestTime, dislikedBelow };
  const { cutoffs, k } = cutoffsOf(options);
  const examples = someQueries(test, TIMED_REQUESTS, dislikedBelow);
  const journal =
    options.checkpoint === undefined
      ? undefined
      : new Journal(options.checkpoint, { split, items, ranking, k }, options);
  const experiment = { ...split, items, seeds, refit, ranking, cutoffs, k, examples, journal, onProgress, signal };
  const { outcomes: entries, failures } = await assessAll(saved, plans, experiment, options);

  const tested = Math.max(...entries.map(({ runs }) => runs[0].test.queries));
  const sampleRemark = ({ label, runs }: Entry): string =>
    `${label} is slow on data of this size, so its figures and the paired tests with it are from a random sample of ` +
    `${count(runs[0].test.queries)} of the ${count(test.cut.length)} test cases. Name it among the models to rank them all.`;
  const targetsOf = (query: number): Int32Array => test.data.events.subarray(examples.cut[query], examples.end[query]);
  const cases = historiesOf(examples)
    .slice(0, SAMPLES)
    .map((history, query) => ({
      history,
      targets: Array.from(new Set(targetsOf(query)), (item) => test.data.items.ids[item]),
    }));
  const comparison = comparisonOf(entries, failures, {
    cutoffs,
    k,
    cases,
    deepest: sampled ? sampled + 1 : data.items.size,
    sizes: {
      trainingEvents: train.events.length,
      validationCases: valid.cut.length,
      testUsers: new Set(test.user).size,
    },
  });
  comparison.protocol += `${refit ? ', refitted with the validation events' : ''}`;
  comparison.remarks.push(...entries.filter(({ runs }) => runs[0].test.queries < tested).map(sampleRemark));
  return comparison;
}
