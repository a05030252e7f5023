import type { Csr } from '@rec/graph';
import { Random, type HostTensors } from '@rec/tensor-core';
import { positiveOr } from '@rec/tensor-core/internal';
import type { Query } from '../../contract/query';
import type { Reason, Scorer } from '../../contract/scorer';
import { ScoreBuffer } from '../../scorers/score-buffer';
import type { Affinity } from './affinity';
import { FarRing } from './far-ring';
import { Neighbourhood, type RingList, type RingSettings } from './ring-list';
import { graphTensors } from './transitions';

export interface RingScorerSettings extends RingSettings {
  method: 'tgh-1' | 'tgh-2';
  budgets: readonly number[];
  previousBudgets: readonly number[];
  lastN: number;
  semanticPad: boolean;
  lastResort: 'popularity' | 'random';
  seed: number;
}

/** Minus each item's place by falling count, from -1. */
function popularityPlaces(counts: Int32Array): Float32Array {
  const places = new Float32Array(counts.length);
  const order = counts.map((_, item) => item).sort((a, b) => counts[b] - counts[a] || a - b);
  order.forEach((item, place) => (places[item] = -1 - place));
  return places;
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

/** The list of each search in turn. A later search passes over what an earlier one chose. */
function search(neighbourhoods: Neighbourhood[], { items: history, hints }: Query): RingList[] {
  const banned = new Set<number>();
  if (hints?.excludeSeen) history.forEach((item) => banned.add(item));
  const lists: RingList[] = [];
  for (const neighbourhood of neighbourhoods) {
    for (const item of lists.at(-1)?.chosen ?? []) banned.add(item);
    lists.push(neighbourhood.list({ history, banned }));
  }
  return lists;
}

/** Gives the chosen items of all the lists, and then their spares, falling scores above 2. */
function putFirst(scores: Float32Array, lists: RingList[]): void {
  const best = new Set<number>();
  for (const { chosen } of lists) for (const item of chosen) best.add(item);
  for (const { spares } of lists) for (const item of spares) best.add(item);
  let score = 2 + best.size;
  for (const item of best) scores[item] = score--;
}

/** Puts the whole catalogue in order: the rings' items score above 2, the padding up to 1, and the rest below 0. */
export class RingScorer implements Scorer {
  readonly backend: string;
  readonly ordinal = true;
  readonly sharesWorkByLastItem = true;
  private readonly popularity: Float32Array;
  private readonly onEdge: Uint8Array;
  private readonly farRing: FarRing;
  private readonly buffer = new ScoreBuffer();

  constructor(
    private readonly graph: Csr,
    private readonly affinity: Affinity,
    counts: Int32Array,
    private readonly settings: RingScorerSettings,
  ) {
    this.backend = affinity.backend;
    this.farRing = new FarRing(graph);
    this.popularity = popularityPlaces(counts);
    this.onEdge = new Uint8Array(graph.rows).map((_, item) => Number(graph.offsets[item + 1] > graph.offsets[item]));
    for (const item of graph.indices) this.onEdge[item] = 1;
  }

  /** `use` is also given the query's searches: around its last item, and for TGH-2 around the one before. */
  async score(
    queries: readonly Query[],
    use: (scores: Float32Array, index: number, searches: RingList[]) => void,
  ): Promise<void> {
    const { method, lastN, budgets } = this.settings;
    const previous = method === 'tgh-2' ? await this.previousNeighbourhoods(queries) : [];
    const anchors = queries.map(({ items }) => items.slice(method === 'tgh-1' ? -lastN : -1));
    await this.buffer.lend(this.graph.rows, (scores) =>
      this.eachAnchor(anchors, (source, affinity, indices) => {
        const last = new Neighbourhood(this.graph, this.farRing, { source, affinity, budgets }, this.settings);
        for (const index of indices) {
          const searches = search(previous[index] ? [last, previous[index]] : [last], queries[index]);
          this.pad(scores, queries[index].items, affinity, last.unused);
          putFirst(scores, searches);
          use(scores, index, searches);
        }
      }),
    );
  }

  async reasons(query: Query, items: number[]): Promise<Reason[]> {
    const { items: history, cartSize = 0 } = query;
    const { method, lastN } = this.settings;
    const hasOneAnchor = method === 'tgh-2' || lastN === 1 || history.length === 1;
    let reasons!: Reason[];
    await this.score([query], (scores, _, searches) => {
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

  /** Lends `use` the affinities of each distinct anchor, with its newest item and the indices that have it. */
  private async eachAnchor(
    anchors: Int32Array[],
    use: (source: number, affinity: Float32Array, indices: number[]) => void,
  ): Promise<void> {
    const groups = groupByAnchor(anchors);
    if (groups.length === 0) return;
    const distinct = groups.map(({ anchor }) => anchor);
    await this.affinity.each(distinct, (affinity, group) => {
      use(distinct[group].at(-1)!, affinity, groups[group].indices);
    });
  }

  /** For each query that has two items, the neighbourhood of the one before the last. */
  private async previousNeighbourhoods(queries: readonly Query[]): Promise<(Neighbourhood | undefined)[]> {
    const neighbourhoods = new Array<Neighbourhood | undefined>(queries.length);
    const anchors = queries.map(({ items }) => items.slice(-2, -1));
    await this.eachAnchor(anchors, (source, lent, indices) => {
      const around = { source, affinity: lent.slice(), budgets: this.settings.previousBudgets };
      const neighbourhood = new Neighbourhood(this.graph, this.farRing, around, this.settings);
      for (const index of indices) neighbourhoods[index] = neighbourhood;
    });
    return neighbourhoods;
  }

  /** The scores below 0, which put in order the items that nothing else does. */
  private lastResortFor(history: Int32Array): Float32Array {
    if (this.settings.lastResort === 'popularity') return this.popularity;
    const { uniform } = new Random(this.settings.seed, history.length, ...history.subarray(-8));
    return this.popularity.map((_, item) => this.onEdge[item] - 2 - uniform());
  }

  /** An item scores its affinity if that is above 0, unless it is in the history or in a ring without a budget. */
  private pad(scores: Float32Array, history: Int32Array, affinity: Float32Array, unused: Int32Array[]): void {
    const rest = this.lastResortFor(history);
    if (!this.settings.semanticPad) return scores.set(rest);
    positiveOr(affinity, rest, scores);
    for (const items of [history, ...unused]) items.forEach((item) => (scores[item] = rest[item]));
  }
}
