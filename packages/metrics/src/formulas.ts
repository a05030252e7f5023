/**
 * Each metric of one query, from `hits`, the ascending 1-based ranks of the targets within the top k, and the number
 * of targets in all. Relevance is binary.
 */
type Formula = (hits: number[], targets: number, k: number) => number;

const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0);
const gain = (rank: number): number => 1 / Math.log2(rank + 1);

export const FORMULAS = {
  hr: (hits) => Math.min(1, hits.length),
  recall: (hits, targets) => hits.length / targets,
  precision: (hits, _, k) => hits.length / k,
  ndcg: (hits, targets, k) => {
    if (hits.length === 0) return 0;
    const bestRanks = Array.from({ length: Math.min(targets, k) }, (_, i) => i + 1);
    return sum(hits.map(gain)) / sum(bestRanks.map(gain));
  },
  mrr: (hits) => (hits.length > 0 ? 1 / hits[0] : 0),
  map: (hits, targets, k) => sum(hits.map((rank, i) => (i + 1) / rank)) / Math.min(targets, k),
} satisfies Record<string, Formula>;

export type MetricName = keyof typeof FORMULAS;

export function hitsWithin(ranks: readonly number[], k: number): number[] {
  if (!Number.isInteger(k) || k < 1) throw new RangeError(`k is ${k}; it must be a whole number, 1 or more.`);
  if (ranks.length === 0) throw new RangeError('A query has no target, so its metrics are undefined.');
  const hits: number[] = [];
  for (const rank of ranks) {
    if (!(rank >= 1)) throw new RangeError(`Ranks start at 1, but a query has [${ranks.join(', ')}].`);
    if (rank <= k) hits.push(rank);
  }
  return hits.length > 1 ? hits.sort((a, b) => a - b) : hits;
}
