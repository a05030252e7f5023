import { lastRows } from '@rec/tensor-core';
import type { Settings } from '../contract/settings';
import { NONE, tokensInGaps, type Collator, type Input } from './collator';
import { nextItemCollator } from './next-item';

/** Pads every sequence on the left to `maxLength`, for the models whose filters take padding as part of the signal. */
export function paddedCollator(settings: Settings): Collator {
  const { maxLength } = settings;
  const packed = nextItemCollator(settings);
  const pad = <Rows extends Input>(input: Rows): Rows => {
    const offsets = input.offsets.map((_, s) => s * maxLength);
    const items = new Int32Array(offsets.at(-1)!).fill(NONE);
    const padding = offsets.subarray(1).map((end, s) => {
      const own = input.items.subarray(input.offsets[s], input.offsets[s + 1]);
      items.set(own, end - own.length);
      return maxLength - own.length;
    });
    return { ...input, items, tokens: tokensInGaps(items), offsets, padding, wanted: lastRows(offsets) };
  };
  return {
    tokens: 1,
    examples: (...batch) => pad(packed.examples(...batch)),
    input: (queries) => pad(packed.input(queries)),
  };
}
