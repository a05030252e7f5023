import { makeBatch } from '@rec/data';
import { lastRows } from '@rec/tensor-core';
import type { Settings } from '../contract/settings';
import { packSequences, type Collator } from './collator';

/** The latest items, each predicting the one after it. */
export function nextItemCollator({ maxLength, targets }: Settings): Collator {
  return {
    tokens: 0,
    examples(data, fragments, picks) {
      const batch = makeBatch(data, fragments, picks, { maxLength, targets: targets === 'all' ? 'all' : 'last' });
      return { ...batch, wanted: targets === 'all' ? undefined : batch.targetRows };
    },
    input(queries) {
      const packed = packSequences(queries.map(({ items }) => items.subarray(-maxLength)));
      return { ...packed, wanted: lastRows(packed.offsets), queries };
    },
  };
}
