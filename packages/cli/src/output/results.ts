import type { Holdout } from '@rec/data';
import type { Metrics } from '@rec/metrics';
import type { Comparison, Result } from '../compare/statistics';
import { percent, pValue, score, table } from './text';

/** Recall is the hit rate unless a query has several targets. */
export function shownMetrics({ cut, end }: Holdout, k: number): (keyof Metrics)[] {
  const severalTargets = end.some((last, query) => last - cut[query] > 1);
  return [`hr@${k}`, ...(severalTargets ? [`recall@${k}` as const] : []), `ndcg@${k}`, `mrr@${k}`];
}

/** The interval is not symmetric, and this gives its longer side. */
function withMargin({ test, intervals }: Result, key: keyof Metrics): string {
  return `${score(test[key])} ±${score(Math.max(intervals[key].high - test[key], test[key] - intervals[key].low))}`;
}

function testAndTraining({ versusBaseline: versus, bestEpoch, epochs, seconds, findings }: Result): string[] {
  return [
    versus ? `${['below', 'level', 'above'][Math.sign(versus.difference) + 1]}, ${pValue(versus.adjustedP)}` : '',
    epochs > 0 ? `${bestEpoch}/${epochs}` : '',
    epochs > 0 || findings ? seconds.toFixed(1) : '',
  ];
}

/** A table for each cut-off. That of the deciding metric also has the paired tests and the training. */
export function resultTables({ metric, results, baseline }: Comparison, cutoffs: number[], test: Holdout): string[] {
  return cutoffs.flatMap((k) => {
    const keys = shownMetrics(test, k);
    const decides = keys.includes(metric);
    const more = decides ? [`NDCG vs ${baseline.label}`, 'epoch', 'seconds'] : [];
    const rows = results.map((result) => [
      result.label,
      ...keys.map((key) => withMargin(result, key)),
      ...(decides ? testAndTraining(result) : []),
    ]);
    return ['', ...table([['model', ...keys.map((key) => key.toUpperCase()), ...more], ...rows])];
  });
}

/** A model's score in each slice that any model has. One that met only a sample of the queries may lack a slice. */
export function sliceRows({ metric, results }: Comparison): string[][] {
  const { slices } = results.reduce((a, b) => (b.queries > a.queries ? b : a));
  const rows = slices.map(({ name, queries }) => {
    const scores = results.map((result) => result.slices.find((slice) => slice.name === name)?.metrics[metric]);
    return [name, String(queries), ...scores.map((value) => (value === undefined ? '' : score(value)))];
  });
  return [[metric.toUpperCase(), 'cases', ...results.map(({ label }) => label)], ...rows];
}

/** Each model's score as the sum of what it earns on items from the history, and on new ones. */
export function repeatRows({ metric, results }: Comparison): string[][] {
  const { share } = results.reduce((a, b) => (b.queries > a.queries ? b : a)).repeats;
  return [
    [metric.toUpperCase(), `bought before (${percent(share)} of targets)`, `new (${percent(1 - share)})`],
    ...results.map(({ label, repeats }) => [label, score(repeats.again[metric]), score(repeats.new[metric])]),
  ];
}

export function varietyRows({ results }: Comparison): string[][] {
  const measures = Object.keys(results[0].variety) as (keyof Result['variety'])[];
  const rows = measures.map((name) => [name, ...results.map(({ variety }) => variety[name]!.toFixed(3))]);
  return [['lists', ...results.map(({ label }) => label)], ...rows];
}
