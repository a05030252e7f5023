import type { Dataset } from '@rec/data';
import { basketEnd, countBaskets } from '@rec/data/internal';

/** A log as baskets of distinct items. Where the log has no baskets, each event is one. */
export interface BasketLog {
  /** The distinct items of all baskets, end to end. */
  items: Int32Array;
  /** Basket b holds `items` from `starts[b]` up to `starts[b + 1]`. */
  starts: Int32Array;
  /** User u owns the baskets from `firstBaskets[u]` up to `firstBaskets[u + 1]`, oldest first. */
  firstBaskets: Int32Array;
  /** For each user, the first basket that has not been counted before. */
  firstNew: Int32Array;
  /** By basket. */
  times?: Float64Array;
}

/** `oldEvents` says, for each user, how many events have been counted before. */
export function toBasketLog(data: Dataset, oldEvents?: Int32Array): BasketLog {
  const { events, offsets, users } = data;
  const count = countBaskets(data);
  const items = new Int32Array(events.length);
  const starts = new Int32Array(count + 1);
  const firstBaskets = new Int32Array(users.size + 1);
  const firstNew = new Int32Array(users.size);
  const times = data.times && new Float64Array(count);
  const latestBasket = new Int32Array(data.items.size).fill(-1);
  let basket = 0;
  let size = 0;
  for (let user = 0; user < users.size; user++) {
    const firstNewEvent = offsets[user] + (oldEvents?.[user] ?? 0);
    firstNew[user] = basket;
    for (let event = offsets[user]; event < offsets[user + 1]; basket++) {
      if (times) times[basket] = data.times![event];
      if (event < firstNewEvent) firstNew[user] = basket + 1;
      for (const end = basketEnd(data, event); event < end; event++) {
        if (latestBasket[events[event]] !== basket) items[size++] = events[event];
        latestBasket[events[event]] = basket;
      }
      starts[basket + 1] = size;
    }
    firstBaskets[user + 1] = basket;
  }
  return { items: items.subarray(0, size), starts, firstBaskets, firstNew, times };
}
