import { shuffledOrder } from '@rec/data';
import type { Random } from '@rec/tensor-core';
import type { Settings } from '../contract/settings';
import { NONE, packSequences, tokensInGaps, type Collator, type Input } from './collator';

export interface MaskSettings {
  maskShare: number;
  maskLast: boolean;
  lastOnlyShare: number;
  firstOnlyShare: number;
  randomWindow?: boolean;
}

/** Enough for a window to end differently from epoch to epoch, while little of it goes unused. */
const MOST_CUT = 10;

/** The blog's windows hold at least this many events, and leave at least that many after them, where the history allows. */
const SHORTEST_RANDOM_WINDOW = 10;
const LEFT_AFTER_RANDOM_WINDOW = 5;

function randomlyEnded(sequence: Int32Array, { uniform }: Random): Int32Array {
  const longest = Math.max(SHORTEST_RANDOM_WINDOW, sequence.length - LEFT_AFTER_RANDOM_WINDOW);
  const choices = longest - SHORTEST_RANDOM_WINDOW + 1;
  return sequence.subarray(0, SHORTEST_RANDOM_WINDOW + Math.floor(uniform() * choices));
}

/** The part of a window that is trained on, and the same with NONE in the masked places. */
interface Masked {
  kept: Int32Array;
  masked: Int32Array;
}

function maskedAt(kept: Int32Array, places: Iterable<number>): Masked {
  const masked = kept.slice();
  for (const place of places) masked[place] = NONE;
  return { kept, masked };
}

function mask(window: Int32Array, settings: Settings & MaskSettings, { uniform }: Random): Masked {
  const { targets, maskShare, maskLast, lastOnlyShare, firstOnlyShare } = settings;
  const { length } = window;
  const kind = uniform();
  if (targets === 'last') return maskedAt(window, [length - 1]);
  if (kind < lastOnlyShare) {
    const kept = window.subarray(0, 2 + Math.floor(uniform() * (length - 1)));
    return maskedAt(kept, [kept.length - 1]);
  }
  // The start of a window is often that of a history, and would teach only how histories begin.
  if (kind < lastOnlyShare + firstOnlyShare)
    return maskedAt(window.subarray(Math.floor(uniform() * (length - 1))), [0]);
  const cut = maskLast ? Math.floor(uniform() * Math.min(MOST_CUT, length / 2)) : 0;
  const kept = window.subarray(0, length - cut);
  const count = Math.max(1, Math.min(kept.length - 1, Math.round(maskShare * kept.length)));
  const fixed = maskLast ? [kept.length - 1] : [];
  const drawn = shuffledOrder(kept.length - fixed.length, uniform).subarray(0, count - fixed.length);
  return maskedAt(kept, [...drawn, ...fixed]);
}

function inputOf(sequences: ArrayLike<number>[]): Input & { wanted: Int32Array } {
  const { items, offsets } = packSequences(sequences);
  const wanted = items.map((_, row) => row).filter((row) => items[row] === NONE);
  return { items, offsets, tokens: tokensInGaps(items), wanted };
}

/** Hides items behind a mask token, afresh at every step, and predicts them from both sides. */
export function maskedCollator(settings: Settings & MaskSettings): Collator {
  const { maxLength, randomWindow } = settings;
  return {
    tokens: 1,
    examples({ events }, { user, start, end }, picks, random) {
      const windows = Array.from(picks, (f) => {
        const sequence = events.subarray(start[f], end[f]);
        return (randomWindow ? randomlyEnded(sequence, random) : sequence).subarray(-maxLength);
      });
      const parts = windows.map((window) => mask(window, settings, random));
      const hidden = parts.map(({ kept, masked }) => kept.filter((_, place) => masked[place] === NONE));
      const users = hidden.map((items, s) => items.map(() => user[picks[s]]));
      return {
        ...inputOf(parts.map(({ masked }) => masked)),
        targets: packSequences(hidden).items,
        targetUsers: packSequences(users).items,
      };
    },
    input: (queries) =>
      inputOf(
        queries.map(({ items, hints }) =>
          hints?.before ? [NONE, ...items.subarray(0, maxLength - 1)] : [...items.subarray(1 - maxLength), NONE],
        ),
      ),
  };
}
