import { rings, type Csr } from '@rec/graph';
import { topK } from '../../scorers/top-k';

export interface RingSettings {
  /** The weight of the transition counts in the first ring, beside the cosine. */
  alpha: number;
  /** Rings are built this deep, even if fewer have budgets. Their items are then kept out of the padding. */
  maxHops: number;
  /** Deeper rings are replaced by all the items outside the shallower ones and the history. */
  maxExplicitDepth?: number;
}

/** One ring search: around `source`, with the affinities to its anchor. */
export interface Search {
  source: number;
  affinity: Float32Array;
  budgets: readonly number[];
  history: Int32Array;
  banned: ReadonlySet<number>;
}

export interface RingList {
  /** As many as the budgets allow, unless the rings are too small. */
  chosen: number[];
  /** The other good items of each ring, the nearest ring first. */
  spares: number[];
  /** Rings that were built and have no budget. */
  unused: Int32Array[];
}

/** The best of the first ring by affinity + alpha × log(1 + count) / the largest such logarithm. */
function bestSuccessors(graph: Csr, { source, affinity, banned }: Search, alpha: number, most: number): number[] {
  const [start, end] = graph.offsets.subarray(source);
  const items = graph.indices.subarray(start, end);
  const logs = graph.values.subarray(start, end).map(Math.log1p);
  const largest = logs.reduce((a, b) => Math.max(a, b), 0);
  const scores = logs.map((log, i) => affinity[items[i]] + (alpha * log) / largest);
  return topK(scores, most, (i) => banned.has(items[i])).map((i) => items[i]);
}

/** Each ring gives its budget of best items. What a small ring cannot give comes from the spares of those before it. */
export function ringList(graph: Csr, search: Search, { alpha, maxHops, maxExplicitDepth }: RingSettings): RingList {
  const { source, affinity, budgets, history, banned } = search;
  const total = budgets.reduce((a, b) => a + b);
  const built = rings(graph, source, Math.min(Math.max(maxHops, budgets.length), maxExplicitDepth ?? Infinity));
  const chosen: number[] = [];
  const spares: number[] = [];
  const bestOf = (ring: number): number[] => {
    if (ring === 0) return bestSuccessors(graph, search, alpha, total);
    if (built[ring]) return topK(affinity, total, (item) => banned.has(item), built[ring]);
    const outside = new Uint8Array(graph.rows);
    for (const items of [...built, history, chosen, banned]) for (const item of items) outside[item] = 1;
    return topK(affinity, total, (item) => outside[item] === 1);
  };
  budgets.forEach((budget, ring) => {
    const best = bestOf(ring);
    chosen.push(...spares.splice(0, Math.max(0, budget - best.length)), ...best.slice(0, budget));
    if (built[ring] || ring === budgets.length - 1) spares.push(...best.slice(budget)); // else the next ring has them
  });
  chosen.push(...spares.splice(0, total - chosen.length));
  return { chosen, spares, unused: built.slice(budgets.length) };
}
