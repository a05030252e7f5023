import { makeBatch, type Dataset, type Fragments } from '@rec/data';
import type { Pass } from '@rec/layers';
import { lastRows, type Random } from '@rec/tensor-core';
import type { Settings } from '../options';
import type { Query } from './query';

/** In `items` or `tokens`: the row has none. */
export const NONE = -1;

/** The rows that a network reads. Each is the sum of an item's vector and a token's. */
export interface Input extends Pass {
  items: Int32Array;
  /** @internal Padding, masks and the like. They have a table of their own, so none can ever be scored or recommended. */
  tokens?: Int32Array;
  /** @internal In serving, what each sequence was made from. */
  queries?: readonly Query[];
}

/** A training batch. Each wanted row has a target. */
export interface Examples extends Input {
  targets: Int32Array;
  targetUsers: Int32Array;
}

/** How histories become a network's input, in training and in serving. */
export interface Framing {
  /** How many tokens there are besides items. */
  readonly tokens: number;
  /** Whether the time of a request changes its list. */
  readonly readsTimes?: boolean;
  /** An item rated below this is never a target. */
  readonly dislikedBelow?: number;
  /** The context fields that a request brings. */
  readonly knownBefore?: readonly string[];
  examples(data: Dataset, fragments: Fragments, picks: Int32Array, random: Random): Examples;
  /** It wants one row of each query. */
  input(queries: readonly Query[]): Input;
  /** Whether there is anything to go on in a query that has no items. */
  answers?(query: Query): boolean;
}

export function pack(sequences: readonly ArrayLike<number>[]): Pick<Input, 'items' | 'offsets'> {
  const offsets = new Int32Array(sequences.length + 1);
  sequences.forEach(({ length }, s) => (offsets[s + 1] = offsets[s] + length));
  const items = new Int32Array(offsets[sequences.length]);
  sequences.forEach((sequence, s) => items.set(sequence, offsets[s]));
  return { items, offsets };
}

/** Gives token 0 to each row that has no item. */
export function tokensInGaps(items: Int32Array): Int32Array {
  return items.map((item) => (item === NONE ? 0 : NONE));
}

/** The latest items, each predicting the one after it. */
export function nextItemFraming({ maxLength, targets }: Settings): Framing {
  return {
    tokens: 0,
    examples(data, fragments, picks) {
      const batch = makeBatch(data, fragments, picks, { maxLength, targets: targets === 'all' ? 'all' : 'last' });
      return { ...batch, wanted: targets === 'all' ? undefined : batch.targetRows };
    },
    input(queries) {
      const packed = pack(queries.map(({ items }) => items.subarray(-maxLength)));
      return { ...packed, wanted: lastRows(packed.offsets), queries };
    },
  };
}
