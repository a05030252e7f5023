import type { Dataset, Holdout } from './types';

/** Seconds that the lines of one order may lie apart, where an order has one time. */
export const LONGEST_ORDER = 3600;

/**
 * A 53-bit hash of a basket's id. Ids are only compared within one user's history, so this tells them apart without a
 * table of all the orders in a file.
 */
export function basketKey(id: string): number {
  let low = 0x811c9dc5 | 0;
  let high = 0x1b873593;
  for (let i = 0; i < id.length; i++) {
    low = Math.imul(low ^ id.charCodeAt(i), 0x01000193);
    high = Math.imul(high + id.charCodeAt(i), 0x85ebca6b);
    high ^= high >>> 13;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/**
 * Moves the lines of each basket next to its first line, in place, and numbers the baskets. `order` holds rows of the
 * input, grouped by user. A row whose key is NaN is a basket of its own, and one that is apart from its basket's
 * last line starts another.
 */
export function groupBaskets(
  offsets: Int32Array,
  order: Int32Array,
  keyOf: (row: number) => number,
  areApart: (row: number, later: number) => boolean,
): Int32Array {
  const baskets = new Int32Array(order.length);
  const lastOfKey = new Map<number, number>();
  let count = 0;
  for (let user = 0; user + 1 < offsets.length; user++) {
    const start = offsets[user];
    const end = offsets[user + 1];
    let scattered = false;
    lastOfKey.clear();
    for (let event = start; event < end; event++) {
      const key = keyOf(order[event]);
      const last = lastOfKey.get(key);
      baskets[event] = last === undefined || areApart(order[last], order[event]) ? count++ : baskets[last];
      if (!Number.isNaN(key)) lastOfKey.set(key, event);
      if (event > start && baskets[event] < baskets[event - 1]) scattered = true;
    }
    if (!scattered) continue;
    const places = order.slice(start, end).map((_, place) => start + place);
    places.sort((a, b) => baskets[a] - baskets[b] || a - b);
    const rows = places.map((event) => order[event]);
    order.set(rows, start);
    baskets.subarray(start, end).sort();
  }
  return baskets;
}

/** The first event of the basket that holds an event. Without baskets, each event is one. */
export function basketStart({ baskets }: Pick<Dataset, 'baskets'>, event: number): number {
  let start = event;
  while (baskets && start > 0 && baskets[start - 1] === baskets[event]) start--;
  return start;
}

/** The index after the last event of the basket that holds an event. */
export function basketEnd({ baskets }: Pick<Dataset, 'baskets'>, event: number): number {
  let end = event + 1;
  while (baskets && end < baskets.length && baskets[end] === baskets[event]) end++;
  return end;
}

/** Without baskets, this is the number of events. */
export function countBaskets(data: Dataset): number {
  let count = 0;
  for (let event = 0; event < data.events.length; event = basketEnd(data, event)) count++;
  return count;
}

/** Whether some basket has several lines. */
export function hasBaskets({ baskets }: Dataset): boolean {
  return baskets?.some((basket, event) => basket === baskets[event + 1]) ?? false;
}

/** Whether some query has lines of one basket both in its history and among its targets, as the export sorted them. */
export function cutsBaskets({ data, cut }: Holdout): boolean {
  return !data.linesAreShuffled && cut.some((first) => basketStart(data, first) < first);
}
