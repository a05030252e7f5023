import type { Dataset } from '@rec/data';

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
}

/**
 * A history, oldest first, with its items as indices into the catalogue. The functions take an event's place in it;
 * the place after the last is the event to be predicted, of which the time and the context may be known.
 */
export interface Query {
  items: Int32Array;
  /** In seconds. */
  time?(event: number): number | undefined;
  rating?(event: number): number | undefined;
  context?(event: number, field: string): FieldValue | undefined;
  profile?: Readonly<Record<string, FieldValue>>;
  hints?: Hints;
}

/** A query whose details come from a data set. `indexOf` gives an event's index into `data.events`. */
export function queryIn(data: Dataset, user: number, items: Int32Array, indexOf: (event: number) => number): Query {
  return {
    items,
    time: (event) => data.times?.[indexOf(event)],
    rating: (event) => data.ratings?.[indexOf(event)],
    context(event, field) {
      const column = data.context && Object.hasOwn(data.context, field) ? data.context[field] : undefined;
      return column?.values[column.codes[indexOf(event)]];
    },
    profile: data.profiles?.[user],
  };
}
