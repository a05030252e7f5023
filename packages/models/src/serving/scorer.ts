import type { IdMap } from '@rec/data';
import type { HostTensors } from '@rec/tensor-core';
import { nextTurn } from '#platform';

/** The items that a model knows. Inside the package an item is its index here. */
export interface Catalogue {
  items: IdMap;
  /** Events for each item in the training data. */
  counts: Int32Array;
  titles?: readonly (string | undefined)[];
}

/** What training leaves behind. Ranking, evaluation and model files are written against this alone. */
export interface Scorer {
  readonly backend: string;
  /** Lends `use` the scores [histories, items]. No history is empty. */
  score(histories: readonly Int32Array[], use: (scores: Float32Array) => void): Promise<void>;
  /** How like the given item each item is. */
  similarities(item: number): Promise<Float32Array>;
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

/**
 * Scores any number of histories in blocks of bounded size, giving the event loop a turn between blocks.
 * An empty history gets the item counts as its scores. `use` must not keep or change what it is lent.
 */
export async function scoreEach(
  { catalogue, scorer }: Ranker,
  count: number,
  historyOf: (query: number) => Int32Array,
  use: (query: number, history: Int32Array, scores: Float32Array) => void,
  signal?: AbortSignal,
): Promise<void> {
  const items = catalogue.items.size;
  const block = Math.min(MOST_HISTORIES_AT_ONCE, Math.max(16, Math.floor(MOST_SCORES_AT_ONCE / items)));
  let popularity: Float32Array | undefined;
  for (let first = 0; first < count; first += block) {
    if (first > 0) await nextTurn();
    signal?.throwIfAborted();
    const [queries, histories]: [number[], Int32Array[]] = [[], []];
    for (let query = first; query < Math.min(count, first + block); query++) {
      const history = historyOf(query);
      if (history.length === 0) {
        use(query, history, (popularity ??= Float32Array.from(catalogue.counts)));
      } else {
        queries.push(query);
        histories.push(history);
      }
    }
    if (queries.length === 0) continue;
    await scorer.score(histories, (scores) => {
      queries.forEach((query, row) => use(query, histories[row], scores.subarray(row * items, (row + 1) * items)));
    });
  }
}
