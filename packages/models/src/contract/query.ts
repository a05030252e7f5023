export type FieldValue = string | number;

/** Requests that only some models understand. */
export interface Hints {
  /** TGH: seen items will be left out of the list, so they must not use up its budgets. */
  excludeSeen?: boolean;
  /** BERT4Rec: predict the item before the history. */
  before?: boolean;
  /** DiffuRec: which draw to make, through how many steps, and with how much noise in its input. */
  seed?: number;
  reverseSteps?: number;
  noiseScale?: number;
  /** Auto: the query is one that its ranker learned from, of this user. A ranker that never met the user answers. */
  validationUser?: number;
}

/**
 * A history, oldest first, with its items as indices into the catalogue. The functions take an event's place in it;
 * the place after the last is the event to be predicted, of which the time and the context may be known.
 */
export interface Query {
  items: Int32Array;
  /** How many of the last items are an open cart. Their order means nothing. */
  cartSize?: number;
  /** In seconds. */
  time?(event: number): number | undefined;
  rating?(event: number): number | undefined;
  /** Neighbouring events for which this is defined and equal are one basket. */
  basket?(event: number): string | number | undefined;
  quantity?(event: number): number | undefined;
  eventType?(event: number): string | undefined;
  context?(event: number, field: string): FieldValue | undefined;
  profile?: Readonly<Record<string, FieldValue>>;
  hints?: Hints;
}
