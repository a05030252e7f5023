import { FORMULAS, hitsWithin, type MetricName } from './formulas';

export type Id = string | number | bigint;

/** Scores a list, best first, against one target or several. `12` and `'12'` are one item, and it counts once. */
export type ListMetric = (recommended: readonly Id[], targets: Id | Iterable<Id>, k: number) => number;

function measure(name: MetricName, ...[recommended, targets, k]: Parameters<ListMetric>): number {
  const list = recommended.map(String);
  const distinct = new Set(Array.from(typeof targets === 'object' ? targets : [targets], String));
  const ranks = [...distinct].map((target) => list.indexOf(target) + 1 || Infinity);
  return FORMULAS[name](hitsWithin(ranks, k), ranks.length, k);
}

/** 1 if any target is in the top k. */
export const hitRate: ListMetric = (...query) => measure('hr', ...query);
/** Targets in the top k, over all targets. */
export const recall: ListMetric = (...query) => measure('recall', ...query);
/** Targets in the top k, over k. */
export const precision: ListMetric = (...query) => measure('precision', ...query);
/** The sum of 1 / log2(rank + 1) over the targets in the top k, over the best possible such sum. */
export const ndcg: ListMetric = (...query) => measure('ndcg', ...query);
/** 1 / the rank of the first target, or 0 beyond k. Its mean is MRR. */
export const reciprocalRank: ListMetric = (...query) => measure('mrr', ...query);
/** The sum of the precision at each target in the top k, over min(k, targets). Its mean is MAP. */
export const averagePrecision: ListMetric = (...query) => measure('map', ...query);
