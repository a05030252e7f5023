import { Column } from '../dataset/column';
import { toDataset } from '../dataset/to-dataset';
import type { DatasetInput } from '../dataset/types';
import { needsOption } from '../errors';
import { checkOptions, checkValue, flag, oneOf, wholeNumber, type Rules } from '../options';

const MODES = [
  'none',
  'prefix',
  'suffix',
  'slide',
  'slide-plus-full',
  'slide_plus_full',
  'slide-back',
  'chunk',
] as const;

export type SubsequenceMode = (typeof MODES)[number];

export interface SubsequenceOptions {
  mode: SubsequenceMode;
  /** Events in a window, counting the target. Needed by the sliding modes and by `'chunk'`. */
  window?: number;
  /** Events between the starts of sliding windows. Default 1. */
  step?: number;
  /** Whether sliding keeps the events after the last window, if there are two or more. Default true. */
  keepTail?: boolean;
}

/** Fragment f is `data.events` from `start[f]` up to `end[f]`: two events or more, all of user `user[f]`. */
export interface Fragments {
  user: Int32Array;
  start: Int32Array;
  end: Int32Array;
}

export const SUBSEQUENCE_RULES: Rules<SubsequenceOptions> = {
  mode: oneOf(MODES),
  window: wholeNumber(2),
  step: wholeNumber(1),
  keepTail: flag,
};

type Emit = (start: number, end: number) => void;

/** Passes on only the first fragment with a given content. */
function withoutRepeats(events: Int32Array, emit: Emit): Emit {
  const seen = new Set<string>();
  return (start, end) => {
    const content = events.subarray(start, end).join();
    if (!seen.has(content)) emit(start, end);
    seen.add(content);
  };
}

function cutHistory(events: Int32Array, first: number, last: number, options: SubsequenceOptions, emit: Emit): void {
  const { mode, window = 0, step = 1, keepTail = true } = options;
  if (mode === 'none') {
    emit(first, last);
  } else if (mode === 'prefix') {
    for (let end = first + 2; end <= last; end++) emit(first, end);
  } else if (mode === 'suffix') {
    for (let start = last - 2; start >= first; start--) emit(start, last);
  } else if (mode === 'chunk') {
    for (let end = last; end - first >= 2; end -= window - 1) emit(Math.max(first, end - window), end);
  } else if (mode === 'slide-back') {
    for (let start = last - window; start > first; start -= step) emit(start, start + window);
    if (keepTail || last - first >= window) emit(first, Math.min(last, first + window));
  } else {
    if (mode !== 'slide') {
      emit(first, last);
      if (window >= last - first) return;
    }
    const emitOnce = withoutRepeats(events, emit);
    let tail = first;
    for (let start = first; start + window <= last; start += step) {
      tail = start + window;
      emitOnce(start, tail);
    }
    if (keepTail && last - tail >= 2) emitOnce(tail, last);
  }
}

/**
 * Cuts training histories into fragments, as views that copy no events. The modes follow "Pay Attention to Sequence
 * Split" (arXiv 2604.05309), except for two that start at the newest event. `'chunk'` lays windows that overlap by one
 * event, so that every transition is in exactly one. `'slide-back'` steps back as BERT4Rec does, and ends with a window
 * at the oldest event.
 */
export function subsequences(input: DatasetInput, options: SubsequenceOptions): Fragments {
  const data = toDataset(input);
  checkOptions('subsequences', options, SUBSEQUENCE_RULES);
  checkValue('subsequences: mode', options.mode, SUBSEQUENCE_RULES.mode);
  if (options.window === undefined && !['none', 'prefix', 'suffix'].includes(options.mode)) {
    throw needsOption(`The mode '${options.mode}' needs a window of 2 events or more.`, 'window', []);
  }
  const users = new Column(Int32Array);
  const starts = new Column(Int32Array);
  const ends = new Column(Int32Array);
  for (let user = 0; user < data.users.size; user++) {
    if (data.offsets[user + 1] - data.offsets[user] < 2) continue;
    cutHistory(data.events, data.offsets[user], data.offsets[user + 1], options, (start, end) => {
      users.push(user);
      starts.push(start);
      ends.push(end);
    });
  }
  return { user: users.take(), start: starts.take(), end: ends.take() };
}
