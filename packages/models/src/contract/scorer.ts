import type { HostTensors } from '@rec/tensor-core';
import type { Catalogue } from './catalogue';
import type { Query } from './query';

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

/** What a model reads besides items. */
export interface ExtraInputs {
  /** Whether the time of a request changes its list. */
  readonly readsTimes?: boolean;
  /** An item rated below this is never a target. */
  readonly dislikedBelow?: number;
  /** The context fields that a request brings. */
  readonly knownBefore?: readonly string[];
  /** Whether there is anything to go on in a query that has no items. */
  answers?(query: Query): boolean;
}

/** Replaces the upper bounds of these items, or of all, by their scores. */
export type Rescore = (items?: Int32Array) => void;

/** Is lent the scores [items] of the query at `index`, and must not keep or change them. */
export type UseScores = (scores: Float32Array, index: number) => void;

/** What training leaves behind. Ranking, evaluation and model files are written against this alone. */
export interface Scorer {
  readonly backend: string;
  /** Whether its scores are only a means of ordering. A list then shows 1 / rank. */
  readonly ordinal?: boolean;
  /** Whether a list leaves out the history's items, unless the request says. By default, unless people repeat. */
  readonly excludeSeen?: boolean;
  readonly inputs?: ExtraInputs;
  /** Whether its scores and similarities are the same counts, whatever it is asked. */
  readonly onlyCounts?: boolean;
  /** Whether it is quicker when the queries of one call end with the same item. */
  readonly sharesWorkByLastItem?: boolean;
  /** Calls `use` once for each query, in any order. No query is empty, unless `inputs.answers` accepts it. */
  score(queries: readonly Query[], use: UseScores): Promise<void>;
  /**
   * A quicker way to the best items of one query. It lends `use` an upper bound on each score, or the scores
   * themselves and no `rescore`.
   */
  bound?(query: Query, use: (bounds: Float32Array, rescore?: Rescore) => void): Promise<void>;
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

/** All that serving and evaluation need of a model. */
export interface TrainedModel {
  catalogue: Catalogue;
  scorer: Scorer;
}
