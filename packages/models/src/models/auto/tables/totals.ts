import { vector } from '../../../files/catalogue-tensors';
import { damaged } from '../../../files/container';
import { storedFloats } from '../../../files/stored-tensors';
import { faded } from '../../counting/buyers';
import { holdsTwo, SHARED, withPerson } from '../log/people';
import { bounded } from '../log/shape';
import type { Counts, Earlier, Log, Table } from './table';

/** What is summed for each item. All but the last two are sums over users, so an update can add to them. */
const NAMES = [
  // The baskets that hold the item, the users who had it, and those who had it more than once.
  'baskets',
  'users',
  'returners',
  // The baskets that a user filled after first having it: the chances to have it again.
  'chances',
  // The users whose last basket holds it.
  'lastBaskets',
  // The logarithm of its place in each history.
  'logPlaces',
  // Its baskets, each halved for every half-life before the end of the log.
  'shortTrend',
  'longTrend',
  // The logarithm of 1 plus each interval between two of a user's baskets that hold it, in typical gaps.
  'logIntervals',
  // The events with a quantity and the logarithms of those; the events with a rating and those ratings.
  'quantified',
  'logQuantities',
  'rated',
  'ratings',
  // The time since its last basket, and the tally of its people.
  'age',
  'people',
] as const;

export type Totals = Record<(typeof NAMES)[number], Float32Array>;

const SIGNED: readonly string[] = ['ratings', 'logQuantities'];
/** The age of an item that has no basket, in seconds: some thirty years. */
const NEVER = 1e9;
/** However often one person has an item, that counts for no more baskets than this. */
const MOST_BASKETS = 5;

/** A copy of some totals, or none, with room for `size` items. */
function withRoom(size: number, old?: Totals): Totals {
  const totals = Object.fromEntries(NAMES.map((name) => [name, new Float32Array(size)])) as Totals;
  totals.age.fill(NEVER);
  if (old) for (const name of NAMES) totals[name].set(old[name]);
  return totals;
}

/** Adds to the totals what one person counts for, or takes it away again. */
class PersonCounter {
  /** For the person at hand: the baskets that hold each item, and the latest of them so far. */
  private readonly timesHad: Int32Array;
  private readonly latestBasket: Int32Array;

  constructor(
    private readonly totals: Totals,
    private readonly log: Log,
  ) {
    this.timesHad = new Int32Array(log.data.items.size);
    this.latestBasket = new Int32Array(log.data.items.size).fill(-1);
  }

  /** Counts the person's baskets before `end`, and their events before `endEvent`, as of the time `present`. */
  add(user: number, end: number, endEvent: number, present: number, sign: number): void {
    const { items, starts, firstBaskets } = this.log.baskets;
    const lines = items.subarray(starts[firstBaskets[user]], starts[end]);
    for (const item of lines) this.timesHad[item]++;
    for (let basket = firstBaskets[user]; basket < end; basket++) this.addBasket(user, basket, end, present, sign);
    this.addEvents(this.log.data.offsets[user], endEvent, sign);
    for (const item of lines) {
      this.timesHad[item] = 0;
      this.latestBasket[item] = -1;
    }
  }

  private addBasket(user: number, basket: number, end: number, present: number, sign: number): void {
    const { totals, timesHad, latestBasket, log } = this;
    const { items, starts, firstBaskets, times } = log.baskets;
    const { clock } = log.counts.shape;
    const logPlace = Math.log1p(basket - firstBaskets[user]);
    const age = clock && times ? clock.end - Math.min(present, times[basket]) : NEVER;
    const shortWeight = clock ? faded(age, clock.shortHalfLife) : 0;
    const longWeight = clock ? faded(age, clock.longHalfLife) : 0;
    for (let line = starts[basket]; line < starts[basket + 1]; line++) {
      const item = items[line];
      const previous = latestBasket[item];
      const weight = sign * Math.min(1, MOST_BASKETS / timesHad[item]);
      // A person's chances shrink with their repeats, which leaves their own rate as it is.
      const repeatWeight = sign * Math.min(1, (MOST_BASKETS - 1) / (timesHad[item] - 1));
      latestBasket[item] = basket;
      totals.baskets[item] += weight;
      totals.logPlaces[item] += weight * logPlace;
      totals.shortTrend[item] += weight * shortWeight;
      totals.longTrend[item] += weight * longWeight;
      totals.age[item] = Math.min(totals.age[item], age);
      if (basket === end - 1) totals.lastBaskets[item] += sign;
      if (previous < 0) {
        totals.users[item] += sign;
        totals.returners[item] += sign * Number(timesHad[item] > 1);
        totals.chances[item] += repeatWeight * (end - basket - 1);
        totals.people[item] = withPerson(totals.people[item], log.tags[user]);
      } else if (clock && times) {
        const interval = Math.max(0, times[basket] - times[previous]);
        totals.logIntervals[item] += repeatWeight * Math.log1p(interval / clock.typicalGap);
      }
    }
  }

