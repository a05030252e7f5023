import {
  holmAdjust,
  meanInterval,
  pairedTest,
  queryMetrics,
  type Interval,
  type Metrics,
  type PairedTest,
} from '@rec/metrics';
import type { Evaluation, FitSummary } from '@rec/models';
import type { Entry, Run } from './entry';

/** A paired test on the test set. `adjustedP` allows for the other tests of the comparison. */
export interface Versus extends PairedTest {
  rival: string;
  adjustedP: number;
}

type Training = Omit<FitSummary, 'protocol'>;

/** A model's figures. Metrics are means over the seeds, and the training is the first's. */
export interface Result
  extends
    Pick<Entry, 'model' | 'label' | 'onlyCounts' | 'options' | 'latencyMs' | 'search'>,
    Omit<Training, 'history'>,
    Pick<Evaluation, 'queries' | 'slices' | 'repeats' | 'variety'> {
  valid: Metrics;
  test: Metrics;
  intervals: Metrics<Interval>;
  /** Of every model but the best baseline. */
  versusBaseline?: Versus;
  /** Of the best model on validation, if neither it nor the second is the best baseline. */
  versusRunnerUp?: Versus;
  runs: (Training & Pick<Run, 'seed' | 'valid'> & { test: Metrics })[];
}

export interface Standings {
  /** What models are chosen and tested by. */
  metric: keyof Metrics;
  results: Result[];
  /** The results by falling validation score. Of equals, the simpler model comes first. */
  ranked: Result[];
  /** The first of those that only count. */
  baseline: Result;
  /** The first of those that give everybody the same list. */
  bestSellers?: Result;
}

export function meanByKey<Figures extends object>(all: Figures[]): Figures {
  const mean = (key: string): number =>
    all.reduce((sum, figures) => sum + (figures[key as keyof Figures] as number), 0) / all.length;
  return Object.fromEntries(Object.keys(all[0]).map((key) => [key, mean(key)])) as Figures;
}

const ranksOf = (queries: Run['test']['targetRanks']): number[][] => queries.map(({ ranks }) => ranks);

/** Nothing if each query has a user of its own, which spares every interval from grouping them. */
function usersOf(queries: Run['test']['targetRanks']): string[] | undefined {
  const users = queries.map(({ user }) => String(user));
  return new Set(users).size < users.length ? users : undefined;
}

function intervalsAt(runs: Run[], k: number): [string, Interval][] {
  const bySeed = runs.map(({ test }) => queryMetrics(ranksOf(test.targetRanks), [k]));
  const users = usersOf(runs[0].test.targetRanks);
  return (Object.keys(bySeed[0]) as (keyof Metrics)[]).map((key) => {
    const values = bySeed.map((metrics) => metrics[key]);
    return [key, meanInterval(values, { users })];
  });
}

function resultOf({ model, label, onlyCounts, options, latencyMs, search, runs }: Entry, cutoffs: number[]): Result {
  const [{ summary, test }] = runs;
  const { epochs, bestEpoch, seconds, epochSeconds, findings } = summary;
  return {
    model,
    label,
    onlyCounts,
    options,
    epochs,
    bestEpoch,
    seconds,
    epochSeconds,
    findings,
    latencyMs,
    queries: test.queries,
    valid: meanByKey(runs.map((run) => run.valid)),
    test: meanByKey(runs.map((run) => run.test.metrics)),
    intervals: Object.fromEntries(cutoffs.flatMap((k) => intervalsAt(runs, k))),
    slices: test.slices.map((slice, i) => ({
      ...slice,
      metrics: meanByKey(runs.map((run) => run.test.slices[i].metrics)),
    })),
    repeats: {
      share: test.repeats.share,
      again: meanByKey(runs.map((run) => run.test.repeats.again)),
      new: meanByKey(runs.map((run) => run.test.repeats.new)),
    },
    variety: meanByKey(runs.map((run) => run.test.variety)),
    runs: runs.map((run) => ({ seed: run.seed, ...run.summary, valid: run.valid, test: run.test.metrics })),
    search,
  };
}

/** By NDCG@k on the queries that both met, which are fewer if one met only a sample. */
function testPair(pair: Entry[], k: number): PairedTest {
  const met = pair.map(({ runs }) => new Set(runs[0].test.targetRanks.map(({ query }) => query)));
  const shared = ({ test }: Run): Run['test']['targetRanks'] =>
    test.targetRanks.filter(({ query }) => met.every((queries) => queries.has(query)));
  const [a, b] = pair.map(({ runs }) => runs.map((run) => queryMetrics(ranksOf(shared(run)), [k])[`ndcg@${k}`]));
  return pairedTest(a, b, { users: usersOf(shared(pair[0].runs[0])) });
}

/** Validation alone settles the order and which pairs are tested, so that the test set chooses nothing. */
export function standingsOf(entries: Entry[], cutoffs: number[], k: number): Standings {
  const metric = `ndcg@${k}` as const;
  const results = entries.map((entry) => resultOf(entry, cutoffs));
  const entryOf = (result: Result): Entry => entries[results.indexOf(result)];
  const ranked = [...results].sort(
    (a, b) => b.valid[metric] - a.valid[metric] || entryOf(a).complexity - entryOf(b).complexity,
  );
  const baseline = ranked.find(({ onlyCounts }) => onlyCounts)!;

  const pairs = results.filter((result) => result !== baseline).map((result) => [result, baseline]);
  if (ranked.indexOf(baseline) > 1) pairs.push(ranked.slice(0, 2));
  const tests = pairs.map((pair) => testPair(pair.map(entryOf), k));
  holmAdjust(tests.map(({ p }) => p)).forEach((adjustedP, i) => {
    const [result, rival] = pairs[i];
    result[rival === baseline ? 'versusBaseline' : 'versusRunnerUp'] = { rival: rival.label, ...tests[i], adjustedP };
  });
  return { metric, results, ranked, baseline, bestSellers: ranked.find((result) => entryOf(result).complexity === 0) };
}
