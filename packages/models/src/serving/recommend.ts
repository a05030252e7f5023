import type { Id } from '@rec/data';
import { checkOptions, flag, MOMENT, oneOf, rule, wholeNumber, type Rules } from '@rec/data/internal';
import type { Catalogue } from '../catalogue/catalogue';
import type { Hints, Query } from '../inputs/query';
import { IDS, indexOf, toQuery, type History, type Request } from './history';
import { canAnswer, scoreEach, type Ranker } from './scorer';
import { topK } from './top-k';

export interface Recommendation {
  item: Id;
  /** It only orders one list, unless probabilities were asked for. */
  score: number;
}

export interface SimilarOptions {
  /** Default 10. The list is shorter if fewer items are allowed. */
  k?: number;
  exclude?: Iterable<Id>;
  /** Rank these items alone. Those that the model does not know are left out. */
  only?: Iterable<Id>;
}

export interface RecommendOptions extends SimilarOptions, Request {
  /** Default true, except for an Auto or a TopFreq that has learned that people come back to the same items. */
  excludeSeen?: boolean;
  /** Return each item's probability of being next, out of the whole catalogue. Only calibrated models can. */
  probabilities?: boolean;
}

const RECORD = rule('an object', (value) => typeof value === 'object' && value !== null);
const SIMILAR_RULES: Rules<SimilarOptions> = { k: wholeNumber(1), exclude: IDS, only: IDS };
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

/** Returns a function from one row of scores, and further items to leave out, to a list. */
function lister(
  catalogue: Catalogue,
  { k = 10, exclude = [], only }: SimilarOptions,
): (scores: Float32Array, seen: Iterable<number>) => Recommendation[] {
  const excluded = new Set(toQuery(catalogue, exclude).items);
  const candidates = only && Int32Array.from(new Set(toQuery(catalogue, only).items)).sort();
  return (scores, seen) => {
    const alsoExcluded = new Set(seen);
    const best = topK(scores, k, (item) => excluded.has(item) || alsoExcluded.has(item), candidates);
    return best.map((item) => ({ item: catalogue.items.ids[item], score: scores[item] }));
  };
}

function shareOfTotal(counts: Float32Array): (count: number) => number {
  const total = counts.reduce((a, b) => a + b, 0);
  return (count) => count / total;
}

export async function recommendEach(
  ranker: Ranker,
  histories: readonly History[],
  options: RecommendOptions,
  hintsAt?: (index: number) => Hints,
): Promise<Recommendation[][]> {
  checkOptions('recommend', options, RECOMMEND_RULES);
  const { catalogue, scorer } = ranker;
  const { excludeSeen = scorer.excludeSeen ?? true, probabilities } = options;
  if (probabilities && !scorer.probability) {
    throw new Error(
      "This model is not calibrated, so it gives no probabilities. Train with loss: 'softmax', or with loss: 'gbce' and t: 1.",
    );
  }
  const list = lister(catalogue, options);
  const request = { ...options, cart: options.cart && [...options.cart] };
  const lists = new Array<Recommendation[]>(histories.length);
  const queryAt = (index: number): Query => ({
    ...toQuery(catalogue, histories[index], request),
    hints: { excludeSeen, ...hintsAt?.(index) },
  });
  await scoreEach(ranker, histories.length, queryAt, (index, query, scores) => {
    lists[index] = list(scores, query.items.subarray(excludeSeen ? 0 : query.items.length - query.cartSize!));
    if (scorer.ordinal) lists[index].forEach((entry, place) => (entry.score = 1 / (place + 1)));
    if (!probabilities) return;
    const probability = (canAnswer(scorer, query) ? scorer.probability! : shareOfTotal)(scores);
    for (const entry of lists[index]) entry.score = probability(entry.score);
  });
  return lists;
}

export async function similarItems(
  { catalogue, scorer }: Ranker,
  item: Id,
  options: SimilarOptions,
): Promise<Recommendation[]> {
  checkOptions('similar', options, SIMILAR_RULES);
  const index = indexOf(catalogue, item, 'error');
  return lister(catalogue, options)(await scorer.similarities(index), [index]);
}
