import { shuffledOrder } from '@rec/data';
import type { Random } from '@rec/tensor-core';
import type { Settings } from '../options';
import { NONE, pack, tokensInGaps, type Framing, type Input } from './framing';

export interface MaskSettings {
  /** The share of a window's items that is masked; at least one, and never all. */
  maskShare: number;
  /** Cut a few items off each window's end at random, and always mask the last of the rest. */
  maskLast: boolean;
  /** The share of windows that are cut at random and have only their last item masked, as when recommending. */
  lastOnlyShare: number;
  /** The share that have only their first item masked, as when completing a sequence backwards. */
  firstOnlyShare: number;
}

/** Enough for a window to end differently from epoch to epoch, while little of it goes unused. */
const MOST_CUT = 10;

/** Returns the part of the window that is kept, with NONE in the masked places. */
function mask(window: Int32Array, settings: Settings & MaskSettings, { uniform }: Random): Int32Array {
  const { targets, maskShare, maskLast, lastOnlyShare, firstOnlyShare } = settings;
  const [kind, { length }] = [uniform(), window];
  if (targets === 'last') return window.slice().fill(NONE, -1);
  if (kind < lastOnlyShare) return window.slice(0, 2 + Math.floor(uniform() * (length - 1))).fill(NONE, -1);
  if (kind < lastOnlyShare + firstOnlyShare) return window.slice().fill(NONE, 0, 1);
  const cut = maskLast ? Math.floor(uniform() * Math.min(MOST_CUT, length / 2)) : 0;
  const masked = window.slice(0, length - cut);
  const count = Math.max(1, Math.min(masked.length - 1, Math.round(maskShare * masked.length)));
  const fixed = Number(maskLast);
  for (const place of shuffledOrder(masked.length - fixed, uniform).subarray(0, count - fixed)) masked[place] = NONE;
  return masked.fill(NONE, masked.length - fixed);
}

function inputOf(sequences: ArrayLike<number>[]): Input & { wanted: Int32Array } {
  const { items, offsets } = pack(sequences);
  const wanted = items.map((_, row) => row).filter((row) => items[row] === NONE);
  return { items, offsets, tokens: tokensInGaps(items), wanted };
}

/** Hides items behind a mask token, afresh at every step, and predicts them from both sides. */
export function maskedFraming(settings: Settings & MaskSettings): Framing {
  const { maxLength } = settings;
  return {
    tokens: 1,
    examples({ events }, { user, start, end }, picks, random) {
      const windows = Array.from(picks, (f) => events.subarray(Math.max(start[f], end[f] - maxLength), end[f]));
      const masked = windows.map((window) => mask(window, settings, random));
      const hidden = masked.map((items, s) => windows[s].filter((_, place) => items[place] === NONE));
      const users = hidden.map((items, s) => items.map(() => user[picks[s]]));
      return { ...inputOf(masked), targets: pack(hidden).items, targetUsers: pack(users).items };
    },
    input: (queries) =>
      inputOf(
        queries.map(({ items, hints }) =>
          hints?.before ? [NONE, ...items.subarray(0, maxLength - 1)] : [...items.subarray(1 - maxLength), NONE],
        ),
      ),
  };
}
