// A comparison as the models would have been deployed: trained at each of several dates, and scored on what followed.
import { itemCounts, type Dataset, type Id } from '@rec/data';
import { DAY } from '@rec/data/internal';
import { meanMetrics } from '@rec/metrics';
import type { Recommender } from '@rec/models';
import { repeatsOf, slicesOf, varietyOf } from '@rec/models/internal';
import { portraitOf, SAMPLES, TIMED_REQUESTS, type Entry, type Portrait, type Run } from '../compare/entry';
import { Journal } from '../compare/journal';
import { assessInTurn } from '../compare/line-up';
import { comparisonOf, cutoffsOf, type Comparison } from '../compare/outcome';
import type { ReplayOptions } from '../options';
import { note } from '../progress';
import { planModels } from '../search/choice';
import { isSearch, recipeOf, type Plan } from '../search/plan';
import { rehearseAll, searchTrials } from '../search/search';
import { count, counted, dateText } from '../wording';
import { answersOf, replayVerdict, type Track } from './answers';
import { calendarFor } from './calendar';
import { peerNames } from './peers';
import { QUESTIONS } from './questions';
import { runLap, taskAt, type Course, type Lap } from './track';
import { listsFor, meanOf, MOST_PEOPLE, ndcgOf, windowOf, type Case, type Window } from './window';

export type Replay = Comparison & Required<Pick<Comparison, 'questions' | 'windows'>>;

function courseFor(data: Dataset, options: ReplayOptions): Course {
  const { items, excludeSeen, checkpoint, onProgress, signal } = options;
  const { dates, length } = calendarFor(data, options);
  const windows = new Map<number, Window>();
  const at = (from: number): Window =>
    windows.get(from) ?? windows.set(from, windowOf(data, from, from + length)).get(from)!;
  const stages = dates.map((date) => ({ before: at(date - length), window: at(date) }));
  const isEmpty = ({ cases }: Window): boolean => cases.next.length === 0;
  const empty = isEmpty(stages[0].before)
    ? stages[0].before
    : stages.every(({ window }) => isEmpty(window)) && stages[0].window;
  if (empty) {
    const period = `from ${dateText(empty.from)} to ${dateText(empty.to)}`;
    throw new RangeError(
      `Nobody comes back ${period}, so there is nothing to replay. Choose longer windows, or split by time.`,
    );
  }
  const { cutoffs, k } = cutoffsOf(options);
  const setting = { items, k, depth: Math.max(...cutoffs), excludeSeen };
  const journal =
    checkpoint === undefined ? undefined : new Journal(checkpoint, { data, dates, length, ...setting }, options);
  return { stages, days: length / DAY, ...setting, journal, onProgress, signal };
}

/** The window whose cases are timed and shown. They are in a random order. */
const sampleCases = ({ stages }: Course): Case[] => stages.at(-1)!.window.cases.next.slice(0, TIMED_REQUESTS);

/** Searches on the window before the first date if the plan lists options, and then runs the course for each seed. */
async function trackOf(plan: Plan, course: Course, seeds: number): Promise<Track> {
  const { stages, k, depth, excludeSeen } = course;
  const [{ before }] = stages;
  const validate = async (model: Recommender, signal: AbortSignal): Promise<number> =>
    meanOf(ndcgOf(await listsFor(model, before, 'next', { depth, excludeSeen, signal }), before.cases.next, k));
  const found = isSearch(plan) ? await searchTrials(plan, taskAt(before, course), validate) : undefined;
  found?.winner?.model.dispose();
  const values = found?.search.best ?? {};

  let portrait!: Portrait;
  const look = async (model: Recommender): Promise<void> => {
    const histories = sampleCases(course).map(({ history }) => history);
    portrait = await portraitOf(model, histories, { time: new Date(1000 * stages.at(-1)!.window.from), excludeSeen });
  };
  const laps = [await runLap(plan, values, course, look)];
  while (!portrait.onlyCounts && laps.length < seeds)
    laps.push(await runLap(plan, { ...values, seed: (portrait.options.seed as number) + laps.length }, course));
  return { ...portrait, label: plan.label, named: plan.named, search: found?.search, laps };
}

/** For each case, its targets by rank. One that is not in the list has the rank Infinity. */
function ranked(lists: Id[][], cases: Case[], data: Dataset): Parameters<typeof repeatsOf>[0] {
  return cases.map(({ targets, had }, query) => {
    const list = lists[query].map(String);
    const places = targets.map((item) => ({ item, rank: list.indexOf(String(item)) + 1 || Infinity }));
    places.sort((a, b) => (a.rank === b.rank ? 0 : a.rank - b.rank));
    return {
      query,
      targets: targets.map((item) => data.items.indexOf(item)),
      ranks: places.map(({ rank }) => rank),
      repeats: places.map(({ item }) => had.has(item)),
    };
  });
}

