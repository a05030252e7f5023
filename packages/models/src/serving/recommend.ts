import type { Id } from '@rec/data';
import { MOMENT } from '@rec/data/internal';
import { checkOptions, flag, oneOf, rule, type Rules } from '@rec/data/internal/options';
import { nextTurn } from '#platform';
import { popularityOf } from '../catalogue/dislikes';
import { IDS } from '../contract/argument-rules';
import type { Catalogue } from '../contract/catalogue';
import type { Hints, Query } from '../contract/query';
import type { Reason, Rescore, TrainedModel } from '../contract/scorer';
import { canAnswer, scoreEach } from '../scorers/score-each';
import { checkRequestFields } from './field-names';
import { indexOf, toQuery, type History, type Request } from './history';
import { reasonsFor } from './reasons';
import { pagerFor, SIMILAR_RULES, type Page, type Pager, type SimilarOptions } from './rules';

export interface Recommendation {
  item: Id;
  /** It only orders one list, unless probabilities were asked for. */
  score: number;
  /** With `explain: true`. */
  reason?: Reason<Id>;
}

export interface RecommendOptions extends SimilarOptions, Request {
  /** Default true, except for an Auto or a TopFreq that has learned that people come back to the same items. */
  excludeSeen?: boolean;
  /** Return each item's probability of being next, out of the whole catalogue. Only calibrated models can. */
  probabilities?: boolean;
}

type BatchOptions = RecommendOptions | ((index: number) => RecommendOptions | undefined);

const RECORD = rule('an object', (value) => typeof value === 'object' && value !== null);
export const RECOMMEND_RULES: Rules<RecommendOptions> = {
  ...SIMILAR_RULES,
  excludeSeen: flag,
  cart: IDS,
  unknown: oneOf(['skip', 'error']),
  probabilities: flag,
  time: MOMENT,
  context: RECORD,
  profile: RECORD,
};

/** Options that have been checked, and can serve any number of histories. */
interface Plan {
  request: RecommendOptions;
  excludeSeen: boolean;
  pageOf: Pager;
}

function planFor({ catalogue, scorer }: TrainedModel, options: RecommendOptions): Plan {
  checkOptions('recommend', options, RECOMMEND_RULES);
  checkRequestFields(catalogue, options);
  if (options.probabilities && !scorer.probability) {
    throw new RangeError(
      "This model is not calibrated, so it gives no probabilities. Train with loss: 'softmax', or with loss: 'gbce' and t: 1.",
    );
  }
  return {
    request: { ...options, cart: options.cart && [...options.cart] },
    excludeSeen: options.excludeSeen ?? scorer.excludeSeen ?? true,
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

function entriesOf({ items: { ids } }: Catalogue, { items }: Page, scores: Float32Array): Recommendation[] {
  return items.map((item) => ({ item: ids[item], score: scores[item] }));
}

/** `reasons` are for the entries that follow the promoted ones. */
function addReasons(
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
  const plans = new Map<number, Plan>();
  const toExplain: { list: Recommendation[]; page: Page; query: Query }[] = [];

  const queryAt = (index: number): Query => {
    const plan = planAt(index);
    plans.set(index, plan);
    const hints = { excludeSeen: plan.excludeSeen, ...hintsAt?.(index) };
    return { ...toQuery(catalogue, histories[index], plan.request), hints };
  };
  const makeList = (index: number, query: Query, scores: Float32Array, rescore?: Rescore): void => {
    const { request, excludeSeen, pageOf } = plans.get(index)!;
    plans.delete(index);
    const leftOut = query.items.subarray(excludeSeen ? 0 : query.items.length - query.cartSize!);
    const page = pageOf(scores, leftOut, rescore);
    const list = entriesOf(catalogue, page, scores);
    lists[index] = list;
    if (request.explain) toExplain.push({ list, page, query });
    if (scorer.ordinal) list.forEach((entry, place) => (entry.score = 1 / ((request.offset ?? 0) + place + 1)));
    if (!request.probabilities) return;
    const probability = (canAnswer(scorer, query) ? scorer.probability! : shareOfTotal)(scores);
    for (const entry of list) entry.score = probability(entry.score);
  };
  // Several histories share one sweep of the item table, and a probability needs every score. Neither gains from bounds.
  const single = histories.length === 1 ? queryAt(0) : undefined;
  if (single && scorer.bound && canAnswer(scorer, single) && !plans.get(0)!.request.probabilities) {
    await scorer.bound(single, (bounds, rescore) => makeList(0, single, bounds, rescore));
  } else {
    await scoreEach(trained, histories.length, (index) => single ?? queryAt(index), makeList);
  }
  for (const [done, { list, page, query }] of toExplain.entries()) {
    if (done > 0) await nextTurn();
    addReasons(catalogue, list, page, await reasonsFor(trained, query, page.items.slice(page.promoted)));
  }
  return lists;
}

export async function similarItems(
  { catalogue, scorer }: TrainedModel,
  item: Id,
  options: SimilarOptions,
): Promise<Recommendation[]> {
  checkOptions('similar', options, SIMILAR_RULES);
  const index = indexOf(catalogue, item, 'error');
  const pageOf = pagerFor(catalogue, options);
  const scores = await scorer.similarities(index);
  const page = pageOf(scores, [index]);
  const list = entriesOf(catalogue, page, scores);
  if (options.explain) {
    // A model that cannot compare items gives their counts.
    const areCounts = popularityOf(catalogue).every((count, other) => count === scores[other]);
    const reason: Reason = areCounts ? { kind: 'popular' } : { kind: 'similar', item: index };
    const reasons = page.items.map(() => reason);
    addReasons(catalogue, list, page, reasons);
  }
  return list;
}
