import { FORMULAS, hitsWithin, type MetricName } from './formulas';

/** Keyed like `'ndcg@10'`. */
export type Metrics = Record<`${MetricName}@${number}`, number>;

/** Every metric at every k, averaged over queries. A query is the 1-based ranks of its targets; Infinity is a miss. */
export function meanMetrics(queries: readonly (readonly number[])[], cutoffs: readonly number[]): Metrics {
  if (queries.length === 0) throw new RangeError('There are no queries to average over.');
  const metrics: Metrics = {};
  for (const k of cutoffs) {
    const hits = queries.map((ranks) => hitsWithin(ranks, k));
    for (const [name, formula] of Object.entries(FORMULAS)) {
      const total = queries.reduce((sum, ranks, q) => sum + formula(hits[q], ranks.length, k), 0);
      metrics[`${name as MetricName}@${k}`] = total / queries.length;
    }
  }
  return metrics;
}