/** The next order's figures, in the form that any other split gives. */
function entryOf({ laps, ...track }: Track, data: Dataset, course: Course, cutoffs: number[], protocol: string): Entry {
  const cases = course.stages.flatMap(({ window }) => window.cases.next);
  const lengths = Int32Array.from(cases, ({ history, targets }) => history.length + targets.length);
  const queries = { data, start: new Int32Array(cases.length), end: lengths };
  const catalogue = { items: data.items, counts: itemCounts(data) };
  const targets = cases.map((asked) => asked.targets);
  const runOf = ({ summary, validation, tests }: Lap, lap: number): Run => {
    const lists = tests.flatMap(({ next }) => next.lists);
    const results = ranked(lists, cases, data);
    const metricsOf = (all: typeof results): Run['valid'] =>
      meanMetrics(
        all.map(({ ranks }) => ranks),
        cutoffs,
      );
    const { seed } = track.options;
    return {
      seed: typeof seed === 'number' ? seed + lap : undefined,
      summary,
      valid: metricsOf(ranked(validation.next.lists, course.stages[0].before.cases.next, data)),
      test: {
        metrics: metricsOf(results),
        queries: cases.length,
        slices: slicesOf(results, queries, cutoffs),
        repeats: repeatsOf(results, cutoffs),
        variety: varietyOf(lists, targets, catalogue, cutoffs, course.items),
        protocol,
        warnings: [],
        targetRanks: results.map(({ query, ranks }) => ({ query, user: cases[query].user, ranks })),
      },
    };
  };
  return { ...track, runs: laps.map(runOf) };
}

function predictionsOf({ laps: [{ tests }] }: Track, { stages }: Course): Comparison['predictions'] {
  return QUESTIONS.flatMap((question) =>
    stages.flatMap(({ window: { from, cases } }, stage) =>
      cases[question].map(({ user, targets }, place) => {
        const items = tests[stage][question].lists[place];
        return { user, items, targets, question, date: dateText(from) };
      }),
    ),
  );
}

export async function compareOnReplay(data: Dataset, options: ReplayOptions): Promise<Replay> {
  const { seeds = 1, excludeSeen } = options;
  const { cutoffs, k } = cutoffsOf(options);
  const course = courseFor(data, options);
  const { stages, days, journal } = course;
  const [{ before }] = stages;
  const windows = stages.map(({ window }) => ({ from: dateText(window.from), to: dateText(window.to) }));
  const span = days < 1 ? counted(Math.round(2400 * days) / 100, 'hour') : counted(days, 'day');
  const calendar = `the ${span} after ${windows.length > 1 ? 'each of ' : ''}${windows.map(({ from }) => from).join(', ')}`;
  note(options, `Replaying ${calendar}. Each model learns from all that came before, and is scored on what followed.`);

  const plans = planModels(options, peerNames(before.past, options));
  await rehearseAll(plans, taskAt(before, course));
  const contenders = plans.map((plan) => {
    const { label, named, trials, seconds } = plan;
    const work = (): Promise<Track> => trackOf(plan, course, seeds);
    const key = { label, named, options: recipeOf(plan.create()), trials, seconds, seeds };
    return { ...plan, assess: () => (journal ? journal.once(plan.model, key, [], work) : work()) };
  });
  const simplest = contenders.filter(({ declaration }) => declaration.sameForEveryone);
  const { outcomes: tracks, failures } = await assessInTurn(contenders, simplest, options);

  const seen = excludeSeen === undefined ? '' : `, seen items ${excludeSeen ? 'excluded' : 'included'}`;
  const protocol = `replay of ${calendar}, whole catalogue ranked${seen}`;
  const entries = tracks.map((track) => entryOf(track, data, course, cutoffs, protocol));
  const comparison = comparisonOf(entries, failures, {
    cutoffs,
    k,
    deepest: course.depth,
    cases: sampleCases(course).slice(0, SAMPLES),
    sizes: {
      trainingEvents: stages.at(-1)!.window.past.events.length,
      validationCases: before.cases.next.length,
      testUsers: new Set(entries[0].runs[0].test.targetRanks.map(({ user }) => user)).size,
    },
  });
  if (stages.some(({ window }) => window.isSample))
    comparison.remarks.push(
      `Of a window's returning customers, and of its new ones, at most ${count(MOST_PEOPLE)} were drawn at random.`,
    );
  const questions = answersOf(tracks, course);
  // One test has one p-value: that of the verdict, which allows for the other questions.
  const [{ model, versus }] = questions;
  const subject = comparison.results.find(({ label }) => label === model.label)!;
  if (subject.versusBaseline?.rival === versus.rival) subject.versusBaseline = versus;
  const predictions =
    options.predictions && tracks[0].label === plans[0].label ? predictionsOf(tracks[0], course) : undefined;
  return { ...comparison, verdict: replayVerdict(tracks, questions, comparison), questions, windows, predictions };
}
