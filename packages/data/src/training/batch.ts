import type { Dataset } from '../dataset/types';
import { DataError } from '../errors';
import { checkValue, oneOf, wholeNumber } from '../options';
import type { Fragments } from './subsequences';

/** Input sequences packed end to end, without padding. */
export interface Batch {
  /** The item index of each token. */
  items: Int32Array;
  /** Sequence s owns tokens `offsets[s]` up to `offsets[s + 1]`. */
  offsets: Int32Array;
  /** Each token's index into `data.events`, for looking up its time, rating or context. */
  events: Int32Array;
  /** The tokens that carry a loss, ascending. */
  targetRows: Int32Array;
  /** The item that each of those tokens predicts. */
  targets: Int32Array;
  targetUsers: Int32Array;
}

export const TARGETS = oneOf(['all', 'last']);

/** Packs the fragments numbered in `picks`. An input is a fragment without its last event, cut to its last `maxLength`. */
export function makeBatch(
  data: Dataset,
  fragments: Fragments,
  picks: Int32Array,
  options: { maxLength: number; targets: 'all' | 'last' },
): Batch {
  checkValue('makeBatch: maxLength', options.maxLength, wholeNumber(1));
  checkValue('makeBatch: targets', options.targets, TARGETS);
  const offsets = new Int32Array(picks.length + 1);
  picks.forEach((f, s) => {
    if (f < 0 || f >= fragments.start.length) {
      throw new DataError(`makeBatch: there is no fragment ${f} among ${fragments.start.length}.`);
    }
    offsets[s + 1] = offsets[s] + Math.min(options.maxLength, fragments.end[f] - fragments.start[f] - 1);
  });
  const all = options.targets === 'all';
  const tokens = offsets[picks.length];
  const items = new Int32Array(tokens);
  const events = new Int32Array(tokens);
  const targetRows = new Int32Array(all ? tokens : picks.length);
  const targets = new Int32Array(all ? tokens : picks.length);
  const targetUsers = new Int32Array(all ? tokens : picks.length);
  for (let s = 0, t = 0; s < picks.length; s++) {
    const shift = fragments.end[picks[s]] - 1 - offsets[s + 1];
    for (let row = offsets[s]; row < offsets[s + 1]; row++) {
      events[row] = row + shift;
      items[row] = data.events[row + shift];
      if (!all && row + 1 < offsets[s + 1]) continue;
      targetRows[t] = row;
      targets[t] = data.events[row + shift + 1];
      targetUsers[t++] = fragments.user[picks[s]];
    }
  }
  return { items, offsets, events, targetRows, targets, targetUsers };
}