  private addEvents(start: number, end: number, sign: number): void {
    const { totals, timesHad } = this;
    const { events, quantities, ratings } = this.log.data;
    const { largestRating } = this.log.counts.shape;
    for (let event = start; (quantities ?? ratings) && event < end; event++) {
      const item = events[event];
      const weight = sign * Math.min(1, MOST_BASKETS / timesHad[item]);
      if (quantities && quantities[event] > 0) {
        totals.quantified[item] += weight;
        totals.logQuantities[item] += weight * Math.log(bounded(quantities[event]));
      }
      if (ratings && !Number.isNaN(ratings[event])) {
        totals.rated[item] += weight;
        totals.ratings[item] += weight * bounded(ratings[event], largestRating);
      }
    }
  }
}

/** An update takes away what a person's old events counted for, and adds their whole history. */
async function countTotals(log: Log, earlier?: Earlier<Totals>): Promise<Totals> {
  const { data, baskets, counts, workplace } = log;
  const { clock } = counts.shape;
  const totals = withRoom(data.items.size, earlier?.state);
  if (earlier && clock) {
    const elapsed = clock.end - earlier.present;
    totals.shortTrend = totals.shortTrend.map((sum) => sum * faded(elapsed, clock.shortHalfLife));
    totals.longTrend = totals.longTrend.map((sum) => sum * faded(elapsed, clock.longHalfLife));
    totals.age = totals.age.map((age) => age + elapsed);
  }
  const counter = new PersonCounter(totals, log);
  for (let user = 0; user < data.users.size; user++) {
    if (user % 256 === 0) await workplace.pause();
    const firstNew = baskets.firstNew[user];
    if (firstNew === baskets.firstBaskets[user + 1]) continue;
    if (earlier) counter.add(user, firstNew, data.offsets[user] + earlier.oldEvents[user], earlier.present, -1);
    counter.add(user, baskets.firstBaskets[user + 1], data.offsets[user + 1], counts.present, 1);
  }
  for (const name of NAMES) if (!SIGNED.includes(name)) totals[name] = totals[name].map((sum) => Math.max(0, sum));
  return totals;
}

export const TOTALS: Table<Totals> = {
  count: countTotals,
  tensors: (totals) => Object.fromEntries(NAMES.map((name) => [`totals.${name}`, vector(totals[name])])),
  restore(tensors, size) {
    const counted = storedFloats(tensors, 'totals.baskets').length;
    const entries = NAMES.map((name) => [name, storedFloats(tensors, `totals.${name}`, counted)] as const);
    if (counted > size || entries.some(([name, sums]) => !SIGNED.includes(name) && sums.some((sum) => sum < 0)))
      throw damaged('its totals do not fit its catalogue');
    return withRoom(size, Object.fromEntries(entries) as Totals);
  },
};

/** Returns a test of whether enough people have had an item for their events to shape other people's lists. */
export function establishedIn(counts: Counts): (item: number) => boolean {
  const { baskets, people } = counts.of(TOTALS);
  return counts.shape.guarded ? (item) => people[item] === SHARED : (item) => baskets[item] > 0;
}

/** Returns a test of whether a history may lead to an item. It must be more than one person's doing. */
export function reachableIn(counts: Counts): (item: number) => boolean {
  const { guarded, tiny } = counts.shape;
  const { people } = counts.of(TOTALS);
  return (item) => !guarded || Boolean(tiny) || holdsTwo(people[item]);
}

/**
 * Public data sets often keep only the items with five events or more. An item with fewer training events is then sure
 * to be someone's held-out target. Counts are raised to five, so that the ranker cannot learn that.
 */
export const LEAST_COUNT = 5;

const sumOf = (values: Float32Array): number => values.reduce((total, value) => total + value, 0);

/** A mean that leans on that of all items, as if the item had a few more observations of it. */
export function smoothedMeans(sums: Float32Array, counts: Float32Array): Float32Array {
  const overall = sumOf(sums) / Math.max(1, sumOf(counts));
  return sums.map((sum, item) => (sum + LEAST_COUNT * overall) / (counts[item] + LEAST_COUNT));
}

/** For each item, the baskets that hold it after a user's first. */
export function repeatsOf({ baskets, users }: Totals): Float32Array {
  return baskets.map((count, item) => Math.max(0, count - users[item]));
}
