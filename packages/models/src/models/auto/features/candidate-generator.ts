import type { Catalogue } from '../../../contract/catalogue';
import type { Query } from '../../../contract/query';
import { topK } from '../../../scorers/top-k';
import type { Counts } from '../counts/counts';
import { COLUMN, REQUEST, ROW_WIDTH, type Signal } from './columns';
import { summarizeHistory, type HistoryItem, type HistorySummary } from './history-summary';
import { ItemFeatures } from './item-features';
import { NeighbourFeatures } from './neighbour-features';
import { Shortlist } from './shortlist';
import { TextFeatures } from './text-features';

/** The most candidates that each source adds. Cold items are those without events. */
const QUOTAS = { seen: 80, network: 50, neighbours: 60, text: 15, popular: 10, cold: 4 };
/** How many of the history's items are looked up among the neighbours, and how many lend their words. */
const ANCHORS = 50;
const TEXT_ANCHORS = 20;
/** Below this share of repeats, the history's own items are not worth a place on the shortlist. */
const RARE_REPEATS = 0.002;
/** A network's score is read down to this far below its best. */
const LOWEST_NETWORK_SCORE = -15;

/** Draws up the shortlist of a request, and gives each candidate its features. */
export class CandidateGenerator {
  readonly catalogueSize: number;
  readonly neighbours: NeighbourFeatures;
  readonly text?: TextFeatures;
  private readonly items: ItemFeatures;
  private readonly list: Shortlist;
  private readonly cold: Int32Array;
  /** The best-sellers: of late, if the log has times. */
  private readonly popular: number[];

  constructor(
    readonly counts: Counts,
    { items: { size }, features }: Catalogue,
  ) {
    const { baskets, longTrend } = counts.totals;
    const all = Array.from({ length: size }, (_, item) => item);
    const cold = all.filter((item) => !this.isWarm(item));
    const warm = all.filter((item) => this.isWarm(item)).sort((a, b) => baskets[b] - baskets[a]);
    this.catalogueSize = size;
    this.cold = Int32Array.from(cold);
    this.popular = topK(counts.shape.clock ? longTrend : baskets, 20 * QUOTAS.popular, (item) => !this.isWarm(item));
    this.items = new ItemFeatures(counts, size);
    this.neighbours = new NeighbourFeatures(counts);
    this.text = features && new TextFeatures(features, warm, cold);
    this.list = new Shortlist(size);
  }

  isWarm(item: number): boolean {
    return this.counts.totals.baskets[item] > 0;
  }

  /** The signals that this log can give. */
  signals(hasNetwork: boolean): Signal[] {
    const { shape } = this.counts;
    const available: Record<Signal, boolean> = {
      again: shape.repeatShare >= RARE_REPEATS,
      neighbours: true,
      text: this.text !== undefined,
      network: hasNetwork,
      popularity: true,
      times: shape.clock !== undefined,
      quantities: shape.quantities,
      events: shape.eventTypes.length > 0,
      ratings: shape.meanRating !== undefined,
      history: true,
    };
    return (Object.keys(available) as Signal[]).filter((signal) => available[signal]);
  }

  /** The result is lent: the next call fills the same object. `networkScores` has a score for every item. */
  shortlist(query: Query, networkScores?: Float32Array): Shortlist {
    const { list, neighbours, text } = this;
    const summary = summarizeHistory(query, this.counts.shape);
    const anchors = summary.historyItems.slice(0, ANCHORS);
    const textAnchors = anchors.slice(0, TEXT_ANCHORS);
    list.clear();
    this.addSeen(query, summary);
    const networkBest = networkScores && this.addNetworkBest(networkScores);
    neighbours.gather(anchors);
    for (const item of query.items) if (item < neighbours.pull.sums.length) neighbours.pull.demote(item);
    for (const item of neighbours.pull.largest(QUOTAS.neighbours)) list.add(item);
    text?.propose(list, textAnchors, { warm: QUOTAS.text, cold: QUOTAS.cold });
    this.addPopular();

    this.items.describe(list, summary);
    neighbours.describe(list, anchors);
    text?.describe(list, textAnchors);
    if (networkScores) this.describeNetwork(networkScores, networkBest!);
    return list;
  }

  /** Adds the history's likeliest items, and bars the rest of them and the cart's. */
  private addSeen({ items, cartSize = 0 }: Query, { historyItems }: HistorySummary): void {
    const { list } = this;
    for (const item of items.subarray(items.length - cartSize)) list.bar(item);
    if (this.counts.shape.repeatShare >= RARE_REPEATS) {
      const promise = (historyItem: HistoryItem): number => this.items.repeatPromise(historyItem);
      const open = historyItems.filter(({ item }) => list.isOpen(item));
      if (open.length > QUOTAS.seen) open.sort((a, b) => promise(b) - promise(a));
      for (const { item } of open.slice(0, QUOTAS.seen)) list.add(item);
    }
    for (const item of items) list.bar(item);
  }

  /** Returns the network's best items among those that are warm and not in the history, best first. */
  private addNetworkBest(scores: Float32Array): number[] {
    const { list } = this;
    const best = topK(scores, QUOTAS.network, (item) => !list.isOpen(item) || !this.isWarm(item));
    for (const item of best) list.add(item);
    const bar = best.length < QUOTAS.network ? -Infinity : scores[best[best.length - 1]];
    const isOut = (item: number): boolean => !list.isOpen(item) || scores[item] < bar;
    for (const item of topK(scores, QUOTAS.cold, isOut, this.cold)) list.add(item);
    return best;
  }

  private addPopular(): void {
    const { list } = this;
    const full = list.size + QUOTAS.popular;
    for (let place = 0; place < this.popular.length && list.size < full; place++) list.add(this.popular[place]);
  }

  private describeNetwork(scores: Float32Array, best: number[]): void {
    const { items, size, rows, request } = this.list;
    if (best.length === 0) return;
    const top = scores[best[0]];
    this.list.bestNetworkScore = top;
    request[REQUEST.networkSpread] = top - scores[best[Math.min(20, best.length - 1)]];
    for (let place = 0; place < size; place++) {
      const score = scores[items[place]];
      let ahead = 0;
      for (let behind = best.length; ahead < behind;) {
        const middle = (ahead + behind) >> 1;
        if (scores[best[middle]] > score) ahead = middle + 1;
        else behind = middle;
      }
      rows[place * ROW_WIDTH + COLUMN.networkScore] = Math.max(LOWEST_NETWORK_SCORE, score - top);
      rows[place * ROW_WIDTH + COLUMN.networkRank] = Math.log((QUOTAS.network + 1) / (ahead + 1));
    }
  }
}
