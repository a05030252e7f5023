import { FORMULAS, hitsWithin, type MetricName } from './formulas';

/** Keyed like `'ndcg@10'`. */
export type Metrics<Value = number> = Record<`${MetricName}@${number}`, Value>;

/** A query is the 1-based ranks of its targets; Infinity is a miss. */
type Queries = readonly (readonly number[])[];

/** Every metric at every k, for each query. */
export function queryMetrics(queries: Queries, cutoffs: readonly number[]): Metrics<number[]> {
  const metrics: Metrics<number[]> = {};
  for (const k of cutoffs) {
    const columns = Object.entries(FORMULAS).map(([name, formula]) => {
      const values = new Array<number>(queries.length).fill(0);
      metrics[`${name as MetricName}@${k}`] = values;
      return { formula, values };
    });
    queries.forEach((ranks, query) => {
      const hits = hitsWithin(ranks, k);
      // Most queries have no hit, and then every metric is 0.
      if (hits.length === 0) return;
      for (const { formula, values } of columns) values[query] = formula(hits, ranks.length, k);
    });
  }
  return metrics;
}

/** Every metric at every k, averaged over queries. */
export function meanMetrics(queries: Queries, cutoffs: readonly number[]): Metrics {
  if (queries.length === 0) throw new RangeError('There are no queries to average over.');
  const means = cutoffs.flatMap((k) => {
    const withHits = queries.filter((ranks) => hitsWithin(ranks, k).length > 0);
    return Object.entries(queryMetrics(withHits, [k])).map(([key, values]) => [
      key,
      values.reduce((a, b) => a + b, 0) / queries.length,
    ]);
  });
  return Object.fromEntries(means);
}
