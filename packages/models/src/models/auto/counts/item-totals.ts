import type { Dataset } from '@rec/data';
import type { BasketLog } from './baskets';
import type { Clock } from './shape';

/** What is summed for each item. All but `age` are sums over users, so an update can add to them. */
export const TOTAL_NAMES = [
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
  // Its baskets, each halved for every half-life before the end of the log, and the time since the last of them.
  'shortTrend',
  'longTrend',
  'age',
  // The logarithm of 1 plus each interval between two of a user's baskets that hold it, in typical gaps.
  'logIntervals',
  // The events with a quantity and the logarithms of those; the events with a rating and those ratings.
  'quantified',
  'logQuantities',
  'rated',
  'ratings',
] as const;

/** Each array has an entry for every item that the catalogue held when it was counted. */
export type ItemTotals = Record<(typeof TOTAL_NAMES)[number], Float32Array>;

/** The age of an item that has no basket, in seconds: some thirty years. */
const NEVER = 1e9;

/** The totals of an earlier count, for a larger catalogue and a log that ends `elapsed` seconds later. */
function carriedOver(size: number, old?: ItemTotals, clock?: Clock, elapsed = 0): ItemTotals {
  const totals = Object.fromEntries(TOTAL_NAMES.map((name) => [name, new Float32Array(size)])) as ItemTotals;
  totals.age.fill(NEVER);
  if (!old) return totals;
  for (const name of TOTAL_NAMES) totals[name].set(old[name]);
  for (let item = 0; clock && item < old.age.length; item++) {
    totals.shortTrend[item] *= 2 ** (-elapsed / clock.shortHalfLife);
    totals.longTrend[item] *= 2 ** (-elapsed / clock.longHalfLife);
    totals.age[item] += elapsed;
  }
  return totals;
}

function addBaskets(totals: ItemTotals, log: BasketLog, clock?: Clock): void {
  const { items, starts, firstBaskets, firstNew, times } = log;
  const size = totals.baskets.length;
  // These describe the user at hand only where `latestBasket` is one of that user's.
  const latestBasket = new Int32Array(size).fill(-1);
  const timesHad = new Int32Array(size);
  for (let user = 0; user < firstNew.length; user++) {
    const first = firstBaskets[user];
    const end = firstBaskets[user + 1];
    if (firstNew[user] === end) continue;
    for (let basket = first; basket < end; basket++) {
      const isNew = basket >= firstNew[user];
      const logPlace = Math.log1p(basket - first);
      const age = clock && times ? Math.max(0, clock.end - times[basket]) : NEVER;
      const shortWeight = clock ? 2 ** (-age / clock.shortHalfLife) : 0;
      const longWeight = clock ? 2 ** (-age / clock.longHalfLife) : 0;
      for (let line = starts[basket]; line < starts[basket + 1]; line++) {
        const item = items[line];
        const previous = latestBasket[item];
        timesHad[item] = previous >= first ? timesHad[item] + 1 : 1;
        latestBasket[item] = basket;
        if (timesHad[item] === 1) totals.chances[item] += end - Math.max(basket + 1, firstNew[user]);
        if (basket === firstNew[user] - 1) totals.lastBaskets[item] = Math.max(0, totals.lastBaskets[item] - 1);
        if (!isNew) continue;
        totals.baskets[item]++;
        if (timesHad[item] === 1) totals.users[item]++;
        if (timesHad[item] === 2) totals.returners[item]++;
        if (basket === end - 1) totals.lastBaskets[item]++;
        totals.logPlaces[item] += logPlace;
        totals.shortTrend[item] += shortWeight;
        totals.longTrend[item] += longWeight;
        totals.age[item] = Math.min(totals.age[item], age);
        if (clock && times && timesHad[item] > 1)
          totals.logIntervals[item] += Math.log1p((times[basket] - times[previous]) / clock.typicalGap);
      }
    }
  }
}

function addEvents(totals: ItemTotals, data: Dataset, oldEvents?: Int32Array): void {
  const { events, offsets, quantities, ratings } = data;
  if (!quantities && !ratings) return;
  for (let user = 0; user < data.users.size; user++) {
    for (let event = offsets[user] + (oldEvents?.[user] ?? 0); event < offsets[user + 1]; event++) {
      const item = events[event];
      if (quantities && quantities[event] > 0) {
        totals.quantified[item]++;
        totals.logQuantities[item] += Math.log(quantities[event]);
      }
      if (ratings && !Number.isNaN(ratings[event])) {
        totals.rated[item]++;
        totals.ratings[item] += ratings[event];
      }
    }
  }
}

/** An earlier count, to which the new events are added. */
export interface EarlierTotals {
  totals: ItemTotals;
  oldEvents: Int32Array;
  /** By how many seconds the end of the log has moved on. */
  elapsed: number;
}

export function countItems(data: Dataset, log: BasketLog, clock?: Clock, earlier?: EarlierTotals): ItemTotals {
  const totals = carriedOver(data.items.size, earlier?.totals, clock, earlier?.elapsed);
  addBaskets(totals, log, clock);
  addEvents(totals, data, earlier?.oldEvents);
  return totals;
}
