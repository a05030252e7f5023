import type { HostTensors } from '@rec/tensor-core';
import { nextTurn } from '#platform';
import type { Catalogue } from '../catalogue/catalogue';
import { popularityOf } from '../catalogue/dislikes';
import type { Framing } from '../inputs/framing';
import type { Query } from '../inputs/query';

/** Why an item is in a list. A scorer names `item` by its index in the catalogue, and a list by its id. */
export interface Reason<Item = number> {
  /**
   * 'again': it is in the history. 'follows': the history leads to it. 'with': it goes with the cart, or with an item
   * of the history. 'similar': it is like `item`. 'promoted': a promotion placed it. 'popular': the history adds nothing.
   */
  kind: 'again' | 'follows' | 'with' | 'similar' | 'promoted' | 'popular';
  /** The item of the history or the cart that counted most, if one can be named. */
  item?: Item;
}

/** What training leaves behind. Ranking, evaluation and model files are written against this alone. */
export interface Scorer {
  readonly backend: string;
  /** Whether its scores are only a means of ordering. A list then shows 1 / rank. */
  readonly ordinal?: boolean;
  /** Whether a list leaves out the history's items, unless the request says. Default true. */
  readonly excludeSeen?: boolean;
  /** What it reads besides items. */
  readonly framing?: Pick<Framing, 'answers' | 'readsTimes' | 'dislikedBelow' | 'knownBefore'>;
  /** Lends `use` the scores [queries, items]. No query is empty, unless the framing answers it. */
  score(queries: readonly Query[], use: (scores: Float32Array) => void): Promise<void>;
  /** How like the given item each item is. */
  similarities(item: number): Promise<Float32Array>;
  /** Why it scores each of the items as it does. Without this, the history is scored again with items left out. */
  reasons?(query: Query, items: number[]): Promise<Reason[]>;
  /** For each of the items, reasons to test in place of the history's latest items. */
  leads?(query: Query, items: number[]): Required<Reason>[][];
  /** Present if the model is calibrated: given all the scores of a history, the probability of one of them. */
  readonly probability?: (scores: Float32Array) => (score: number) => number;
  weights(): Promise<HostTensors>;
  dispose(): void;
}

export interface Ranker {
  catalogue: Catalogue;
  scorer: Scorer;
}

const MOST_SCORES_AT_ONCE = 2 ** 21;
const MOST_HISTORIES_AT_ONCE = 128;

export function canAnswer({ framing }: Scorer, query: Query): boolean {
  return query.items.length > 0 || Boolean(framing?.answers?.(query));
}

/**
 * Scores any number of queries in blocks of bounded size, giving the event loop a turn between blocks.
 * One with nothing to go on gets the items' popularity as its scores. `use` must not keep or change what it is lent.
 */
export async function scoreEach(
  { catalogue, scorer }: Ranker,
  count: number,
  queryAt: (index: number) => Query,
  use: (index: number, query: Query, scores: Float32Array) => void,
  signal?: AbortSignal,
): Promise<void> {
  const items = catalogue.items.size;
  const block = Math.min(MOST_HISTORIES_AT_ONCE, Math.max(16, Math.floor(MOST_SCORES_AT_ONCE / items)));
  let popularity: Float32Array | undefined;
  for (let first = 0; first < count; first += block) {
    if (first > 0) await nextTurn();
    signal?.throwIfAborted();
    const indices: number[] = [];
    const queries: Query[] = [];
    for (let index = first; index < Math.min(count, first + block); index++) {
      const query = queryAt(index);
      if (canAnswer(scorer, query)) {
        indices.push(index);
        queries.push(query);
      } else {
        use(index, query, (popularity ??= popularityOf(catalogue)));
      }
    }
    if (queries.length === 0) continue;
    await scorer.score(queries, (scores) => {
      indices.forEach((index, row) => use(index, queries[row], scores.subarray(row * items, (row + 1) * items)));
    });
  }
}
