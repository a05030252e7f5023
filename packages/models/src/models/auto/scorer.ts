import type { HostTensors } from '@rec/tensor-core';
import type { Query } from '../../contract/query';
import type { Reason, Scorer, UseScores } from '../../contract/scorer';
import { newcomerScores, popularityOf } from './best-now';
import type { Candidates } from './candidates';
import { encodeAuto } from './file';
import { leadsFor } from './leads';
import { networkQuery, type TrainedNetwork } from './network';
import { Ranker } from './ranker/ranker';
import { foldOf } from './ranker/selection';
import { logTotalOf, steady } from './ranker/steadying';
import type { Rankers } from './rankers';
import { CAPACITY } from './shortlist';
import { LINKED } from './signals/neighbours';
import { NETWORK } from './signals/network';
import { SALES } from './signals/sales';
import type { Request } from './signals/signal';
import { likenessesOf } from './similar';
import { TOTALS } from './tables/totals';

/**
 * A shortlisted item scores the logarithm of its share of the shortlist, and no less than the first of these. The other
 * items follow, in an order that costs nothing, for a request whose rules leave few of the shortlist.
 */
const LOWEST_SHORTLISTED = -40;
const OTHER_SEEN = -50;
const OTHERS = -100;
/** In a cart's list and among similar items, one that no longer sells loses this much, which puts it after the rest. */
const STALE = 200;
/** Of items that the ranker cannot tell apart, the more popular comes first. */
const TIE_BREAK = 1e-4;
const NETWORK_LEADS = 3;

/** Serves Auto. It owns the network. */
export class AutoScorer implements Scorer {
  readonly backend: string;
  readonly inputs: Scorer['inputs'];
  private readonly next: Ranker;
  private readonly cart?: Ranker;
  private readonly folds: Ranker[];
  /** The scores of items that nothing speaks for, and those for an empty history. */
  private readonly byPopularity: Float32Array;
  private readonly forNewcomers?: Float32Array;
  private readonly staleItems: Int32Array;
  private readonly logits = new Float64Array(CAPACITY);
  private readonly scores: Float32Array;

  constructor(
    private readonly candidates: Candidates,
    private readonly rankers: Rankers,
    readonly excludeSeen: boolean,
    private readonly network?: TrainedNetwork,
  ) {
    const { readsTimes, dislikedBelow, knownBefore } = network?.scorer.inputs ?? {};
    const stale = candidates.readerOf(SALES)?.stale ?? [];
    this.backend = network?.scorer.backend ?? 'javascript';
    this.next = new Ranker(rankers.next);
    this.cart = rankers.cart && new Ranker(rankers.cart);
    this.folds = rankers.folds.map((weights) => new Ranker(weights));
    this.byPopularity = popularityOf(candidates).map((sales) => OTHERS + 0.1 * Math.log1p(sales));
    this.forNewcomers = newcomerScores(candidates);
    this.staleItems = Int32Array.from(stale.keys()).filter((item) => stale[item]);
    this.scores = new Float32Array(this.byPopularity.length);
    this.inputs = {
      readsTimes: readsTimes || candidates.counts.shape.clock !== undefined,
      dislikedBelow,
      knownBefore,
      answers: () => this.forNewcomers !== undefined,
    };
  }

  async score(queries: readonly Query[], use: UseScores): Promise<void> {
    const { network, candidates } = this;
    const forNetwork: number[] = [];
    queries.forEach((query, index) => {
      if (query.items.length === 0) use(this.forNewcomers!, index);
      else if (this.readsNetwork(query)) forNetwork.push(index);
      else use(this.scoreOne(query), index);
    });
    if (!network || forNetwork.length === 0) return;
    const asked = forNetwork.map((index) => networkQuery(queries[index], candidates.counts.shape));
    await network.scorer.score(asked, (networkScores, row) => {
      const index = forNetwork[row];
      use(this.scoreOne(queries[index], networkScores), index);
    });
  }

