// Recent sales, in which nobody counts twice.
import type { Dataset } from '@rec/data';
import { basketEnd } from '@rec/data/internal';

export interface BuyerCount {
  present: number;
  /** In seconds. With Infinity, nothing fades. */
  halfLife: number;
  /** What a person counts for, given how many baskets they had filled before. By default 1. */
  weightOf?(earlierBaskets: number): number;
}

/** An earlier count, and for each user how many events it holds. */
export interface EarlierBuyers {
  buyers: Float32Array;
  present: number;
  oldEvents: Int32Array;
}

/** What is left after some seconds. A time after the present counts as the present. */
export function faded(seconds: number, halfLife: number): number {
  return seconds > 0 && halfLife < Infinity ? Math.exp((-Math.LN2 * seconds) / halfLife) : 1;
}

/** For each item, the people who had it, each halved for every half-life since they last did. */
export function countBuyers(data: Dataset, count: BuyerCount, earlier?: EarlierBuyers): Float32Array {
  const { events, offsets, times } = data;
  const { present, halfLife, weightOf } = count;
  const sums = new Float64Array(data.items.size);
  const latest = new Float64Array(data.items.size);
  const addPerson = (start: number, end: number, now: number, scale: number): void => {
    for (let event = start, basket = 0; event < end; basket++) {
      const weight = scale * faded(times ? now - times[event] : 0, halfLife) * (weightOf?.(basket) ?? 1);
      for (const last = Math.min(end, basketEnd(data, event)); event < last; event++) {
        sums[events[event]] += weight - latest[events[event]];
        latest[events[event]] = weight;
      }
    }
    for (let event = start; event < end; event++) latest[events[event]] = 0;
  };
  const left = earlier ? faded(present - earlier.present, halfLife) : 0;
  earlier?.buyers.forEach((buyers, item) => (sums[item] = left * buyers));
  for (let user = 0; user < data.users.size; user++) {
    const firstNew = offsets[user] + (earlier?.oldEvents[user] ?? 0);
    if (firstNew === offsets[user + 1]) continue;
    if (earlier) addPerson(offsets[user], firstNew, earlier.present, -left);
    addPerson(offsets[user], offsets[user + 1], present, 1);
  }
  return Float32Array.from(sums, (sum) => Math.max(0, sum));
}
