import type { Csr } from '@rec/graph';
import { Random, type HostTensors } from '@rec/tensor-core';
import type { Query } from '../../contract/query';
import type { Reason, Scorer } from '../../contract/scorer';
import type { Affinity } from './affinity';
import { ringList, type RingList, type RingSettings } from './ring-list';
import { graphTensors } from './transitions';

export interface RingScorerSettings extends RingSettings {
  /** 'tgh-1' searches around the last item. 'tgh-2' goes on to search around the one before it. */
  method: 'tgh-1' | 'tgh-2';
  /** How many items each ring around the last item gives. */
  budgets: readonly number[];
  /** TGH-2: the same for the item before it. */
  previousBudgets: readonly number[];
  /** TGH-1: how many of the latest items the anchor averages. */
  lastN: number;
  /** Go on, after the rings, with the items that are like the anchor. */
  semanticPad: boolean;
  /** The order of the rest. 'random' puts the items that are on no edge last. */
  lastResort: 'popularity' | 'random';
  /** Of that random order. */
  seed: number;
}

/** Minus each item's place by falling count, from -1. */
function popularityPlaces(counts: Int32Array): Float32Array {
  const places = new Float32Array(counts.length);
  const order = counts.map((_, item) => item).sort((a, b) => counts[b] - counts[a] || a - b);
  order.forEach((item, place) => (places[item] = -1 - place));
  return places;
}

/** Puts the whole catalogue in order: the rings' items score above 2, the padding up to 1, and the rest below 0. */
export class RingScorer implements Scorer {
  readonly backend: string;
  readonly ordinal = true;
  private readonly popularity: Float32Array;
  private readonly onEdge: Uint8Array;
  private scores = new Float32Array(0);

  constructor(
    private readonly graph: Csr,
    private readonly affinity: Affinity,
    counts: Int32Array,
    private readonly settings: RingScorerSettings,
  ) {
    this.backend = affinity.backend;
    this.popularity = popularityPlaces(counts);
    this.onEdge = new Uint8Array(graph.rows).map((_, item) => Number(graph.offsets[item + 1] > graph.offsets[item]));
    for (const item of graph.indices) this.onEdge[item] = 1;
  }

  /** `use` is also given each query's searches: around its last item, and for TGH-2 around the one before. */
  async score(queries: readonly Query[], use: (scores: Float32Array, searches: RingList[][]) => void): Promise<void> {
    const { method, lastN, budgets, previousBudgets } = this.settings;
    const size = this.graph.rows;
    // Taken for this call, so that another in progress gets a buffer of its own.
    const scores = this.scores.length >= queries.length * size ? this.scores : new Float32Array(queries.length * size);
    this.scores = new Float32Array(0);
    const rowOf = (index: number): Float32Array => scores.subarray(index * size, (index + 1) * size);
    const lists: RingList[][] = queries.map(() => []);
    const search = (index: number, back: number, affinity: Float32Array): void => {
      const { items: history, hints } = queries[index];
      const banned = new Set([...(hints?.excludeSeen ? history : []), ...(lists[index][0]?.chosen ?? [])]);
      const around = { source: history.at(-back)!, budgets: back === 1 ? budgets : previousBudgets };
      lists[index].push(ringList(this.graph, { ...around, affinity, history, banned }, this.settings));
    };

    const anchors = queries.map(({ items }) => items.subarray(method === 'tgh-1' ? -lastN : -1));
    await this.affinity.each(anchors, (affinity, index) => {
      search(index, 1, affinity);
      this.pad(rowOf(index), affinity, queries[index].items, lists[index][0].unused);
    });
    if (method === 'tgh-2') {
      const longer = [...queries.keys()].filter((index) => queries[index].items.length > 1);
      const previous = longer.map((index) => queries[index].items.subarray(-2, -1));
      if (longer.length > 0) await this.affinity.each(previous, (affinity, i) => search(longer[i], 2, affinity));
    }
    lists.forEach((found, index) => {
      const best = [...new Set([...found.flatMap(({ chosen }) => chosen), ...found.flatMap(({ spares }) => spares)])];
      best.forEach((item, place) => (scores[index * size + item] = 2 + best.length - place));
    });
    use(scores.subarray(0, queries.length * size), lists);
    this.scores = scores;
  }

  async reasons(query: Query, items: number[]): Promise<Reason[]> {
    const { items: history, cartSize = 0 } = query;
    const { method, lastN } = this.settings;
    const hasOneAnchor = method === 'tgh-2' || lastN === 1 || history.length === 1;
    let reasons!: Reason[];
    await this.score([query], (scores, [searches]) => {
      reasons = items.map((item) => {
        let back = searches.findIndex(({ chosen }) => chosen.includes(item));
        if (back < 0) back = searches.findIndex(({ spares }) => spares.includes(item));
        if (back >= 0) return { kind: back < cartSize ? 'with' : 'follows', item: history.at(-1 - back) };
        if (scores[item] > 0) return { kind: 'similar', item: hasOneAnchor ? history.at(-1) : undefined };
        return { kind: 'popular' };
      });
    });
    return reasons;
  }

  async similarities(item: number): Promise<Float32Array> {
    let similarities!: Float32Array;
    await this.affinity.each([Int32Array.of(item)], (row) => (similarities = row.slice()));
    return similarities;
  }

  async weights(): Promise<HostTensors> {
    return graphTensors(this.graph);
  }

  dispose(): void {
    this.affinity.dispose();
  }

  private pad(row: Float32Array, affinity: Float32Array, history: Int32Array, unused: Int32Array[]): void {
    const { semanticPad, lastResort, seed } = this.settings;
    let rest = this.popularity;
    if (lastResort === 'random') {
      const { uniform } = new Random(seed, history.length, ...history.subarray(-8));
      rest = rest.map((_, item) => this.onEdge[item] - 2 - uniform());
    }
    if (!semanticPad) return row.set(rest);
    for (let item = 0; item < row.length; item++) {
      const isLike = +(affinity[item] > 0); // a branch here would be guessed wrong half the time
      row[item] = isLike * affinity[item] + (1 - isLike) * rest[item];
    }
    for (const items of [history, ...unused]) for (const item of items) row[item] = rest[item];
  }
}
