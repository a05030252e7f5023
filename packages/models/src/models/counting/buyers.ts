// Recent sales, in which one person counts for only so much.
import type { Dataset } from '@rec/data';
import { basketEnd } from '@rec/data/internal';

export interface BuyerCount {
  present: number;
  /** In seconds. With Infinity, nothing fades. */
  halfLife: number;
  /** Which of a person's purchases of an item count. Default 'latest'. */
  purchases?: 'first' | 'latest' | 'every';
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

/** With 'every', one person's purchases of an item add up to no more than this. */
const MOST_OF_ONE_PERSON = 10;

const COMBINED = {
  first: (sofar: number, weight: number): number => sofar || weight,
  latest: (_: number, weight: number): number => weight,
  every: (sofar: number, weight: number): number => Math.min(MOST_OF_ONE_PERSON, sofar + weight),
};

/** For each item, the people who had it, each halved for every half-life since they did. */
export function countBuyers(data: Dataset, count: BuyerCount, earlier?: EarlierBuyers): Float32Array {
  const { events, offsets, times } = data;
  const { present, halfLife, weightOf, purchases = 'latest' } = count;
  const combine = COMBINED[purchases];
  const sums = new Float64Array(data.items.size);
  const own = new Float64Array(data.items.size);
  const addPerson = (start: number, end: number, now: number, scale: number): void => {
    for (let event = start, basket = 0; event < end; basket++) {
      const weight = faded(times ? now - times[event] : 0, halfLife) * (weightOf?.(basket) ?? 1) + Number.MIN_VALUE;
      for (const last = Math.min(end, basketEnd(data, event)); event < last; event++)
        own[events[event]] = combine(own[events[event]], weight);
    }
    for (let event = start; event < end; event++) {
      sums[events[event]] += scale * own[events[event]];
      own[events[event]] = 0;
    }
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

/** For each item, how its recent sales compare with those of a longer time. The addends steady it for a rare item. */
export function risesOf(recent: Float32Array, longer: Float32Array): Float32Array {
  return recent.map((sales, item) => (sales + 0.5) / (longer[item] + 4));
}
