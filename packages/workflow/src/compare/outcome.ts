import type { Id } from '@rec/data';
import { meanMetrics } from '@rec/metrics';
import type { History, Prediction } from '@rec/models';
import type { ReplayOptions } from '../options';
import type { Answer, Question } from '../replay/questions';
import { describeSearch } from '../search/search';
import { counted } from '../wording';
import type { Entry } from './entry';
import type { Failure } from './line-up';
import { meanByKey, standingsOf, type Standings } from './statistics';
import { verdictOf, type Verdict } from './verdict';

/** One test case, drawn at random. It does not say whose it is. */
export interface Sample {
  /** The items of the history, oldest first. */
  history: Id[];
  /** What came next. */
  targets: Id[];
  /** By the label of each model. */
  lists: Record<string, Id[]>;
  /** By the same labels: a page of what to buy again, what is new, and what sells now. */
  shelves: Record<string, { kind: string; items: Id[] }[]>;
}

/** All that a comparison found. In a replay, the standings are those of the next order. */
export interface Comparison extends Standings {
  verdict: Verdict;
  /** How the figures came about, to be shown beside them. */
  protocol: string;
  backend: string;
  /** The number of test cases. */
  queries: number;
  cutoffs: number[];
  /** Reasons why the figures may mislead. */
  warnings: string[];
  /** How some of the figures came about, in sentences. */
  remarks: string[];
  /** The models that are left out. */
  failures: Failure[];
  samples: Sample[];
  /** How each model's scores grow with the length of the list. */
  curves: { model: string; k: number; hr: number; ndcg: number }[];
  sizes: { trainingEvents: number; validationCases: number; testUsers: number };
  /** Of a replay: each question that had cases. */
  questions?: Answer[];
  /** Of a replay: what was scored, as ISO dates. */
  windows?: { from: string; to: string }[];
  /** If they were asked for. In a replay, each has its question and its window's start. */
  predictions?: (Prediction & { question?: Question; date?: string })[];
}

/** Models are chosen and tested at `k`. */
export function cutoffsOf({ k = 10 }: ReplayOptions): { cutoffs: number[]; k: number } {
  const cutoffs = [...new Set([k].flat())];
  return { cutoffs, k: cutoffs.includes(10) ? 10 : cutoffs[0] };
}

const CURVE = [1, 2, 3, 5, 10, 15, 20, 30, 40, 50];

function curveOf({ label, runs }: Entry, cutoffs: number[]): Comparison['curves'] {
  const ranksBySeed = runs.map(({ test }) => test.targetRanks.map(({ ranks }) => ranks));
  const metrics = meanByKey(ranksBySeed.map((ranks) => meanMetrics(ranks, cutoffs)));
  return cutoffs.map((k) => ({ model: label, k, hr: metrics[`hr@${k}`], ndcg: metrics[`ndcg@${k}`] }));
}

interface Setting extends Pick<Comparison, 'cutoffs' | 'sizes'> {
  k: number;
  /** The lowest rank that is known. */
  deepest: number;
  /** Those of the entries' sample lists. */
  cases: { history: History; targets: Id[] }[];
}

export function comparisonOf(entries: Entry[], failures: Failure[], setting: Setting): Comparison {
  const { cutoffs, k, deepest, cases, sizes } = setting;
  const standings = standingsOf(entries, cutoffs, k);
  const tests = entries.map(({ runs }) => runs[0].test);
  const queries = Math.max(...tests.map((test) => test.queries));
  const whole = tests.filter((test) => test.queries === queries);
  const seeds = Math.max(...entries.map(({ runs }) => runs.length));
  const drawn = [...new Set([...CURVE.filter((length) => length <= deepest), ...cutoffs])].sort((a, b) => a - b);
  return {
    ...standings,
    verdict: verdictOf(standings),
    // That of a model which reads times is the same, and goes on to say which time it was given.
    protocol: whole.map(({ protocol }) => protocol).reduce((a, b) => (b.length > a.length ? b : a)),
    backend: (entries.find(({ complexity }) => complexity > 0) ?? entries[0]).backend,
    queries,
    cutoffs,
    warnings: whole[0].warnings,
    remarks: [
      ...(seeds > 1 ? [`A trained model's figures are means over ${counted(seeds, 'seed')}.`] : []),
      ...entries.flatMap(({ label, search }) => (search ? [describeSearch(label, search)] : [])),
      ...failures.map(({ model }) => `${model} failed and is left out.`),
    ],
    failures,
    samples: cases.map(({ history, targets }, i) => ({
      history: history.map((event) => (typeof event === 'object' ? event.item : event)),
      targets,
      lists: Object.fromEntries(entries.map(({ label, lists }) => [label, lists[i]])),
      shelves: Object.fromEntries(entries.map(({ label, shelves }) => [label, shelves[i]])),
    })),
    curves: entries.flatMap((entry) => curveOf(entry, drawn)),
    sizes,
    predictions: tests[0].predictions,
  };
}
