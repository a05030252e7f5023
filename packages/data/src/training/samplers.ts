import { itemCounts } from '../dataset/statistics';
import type { Dataset } from '../dataset/types';
import { DataError } from '../errors';
import { checkOptions, checkValue, finite, wholeNumber } from '../options';

/** Draws item indices with replacement. It has no state: all randomness comes from `random`, uniform in [0, 1). */
export interface NegativeSampler {
  sample(count: number, random: () => number): Int32Array;
  /** The chance that one draw gives this item. */
  probability(item: number): number;
}

export function uniformSampler(numItems: number): NegativeSampler {
  checkValue('uniformSampler: numItems', numItems, wholeNumber(1));
  return {
    sample(count, random) {
      const out = new Int32Array(count);
      for (let i = 0; i < count; i++) out[i] = random() * numItems;
      return out;
    },
    probability: (item) => (item >= 0 && item < numItems ? 1 / numItems : 0),
  };
}

/** Vose's alias table: slot i gives item i with chance `keep[i]`, and otherwise `alias[i]`. */
function aliasTable(probabilities: Float64Array): { keep: Float64Array; alias: Int32Array } {
  const keep = probabilities.map((p) => p * probabilities.length);
  // A slot that rounding leaves unpaired must not fall back on an item that has no weight.
  const alias = new Int32Array(keep.length).fill(probabilities.findIndex((p) => p > 0));
  const small: number[] = [];
  const large: number[] = [];
  keep.forEach((mass, item) => (mass < 1 ? small : large).push(item));
  while (small.length > 0 && large.length > 0) {
    const slot = small.pop() as number;
    const donor = large[large.length - 1];
    alias[slot] = donor;
    keep[donor] -= 1 - keep[slot];
    if (keep[donor] < 1) small.push(large.pop() as number);
  }
  return { keep, alias };
}

/** Draws in proportion to count ** exponent (default 1). An item that does not occur in `data` is never drawn. */
export function popularitySampler(data: Dataset, options: { exponent?: number } = {}): NegativeSampler {
  checkOptions('popularitySampler', options, { exponent: finite });
  if (data.events.length === 0) throw new DataError('popularitySampler needs data with at least one event.');
  const { exponent = 1 } = options;
  const logWeights = Float64Array.from(itemCounts(data), (n) => (n > 0 ? exponent * Math.log(n) : -Infinity));
  const largest = logWeights.reduce((a, b) => Math.max(a, b));
  const weights = logWeights.map((value) => Math.exp(value - largest));
  const total = weights.reduce((a, b) => a + b);
  const probabilities = weights.map((weight) => weight / total);
  const { keep, alias } = aliasTable(probabilities);
  return {
    sample(count, random) {
      const out = new Int32Array(count);
      for (let i = 0; i < count; i++) {
        const slot = Math.floor(random() * keep.length);
        out[i] = random() < keep[slot] ? slot : alias[slot];
      }
      return out;
    },
    probability: (item) => probabilities[item] ?? 0,
  };
}

/** Draws from the targets of one batch, each as often as it occurs there. */
export function inBatchSampler(targets: Int32Array): NegativeSampler {
  if (targets.length === 0) throw new DataError('inBatchSampler needs at least one target.');
  const pool = targets.slice();
  const counts = new Map<number, number>();
  for (const item of pool) counts.set(item, (counts.get(item) ?? 0) + 1);
  return {
    sample(count, random) {
      const out = new Int32Array(count);
      for (let i = 0; i < count; i++) out[i] = pool[Math.floor(random() * pool.length)];
      return out;
    },
    probability: (item) => (counts.get(item) ?? 0) / pool.length,
  };
}

/** Rounds of drawing again, before the items that a user has not seen are listed outright. */
const REDRAWS = 16;

/** Fills `slots` of `out` from the unseen items, in the sampler's proportions. Does nothing if it can draw none. */
function drawFromRest(
  sampler: NegativeSampler,
  seen: Uint8Array,
  out: Int32Array,
  slots: Int32Array,
  random: () => number,
): void {
  const rest = Float64Array.from(seen, (isSeen, item) => (isSeen ? 0 : sampler.probability(item)));
  const total = rest.reduce((a, b) => a + b);
  if (total === 0) return;
  const { keep, alias } = aliasTable(rest.map((p) => p / total));
  for (const index of slots) {
    const slot = Math.floor(random() * keep.length);
    out[index] = random() < keep[slot] ? slot : alias[slot];
  }
}

/**
 * `count` negatives for each entry of `users`, as [users.length, count], avoiding that user's events in `data`.
 * Equal users should be adjacent. A user who has seen all that the sampler can draw gets seen items.
 */
export function sampleUnseen(
  sampler: NegativeSampler,
  data: Dataset,
  users: Int32Array,
  count: number,
  random: () => number,
): Int32Array {
  checkValue('sampleUnseen: count', count, wholeNumber(0));
  const { events, offsets } = data;
  const out = sampler.sample(users.length * count, random);
  const seen = new Uint8Array(data.items.size);
  const slots = new Int32Array(out.length);
  for (let row = 0, next = 0; row < users.length; row = next) {
    const user = users[row];
    while (next < users.length && users[next] === user) next++;
    for (let e = offsets[user]; e < offsets[user + 1]; e++) seen[events[e]] = 1;
    let open = 0;
    for (let i = row * count; i < next * count; i++) if (seen[out[i]]) slots[open++] = i;
    for (let round = 0; round < REDRAWS && open > 0; round++) {
      const draws = sampler.sample(open, random);
      open = 0;
      for (let i = 0; i < draws.length; i++) {
        if (seen[draws[i]]) slots[open++] = slots[i];
        else out[slots[i]] = draws[i];
      }
    }
    if (open > 0) drawFromRest(sampler, seen, out, slots.subarray(0, open), random);
    for (let e = offsets[user]; e < offsets[user + 1]; e++) seen[events[e]] = 0;
  }
  return out;
}
