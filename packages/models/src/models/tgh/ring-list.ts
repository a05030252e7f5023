import { rings, type Csr } from '@rec/graph';
import { topK } from '../../scorers/top-k';
import type { FarRing } from './far-ring';

export interface RingSettings {
  alpha: number;
  maxHops: number;
  maxExplicitDepth?: number;
}

/** What one history asks of the rings. */
export interface Search {
  history: Int32Array;
  banned: ReadonlySet<number>;
}

export interface RingList {
  /** As many as the budgets allow, unless the rings are too small. */
  chosen: number[];
  /** The other good items of each ring, the nearest ring first. */
  spares: number[];
}

/** Each ring is ranked once for all histories, with this many items to spare for those that a history bans. */
const SPARES_FOR_BANS = 8;

/** The rings around one source, with the affinities to its anchor. Histories that end alike share one. */
export class Neighbourhood {
  /** Rings that were built and have no budget. */
  readonly unused: Int32Array[];
  private readonly built: Int32Array[];
  /** How many rings there are. The last may not have been built. */
  private readonly depth: number;
  private readonly total: number;
  private readonly ranked: number[][] = [];

  constructor(
    private readonly graph: Csr,
    private readonly farRing: FarRing,
    private readonly around: { source: number; affinity: Float32Array; budgets: readonly number[] },
    private readonly settings: RingSettings,
  ) {
    const { source, budgets } = around;
    const { maxHops, maxExplicitDepth = Infinity } = settings;
    this.depth = Math.min(Math.max(maxHops, budgets.length), maxExplicitDepth);
    // The last ring need not be built if it is only searched: it has a budget, and no later budget must avoid it.
    const nearer = this.depth === budgets.length ? rings(graph, source, this.depth - 1) : [];
    const isLarge = nearer.length > 0 && farRing.isLargeAfter(nearer.at(-1)!);
    this.built = isLarge ? nearer : rings(graph, source, this.depth);
    this.unused = this.built.slice(budgets.length);
    this.total = budgets.reduce((a, b) => a + b);
  }

  /** Each ring gives its budget of best items. What a small ring cannot give comes from the spares of those before it. */
  list({ history, banned }: Search): RingList {
    const { depth, total } = this;
    const { budgets } = this.around;
    const chosen: number[] = [];
    const spares: number[] = [];
    budgets.forEach((budget, ring) => {
      const best = ring < depth ? this.bestAllowed(ring, banned) : this.bestOutside([history, chosen, banned]);
      chosen.push(...spares.splice(0, Math.max(0, budget - best.length)), ...best.slice(0, budget));
      if (ring < depth || ring === budgets.length - 1) spares.push(...best.slice(budget)); // else the next ring has them
    });
    chosen.push(...spares.splice(0, total - chosen.length));
    return { chosen, spares };
  }

  private bestAllowed(ring: number, banned: ReadonlySet<number>): number[] {
    const longest = this.total + SPARES_FOR_BANS;
    this.ranked[ring] ??= this.bestOfRing(ring, longest, () => false);
    const allowed = this.ranked[ring].filter((item) => !banned.has(item));
    const isEnough = allowed.length >= this.total || this.ranked[ring].length < longest;
    return isEnough ? allowed.slice(0, this.total) : this.bestOfRing(ring, this.total, (item) => banned.has(item));
  }

  /** By affinity. The first ring adds alpha × log(1 + count) / the largest such logarithm. */
  private bestOfRing(ring: number, most: number, isBanned: (item: number) => boolean): number[] {
    const { source, affinity } = this.around;
    if (!this.built[ring]) return this.farRing.best([[source], ...this.built], affinity, most, isBanned);
    if (ring > 0) return topK(affinity, most, isBanned, this.built[ring]);
    const [start, end] = this.graph.offsets.subarray(source);
    const items = this.graph.indices.subarray(start, end);
    const logs = this.graph.values.subarray(start, end).map(Math.log1p);
    const largest = logs.reduce((a, b) => Math.max(a, b), 0);
    const scores = logs.map((log, i) => affinity[items[i]] + (this.settings.alpha * log) / largest);
    return topK(scores, most, (i) => isBanned(items[i])).map((i) => items[i]);
  }

  /** The best of the items that are in no ring, and in none of these lists. */
  private bestOutside(taken: Iterable<number>[]): number[] {
    const isTaken = new Uint8Array(this.graph.rows);
    for (const items of [...this.built, ...taken]) for (const item of items) isTaken[item] = 1;
    return topK(this.around.affinity, this.total, (item) => isTaken[item] === 1);
  }
}
