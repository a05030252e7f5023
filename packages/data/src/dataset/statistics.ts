import { toDataset } from './to-dataset';
import type { Dataset, DatasetInput } from './types';

export function summarize(input: DatasetInput): { users: number; items: number; interactions: number } {
  const data = toDataset(input);
  return { users: data.users.size, items: data.items.size, interactions: data.events.length };
}

/** How often each item occurs. */
export function itemCounts(data: Dataset): Int32Array {
  const counts = new Int32Array(data.items.size);
  for (let e = 0; e < data.events.length; e++) counts[data.events[e]]++;
  return counts;
}

/** The users' numbers of events, in rising order. */
export function historyLengths({ offsets }: Dataset): Int32Array {
  return offsets
    .subarray(1)
    .map((end, user) => end - offsets[user])
    .sort();
}

/** A 64-bit hash of the item ids, the histories and their times. It tells data sets apart; it is not cryptographic. */
export function fingerprint(data: Dataset): string {
  let low = 0x811c9dc5 | 0;
  let high = 0x1b873593;
  const mix = (word: number): void => {
    low = Math.imul(low ^ word, 0x9e3779b1);
    low ^= low >>> 15;
    high = Math.imul(high + word + low, 0x85ebca6b);
    high ^= high >>> 13;
  };
  mix(data.items.size);
  for (const id of data.items.ids) {
    const text = String(id);
    mix(text.length);
    for (let i = 0; i < text.length; i++) mix(text.charCodeAt(i));
  }
  const { times = new Float64Array(0) } = data;
  for (const words of [data.offsets, data.events, new Int32Array(times.buffer, times.byteOffset, times.length * 2)]) {
    mix(words.length);
    for (let i = 0; i < words.length; i++) mix(words[i]);
  }
  return [high, low].map((word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
}
