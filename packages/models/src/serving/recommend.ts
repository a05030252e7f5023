import type { Id } from '@rec/data';
import { checkOptions, flag, oneOf, rule, show, text, wholeNumber, type Rules } from '@rec/data/internal';
import { scoreEach, type Catalogue, type Ranker } from './scorer';
import { topK } from './top-k';

/** A model ignores the fields that it does not use. */
export interface HistoryEvent {
  item: Id;
  time?: number | Date | string;
  rating?: number;
  context?: Record<string, string | number>;
}

/** Oldest first. */
export type History = readonly (Id | HistoryEvent)[];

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

export interface RecommendOptions extends SimilarOptions {
  /** Default true. */
  excludeSeen?: boolean;
  /** What to do with an item in a history that the model does not know. Default 'skip'. */
  unknown?: 'skip' | 'error';
  /** Return each item's probability of being next, out of the whole catalogue. Only calibrated models can. */
  probabilities?: boolean;
  /** The time of the request and the person's profile, for models that use them. */
  time?: number | Date | string;
  profile?: Record<string, string | number>;
}

const IDS = rule(
  'a list of item ids',
  (value) => typeof value === 'object' && value !== null && Symbol.iterator in value,
);
const SIMILAR_RULES: Rules<SimilarOptions> = { k: wholeNumber(1), exclude: IDS, only: IDS };
const RULES: Rules<RecommendOptions> = {
  ...SIMILAR_RULES,
  excludeSeen: flag,
  unknown: oneOf(['skip', 'error']),
  probabilities: flag,
  time: rule('a number, a Date or a date as text', (value) => text.test(value) || Number.isFinite(value?.valueOf())),
  profile: rule('an object', (value) => typeof value === 'object' && value !== null),
};

function indexOf({ items }: Catalogue, id: Id, unknown?: 'skip' | 'error'): number {
  const index = items.indexOf(id);
  if (index < 0 && unknown === 'error') throw new RangeError(`The model does not know the item ${show(id)}.`);
  return index;
}

function knownItems(catalogue: Catalogue, ids: Iterable<Id | HistoryEvent>, unknown?: 'skip' | 'error'): Int32Array {
  const idOf = (entry: Id | HistoryEvent): Id => (entry as HistoryEvent | null)?.item ?? (entry as Id);
  return Int32Array.from(ids, (entry) => indexOf(catalogue, idOf(entry), unknown)).filter((index) => index >= 0);
}

/** Returns a function from one row of scores, and further items to leave out, to a list. */
function lister(
  catalogue: Catalogue,
  { k = 10, exclude = [], only }: SimilarOptions,
): (scores: Float32Array, seen: Iterable<number>) => Recommendation[] {
  const excluded = new Set(knownItems(catalogue, exclude));
  const candidates = only && Int32Array.from(new Set(knownItems(catalogue, only))).sort();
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
): Promise<Recommendation[][]> {
  checkOptions('recommend', options, RULES);
  const { catalogue, scorer } = ranker;
  const { excludeSeen = true, unknown, probabilities } = options;
  if (probabilities && !scorer.probability) {
    throw new Error(
      "This model is not calibrated, so it gives no probabilities. Train with loss: 'softmax', or with loss: 'gbce' and t: 1.",
    );
  }
  const list = lister(catalogue, options);
  const lists = new Array<Recommendation[]>(histories.length);
  const historyOf = (query: number): Int32Array => {
    const history = histories[query];
    if (!IDS.test(history))
      throw new TypeError(`A history must be a list of items, oldest first, not ${show(history)}.`);
    return knownItems(catalogue, history, unknown);
  };
  await scoreEach(ranker, histories.length, historyOf, (query, history, scores) => {
    lists[query] = list(scores, excludeSeen ? history : []);
    if (!probabilities) return;
    const probability = (history.length > 0 ? scorer.probability! : shareOfTotal)(scores);
    for (const entry of lists[query]) entry.score = probability(entry.score);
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
