import type { Id } from '@rec/data';
import { checkOptions } from '@rec/data/internal/options';
import { nextTurn } from '#platform';
import { withVariants } from '../catalogue/variants';
import type { Catalogue } from '../contract/catalogue';
import type { Hints, Query } from '../contract/query';
import type { Reason, Rescore, Scorer, TrainedModel } from '../contract/scorer';
import { canAnswer, lendScores, scoreEach } from '../scorers/score-each';
import { excludesSeen } from '../scorers/seen-default';
import { checkFields } from './field-names';
import { cartOf, indexOf, readHistory, withCart, type History, type Past } from './history';
import {
  RECOMMEND_OPTIONS,
  SIMILAR_OPTIONS,
  type RecommendOptions,
  type Request,
  type SimilarOptions,
} from './options';
import { reasonsFor } from './reasons';
import { pagerFor, type Page, type Pager } from './rules';

export interface Recommendation {
  item: Id;
  /** It only orders one list, unless probabilities were asked for. */
  score: number;
  /** With `explain: true`. */
  reason?: Reason<Id>;
}

type BatchOptions = RecommendOptions | ((index: number) => RecommendOptions | undefined);

/** Options that have been checked, and can serve any number of histories. */
interface Plan {
  request: RecommendOptions;
  cart: number[];
  excludeSeen: boolean;
  pageOf: Pager;
}

export function checkRequest(catalogue: Catalogue, { profile, context }: Request): void {
  checkFields(catalogue, 'profile', profile);
  checkFields(catalogue, 'context', context);
}

function planFor(trained: TrainedModel, options: RecommendOptions): Plan {
  const { catalogue, scorer } = trained;
  checkOptions('recommend', options, RECOMMEND_OPTIONS);
  checkRequest(catalogue, options);
  if (options.probabilities && !scorer.probability) {
    throw new RangeError(
      "This model is not calibrated, so it gives no probabilities. Train a network such as SASRec with loss: 'softmax', or with loss: 'gbce' and t: 1.",
    );
  }
  return {
    request: { ...options },
    cart: cartOf(catalogue, options),
    excludeSeen: options.excludeSeen ?? excludesSeen(trained),
    pageOf: pagerFor(catalogue, options),
  };
}

/** Options that all histories share are checked once, and before any history is scored. */
function planner(trained: TrainedModel, options: BatchOptions): (index: number) => Plan {
  if (typeof options !== 'function') {
    const shared = planFor(trained, options);
    return () => shared;
  }
  return (index) => {
    const own = options(index) ?? {};
    // A promise has no entries, so it would pass for options with no rule.
    if (typeof own === 'object' && 'then' in own)
      throw new TypeError('recommendMany: the function must return the options themselves, not a promise of them.');
    return planFor(trained, own);
  };
}

function shareOfTotal(counts: Float32Array): (count: number) => number {
  const total = counts.reduce((a, b) => a + b, 0);
  return (count) => count / total;
}

/** With `firstPlace`, the scores only give an order, and an entry shows 1 / its rank. */
export function entriesOf(
  { items: { ids } }: Catalogue,
  { items }: Page,
  scores: Float32Array,
  firstPlace?: number,
): Recommendation[] {
  return items.map((item, place) => ({
    item: ids[item],
    score: firstPlace === undefined ? scores[item] : 1 / (firstPlace + place + 1),
  }));
}

/** `reasons` are for the entries that follow the promoted ones. */
export function addReasons(
  { items: { ids } }: Catalogue,
  list: Recommendation[],
  { promoted }: Page,
  reasons: Reason[],
): void {
  list.forEach((entry, place) => {
    const { kind, item }: Reason = place < promoted ? { kind: 'promoted' } : reasons[place - promoted];
    entry.reason = item === undefined ? { kind } : { kind, item: ids[item] };
  });
}

export async function recommendEach(
  trained: TrainedModel,
  histories: readonly History[],
  options: BatchOptions,
  hintsAt?: (index: number) => Hints,
): Promise<Recommendation[][]> {
  const { catalogue, scorer } = trained;
  const planAt = planner(trained, options);
  const lists = new Array<Recommendation[]>(histories.length);
  /** Of the histories that wait for their scores. */
  const plans = new Map<number, Plan & { past: Past }>();
  const toExplain: { list: Recommendation[]; page: Page; query: Query }[] = [];

  const queryAt = (index: number): Query => {
    const plan = planAt(index);
    const past = readHistory(catalogue, histories[index], plan.request);
    plans.set(index, { ...plan, past });
    const hints = { excludeSeen: plan.excludeSeen, ...hintsAt?.(index) };
    return { ...withCart(catalogue, past.query, plan.cart), hints };
  };
  const makeList = (index: number, query: Query, scores: Float32Array, rescore?: Rescore): void => {
    const { request, cart, excludeSeen, pageOf, past } = plans.get(index)!;
    plans.delete(index);
    const banned = [...withVariants(catalogue, cart), ...past.rejected];
    const standing = excludeSeen ? { banned, taken: past.seen } : { banned, preferred: past.bought };
    const page = pageOf({ bounds: scores, rescore }, standing);
    const list = entriesOf(catalogue, page, scores, scorer.ordinal ? (request.offset ?? 0) : undefined);
    lists[index] = list;
    if (request.explain) toExplain.push({ list, page, query });
    if (!request.probabilities) return;
    const probability = (canAnswer(scorer, query) ? scorer.probability! : shareOfTotal)(scores);
    for (const entry of list) entry.score = probability(entry.score);
  };
  // Several histories share one sweep of the item table, and a probability needs every score. Neither gains from bounds.
  if (histories.length === 1) {
    const query = queryAt(0);
    const exact = plans.get(0)!.request.probabilities;
    await lendScores(trained, query, (scores, rescore) => makeList(0, query, scores, rescore), { exact });
  } else {
    await scoreEach(trained, histories.length, queryAt, makeList);
  }
  for (const [done, { list, page, query }] of toExplain.entries()) {
    if (done > 0) await nextTurn();
    addReasons(catalogue, list, page, await reasonsFor(trained, query, page.items.slice(page.promoted)));
  }
  return lists;
}

/** The reasons for `items` in a list of what is like the item at `index`. */
export function similarityReasons({ onlyCounts }: Scorer, index: number, items: number[]): Reason[] {
  return items.map(() => (onlyCounts ? { kind: 'popular' } : { kind: 'similar', item: index }));
}

export async function similarItems(
  { catalogue, scorer }: TrainedModel,
  item: Id,
  options: SimilarOptions,
): Promise<Recommendation[]> {
  checkOptions('similar', options, SIMILAR_OPTIONS);
  const index = indexOf(catalogue, item, 'error');
  const pageOf = pagerFor(catalogue, options);
  const scores = await scorer.similarities(index);
  const page = pageOf({ bounds: scores }, { banned: withVariants(catalogue, [index]) });
  const list = entriesOf(catalogue, page, scores);
  if (options.explain) addReasons(catalogue, list, page, similarityReasons(scorer, index, page.items));
  return list;
}
