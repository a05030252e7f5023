// What a counting model works with.
import type { Csr } from '@rec/graph';

/** What a counting model knows. An item is its index in `model.items`. */
export interface Counts {
  /** The events of each item. */
  items: Int32Array;
  /** [items, items]: the sums of what `count` added. */
  pairs: Csr;
  /** For `createScorer`, if the log has dates: each item's events, of which an older one counts for less. */
  recent?: Float32Array;
}

/** A history to score, oldest first. It is never empty. */
export interface CountedHistory {
  items: Int32Array;
  /** How many of the last items are an open cart. */
  cartSize?: number;
  /** Given an event's place. Neighbouring events for which this is defined and equal are one basket. */
  basket?(event: number): string | number | undefined;
  /** Given an event's place: its time in Unix seconds, if it has one. */
  time?(event: number): number | undefined;
}

/** Writes each item's score for a history into `scores`, which starts as zeros. Higher is better. */
export type ScoreFunction = (history: CountedHistory, scores: Float32Array) => void;
