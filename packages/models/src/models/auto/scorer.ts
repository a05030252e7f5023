import type { HostTensors } from '@rec/tensor-core';
import type { Query } from '../../contract/query';
import type { Reason, Scorer, UseScores } from '../../contract/scorer';
import type { CandidateGenerator } from './features/candidate-generator';
import { CAPACITY, type Shortlist } from './features/shortlist';
import { encodeAuto } from './file';
import { leadsFor } from './leads';
import { networkQuery, type TrainedNetwork } from './network';
import { Ranker } from './ranker/ranker';
import { foldOf } from './ranker/selection';
import { readsNetwork, type Rankers } from './rankers';

/**
 * A shortlisted item scores the logarithm of its share of the shortlist, and no less than the first of these. The other
 * items follow, in an order that costs nothing, for a request whose rules leave few of the shortlist.
 */
const LOWEST_SHORTLISTED = -40;
const OTHER_SEEN = -50;
const OTHERS = -100;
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
  /** The scores of items that nothing speaks for. */
  private readonly byPopularity: Float32Array;
  private readonly logits: Float64Array;
  private readonly scores: Float32Array;

  constructor(
    private readonly generator: CandidateGenerator,
    private readonly rankers: Rankers,
    readonly excludeSeen: boolean,
    private readonly network?: TrainedNetwork,
  ) {
    const { totals, shape } = generator.counts;
    this.backend = network?.scorer.backend ?? 'javascript';
    const { readsTimes, dislikedBelow, knownBefore } = network?.scorer.inputs ?? {};
    this.inputs = { readsTimes: readsTimes || shape.clock !== undefined, dislikedBelow, knownBefore };
    this.next = new Ranker(rankers.next);
    this.cart = rankers.cart && new Ranker(rankers.cart);
    this.folds = rankers.folds.map((weights) => new Ranker(weights));
    this.byPopularity = new Float32Array(generator.catalogueSize).map(
      (_, item) => OTHERS + 0.1 * Math.log1p(totals.baskets[item] ?? 0),
    );
    this.logits = new Float64Array(CAPACITY);
    this.scores = new Float32Array(generator.catalogueSize);
  }

  async score(queries: readonly Query[], use: UseScores): Promise<void> {
    const { network, generator } = this;
    const forNetwork: number[] = [];
    queries.forEach((query, index) => {
      if (network && readsNetwork(this.rankerFor(query).weights)) forNetwork.push(index);
      else use(this.scoreOne(query), index);
    });
    if (!network || forNetwork.length === 0) return;
    const asked = forNetwork.map((index) => networkQuery(queries[index], generator.counts.shape));
    await network.scorer.score(asked, (networkScores, row) => {
      const index = forNetwork[row];
      use(this.scoreOne(queries[index], networkScores), index);
    });
  }

  /** A network shows no evidence item by item, so the newest items stand for it. */
  leads(query: Query, items: number[]): Required<Reason>[][] {
    const leads = leadsFor(this.generator, query, items);
    if (!readsNetwork(this.rankerFor(query).weights)) return leads;
    const cartStart = query.items.length - (query.cartSize ?? 0);
    const newest = Array.from(
      query.items,
      (item, event) => ({ kind: event < cartStart ? 'follows' : 'with', item }) as const,
    );
    return leads.map((own) => [...own, ...newest.slice(-NETWORK_LEADS)]);
  }

  /** The sum of three likenesses, each at most 1: who has both items, what they are called, and the network's. */
  async similarities(item: number): Promise<Float32Array> {
    const { neighbours, text, catalogueSize } = this.generator;
    const likeness = (await this.network?.scorer.similarities(item)) ?? new Float32Array(catalogueSize);
    const { indices, strengths } = neighbours.row(item);
    const strongest = strengths.reduce((a, b) => Math.max(a, b), 1e-6);
    indices.forEach((other, entry) => (likeness[other] += strengths[entry] / strongest));
    const byText = text?.likenessTo(item);
    return likeness.map(
      (value, other) => value + (byText?.(other) ?? 0) + TIE_BREAK * (this.byPopularity[other] - OTHERS),
    );
  }

  async weights(): Promise<HostTensors> {
    const { network } = this;
    const stored = network && {
      model: network.model.name,
      options: network.options,
      weights: await network.scorer.weights(),
    };
    return encodeAuto({ counts: this.generator.counts, rankers: this.rankers, network: stored });
  }

  dispose(): void {
    this.network?.scorer.dispose();
  }

  private rankerFor({ cartSize, hints }: Query): Ranker {
    if (cartSize && this.cart) return this.cart;
    return hints?.validationUser === undefined ? this.next : (this.folds[foldOf(hints.validationUser)] ?? this.next);
  }

  /** The next call overwrites the array that this returns. */
  private scoreOne(query: Query, networkScores?: Float32Array): Float32Array {
    const { generator, logits, byPopularity, scores } = this;
    const list = generator.shortlist(query, networkScores);
    if (networkScores) this.fillFromNetwork(scores, networkScores, list);
    else this.fillFromCounts(scores);
    if (!this.excludeSeen)
      query.items.forEach((item, event) => (scores[item] = OTHER_SEEN + event / query.items.length));

    this.rankerFor(query).score(list, logits);
    // Items without events take no part in the sum, so that adding one changes no other score.
    let best = -Infinity;
    for (let place = 0; place < list.size; place++) {
      logits[place] += TIE_BREAK * (byPopularity[list.items[place]] - OTHERS);
      if (generator.isWarm(list.items[place])) best = Math.max(best, logits[place]);
    }
    let total = 0;
    for (let place = 0; place < list.size; place++)
      if (generator.isWarm(list.items[place])) total += Math.exp(logits[place] - best);
    const logTotal = total > 0 ? best + Math.log(total) : 0;
    for (let place = 0; place < list.size; place++)
      scores[list.items[place]] = Math.max(LOWEST_SHORTLISTED, logits[place] - logTotal);
    return scores;
  }

  private fillFromNetwork(scores: Float32Array, networkScores: Float32Array, list: Shortlist): void {
    const shift = OTHERS - list.bestNetworkScore;
    for (let item = 0; item < scores.length; item++) scores[item] = networkScores[item] + shift;
  }

  private fillFromCounts(scores: Float32Array): void {
    const { keys, sums, count } = this.generator.neighbours.pull;
    scores.set(this.byPopularity);
    for (let i = 0; i < count; i++)
      if (sums[keys[i]] > 0) scores[keys[i]] += Math.min(20, 10 * Math.sqrt(sums[keys[i]]));
  }
}