  /** A network shows no evidence item by item, so the newest items stand for it. */
  leads(query: Query, items: number[]): Required<Reason>[][] {
    const leads = leadsFor(this.candidates, query, items);
    if (!this.readsNetwork(query)) return leads;
    const cartStart = query.items.length - (query.cartSize ?? 0);
    const newest = Array.from(
      query.items,
      (item, event) => ({ kind: event < cartStart ? 'follows' : 'with', item }) as const,
    );
    return leads.map((own) => [...own, ...newest.slice(-NETWORK_LEADS)]);
  }

  async similarities(item: number): Promise<Float32Array> {
    const likenesses = likenessesOf(this.candidates, item, await this.network?.scorer.similarities(item));
    for (const other of this.staleItems) likenesses[other] -= STALE;
    return likenesses.map((likeness, other) => likeness + TIE_BREAK * (this.byPopularity[other] - OTHERS));
  }

  async weights(): Promise<HostTensors> {
    const { network } = this;
    const stored = network && {
      model: network.model.name,
      options: network.options,
      weights: await network.scorer.weights(),
    };
    return encodeAuto({ counts: this.candidates.counts, rankers: this.rankers, network: stored });
  }

  dispose(): void {
    this.network?.scorer.dispose();
  }

  private rankerFor({ cartSize, hints }: Query): Ranker {
    if (cartSize && this.cart) return this.cart;
    return hints?.validationUser === undefined ? this.next : (this.folds[foldOf(hints.validationUser)] ?? this.next);
  }

  private readsNetwork(query: Query): boolean {
    return this.network !== undefined && this.rankerFor(query).readsNetwork;
  }

  /** The next call overwrites the array that this returns. */
  private scoreOne(query: Query, networkScores?: Float32Array): Float32Array {
    const { candidates, logits, byPopularity, scores } = this;
    const ranker = this.rankerFor(query);
    const request = candidates.requestFor(query, networkScores);
    const list = candidates.shortlist(request, ranker.weights.quotas);
    if (networkScores) this.fillFromNetwork(networkScores);
    else this.fillFromCounts();
    if (!this.excludeSeen)
      query.items.forEach((item, event) => (scores[item] = OTHER_SEEN + event / query.items.length));

    // Items without events take no part in any sum, so that adding one changes no other score.
    const { baskets } = candidates.counts.of(TOTALS);
    const isWarm = (item: number): boolean => baskets[item] > 0;
    ranker.score(list, logits);
    if (ranker.weights.steadying) steady(list, logits, ranker.weights.steadying, isWarm);
    for (let place = 0; place < list.size; place++)
      logits[place] += TIE_BREAK * (byPopularity[list.items[place]] - OTHERS);
    const logTotal = logTotalOf(list, logits, 0, isWarm);
    for (let place = 0; place < list.size; place++)
      scores[list.items[place]] = Math.max(LOWEST_SHORTLISTED, logits[place] - logTotal);
    if (query.cartSize) this.demoteStale(request);
    return scores;
  }

  /** The person's own items keep their scores, and so does one that had not stopped selling by the time of the request. */
  private demoteStale({ historyItems, requestTime }: Request): void {
    const { scores, staleItems } = this;
    const { counts } = this.candidates;
    const { age } = counts.of(TOTALS);
    const own = historyItems.map(({ item }) => scores[item]);
    const requestAge = counts.present - requestTime || 0;
    for (const item of staleItems) if (age[item] > requestAge) scores[item] -= STALE;
    historyItems.forEach(({ item }, place) => (scores[item] = own[place]));
  }

  private fillFromNetwork(networkScores: Float32Array): void {
    const { scores } = this;
    const shift = OTHERS - (this.candidates.readerOf(NETWORK)!.best[0] ?? 0);
    for (let item = 0; item < scores.length; item++) scores[item] = networkScores[item] + shift;
  }

  private fillFromCounts(): void {
    const { scores } = this;
    const { keys, sums, count } = this.candidates.readerOf(LINKED)!.pull;
    scores.set(this.byPopularity);
    for (let i = 0; i < count; i++)
      if (sums[keys[i]] > 0) scores[keys[i]] += Math.min(20, 10 * Math.sqrt(sums[keys[i]]));
  }
}
