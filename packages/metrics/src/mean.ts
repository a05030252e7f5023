import { FORMULAS, hitsWithin, type MetricName } from './formulas';

/** Keyed like `'ndcg@10'`. */
export type Metrics<Value = number> = Record<`${MetricName}@${number}`, Value>;

/** A query is the 1-based ranks of its targets; Infinity is a miss. */
type Queries = readonly (readonly number[])[];

/** Every metric at every k, for each query. */
export function queryMetrics(queries: Queries, cutoffs: readonly number[]): Metrics<number[]> {
  const metrics: Metrics<number[]> = {};
  for (const k of cutoffs) {
    const hits = queries.map((ranks) => hitsWithin(ranks, k));
    for (const [name, formula] of Object.entries(FORMULAS))
      metrics[`${name as MetricName}@${k}`] = queries.map((ranks, q) => formula(hits[q], ranks.length, k));
  }
  return metrics;
}

/** Every metric at every k, averaged over queries. */
export function meanMetrics(queries: Queries, cutoffs: readonly number[]): Metrics {
  if (queries.length === 0) throw new RangeError('There are no queries to average over.');
  const means = cutoffs.flatMap((k) =>
    Object.entries(queryMetrics(queries, [k])).map(([key, values]) => [
      key,
      values.reduce((a, b) => a + b) / queries.length,
    ]),
  );
  return Object.fromEntries(means);
}
