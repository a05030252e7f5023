import type { Dataset, Fragments } from '@rec/data';
import type { Pass } from '@rec/layers';
import type { Random } from '@rec/tensor-core';
import type { Query } from '../contract/query';
import type { ExtraInputs } from '../contract/scorer';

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

/** Puts histories together into a batch for a network, in training and in serving. */
export interface Collator extends ExtraInputs {
  /** How many tokens there are besides items. */
  readonly tokens: number;
  /** A training batch of the fragments that `picks` lists. */
  examples(data: Dataset, fragments: Fragments, picks: Int32Array, random: Random): Examples;
  /** A batch for serving, in which one row of each query is wanted. */
  input(queries: readonly Query[]): Input;
  /** Throws if the data lacks something that the model reads. `model` is the name to use in the message. */
  checkData?(model: string, data: Dataset): void;
}

export function packSequences(sequences: readonly ArrayLike<number>[]): Pick<Input, 'items' | 'offsets'> {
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
