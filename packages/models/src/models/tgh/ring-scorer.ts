import type { Csr } from '@rec/graph';
import { Random, type HostTensors } from '@rec/tensor-core';
import type { Query } from '../../contract/query';
import type { Reason, Scorer } from '../../contract/scorer';
import { ScoreBuffer } from '../../scorers/score-buffer';
import type { Affinity } from './affinity';
import { Neighbourhood, type RingList, type RingSettings } from './ring-list';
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

/** Gives an item its affinity if that is above 0, and else its score in `rest`. */
function padWithLikeItems(row: Float32Array, affinity: Float32Array, rest: Float32Array): void {
  for (let item = 0; item < row.length; item++) {
    const isLike = +(affinity[item] > 0); // a branch here would be guessed wrong half the time
    row[item] = isLike * affinity[item] + (1 - isLike) * rest[item];
  }
}

/** The distinct anchors, each with the indices at which it occurs. An empty one is left out. */
function groupByAnchor(anchors: Int32Array[]): { anchor: Int32Array; indices: number[] }[] {
  const groups = new Map<string, { anchor: Int32Array; indices: number[] }>();
  anchors.forEach((anchor, index) => {
    const key = anchor.join();
    if (!groups.has(key)) groups.set(key, { anchor, indices: [] });
    groups.get(key)!.indices.push(index);
  });
  groups.delete('');
  return [...groups.values()];
}

/** Puts the whole catalogue in order: the rings' items score above 2, the padding up to 1, and the rest below 0. */
export class RingScorer implements Scorer {
  readonly backend: string;
  readonly ordinal = true;
  readonly sharesWorkByLastItem = true;
  private readonly popularity: Float32Array;
  private readonly onEdge: Uint8Array;
  private readonly buffer = new ScoreBuffer();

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
  score(queries: readonly Query[], use: (scores: Float32Array, searches: RingList[][]) => void): Promise<void> {
    const { method, lastN, budgets, previousBudgets } = this.settings;
    const size = this.graph.rows;
    const lists: RingList[][] = queries.map(() => []);
    const search = (neighbourhood: Neighbourhood, index: number): void => {
      const { items: history, hints } = queries[index];
      const banned = new Set(hints?.excludeSeen ? history : []);
      for (const item of lists[index][0]?.chosen ?? []) banned.add(item);
      lists[index].push(neighbourhood.list({ history, banned }));
    };

    return this.buffer.lend(queries.length * size, async (scores) => {
      const rowOf = (index: number): Float32Array => scores.subarray(index * size, (index + 1) * size);
      const anchors = queries.map(({ items }) => items.subarray(method === 'tgh-1' ? -lastN : -1));
      await this.eachNeighbourhood(anchors, budgets, (neighbourhood, indices, affinity) => {
        for (const index of indices) search(neighbourhood, index);
        const histories = indices.map((index) => queries[index].items);
        this.pad(indices.map(rowOf), histories, affinity, neighbourhood.unused);
      });
      if (method === 'tgh-2') {
        const previous = queries.map(({ items }) => items.subarray(-2, -1));
        await this.eachNeighbourhood(previous, previousBudgets, (neighbourhood, indices) => {
          for (const index of indices) search(neighbourhood, index);
        });
      }
      lists.forEach((searches, index) => {
        const best = new Set<number>();
        for (const { chosen } of searches) for (const item of chosen) best.add(item);
        for (const { spares } of searches) for (const item of spares) best.add(item);
        let place = 0;
        for (const item of best) scores[index * size + item] = 2 + best.size - place++;
      });
      use(scores, lists);
    });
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

  /** Lends `use` the neighbourhood of each distinct anchor, with the indices that have it, and its affinities. */
  private async eachNeighbourhood(
    anchors: Int32Array[],
    budgets: readonly number[],
    use: (neighbourhood: Neighbourhood, indices: number[], affinity: Float32Array) => void,
  ): Promise<void> {
    const groups = groupByAnchor(anchors);
    if (groups.length === 0) return;
    const distinct = groups.map(({ anchor }) => anchor);
    await this.affinity.each(distinct, (affinity, group) => {
      const around = { source: distinct[group].at(-1)!, affinity, budgets };
      use(new Neighbourhood(this.graph, around, this.settings), groups[group].indices, affinity);
    });
  }

  /** The scores below 0, which put in order the items that nothing else does. */
  private lastResortFor(history: Int32Array): Float32Array {
    if (this.settings.lastResort === 'popularity') return this.popularity;
    const { uniform } = new Random(this.settings.seed, history.length, ...history.subarray(-8));
    return this.popularity.map((_, item) => this.onEdge[item] - 2 - uniform());
  }

  /** Fills a row of scores for each of the histories, which have one anchor. */
  private pad(rows: Float32Array[], histories: Int32Array[], affinity: Float32Array, unused: Int32Array[]): void {
    const rests = histories.map((history) => this.lastResortFor(history));
    if (!this.settings.semanticPad) return rows.forEach((row, i) => row.set(rests[i]));
    rows.forEach((row, i) => {
      if (i > 0 && rests[i] === rests[0]) row.set(rows[0]);
      else padWithLikeItems(row, affinity, rests[i]);
    });
    rows.forEach((row, i) => {
      for (const items of [histories[i], ...unused]) for (const item of items) row[item] = rests[i][item];
    });
  }
}
