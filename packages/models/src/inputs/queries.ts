import type { Dataset } from '@rec/data';
import type { Query } from '../contract/query';

/** The query with the events at these places alone, in this order. Those of its cart must stay last. */
export function selectEventsOf(query: Query, places: readonly number[]): Query {
  const { items, cartSize = 0, time, rating, basket, quantity, eventType, context } = query;
  const at = (event: number): number => places[event] ?? items.length;
  return {
    ...query,
    items: new Int32Array(places.map((place) => items[place])),
    cartSize: cartSize && places.filter((place) => place >= items.length - cartSize).length,
    time: time && ((event) => time(at(event))),
    rating: rating && ((event) => rating(at(event))),
    basket: basket && ((event) => basket(at(event))),
    quantity: quantity && ((event) => quantity(at(event))),
    eventType: eventType && ((event) => eventType(at(event))),
    context: context && ((event, field) => context(at(event), field)),
  };
}

/** A query whose details come from a data set. `indexOf` gives an event's index into `data.events`. */
export function queryIn(data: Dataset, user: number, items: Int32Array, indexOf: (event: number) => number): Query {
  return {
    items,
    time: (event) => data.times?.[indexOf(event)],
    rating: (event) => data.ratings?.[indexOf(event)],
    basket: (event) => data.baskets?.[indexOf(event)],
    quantity: (event) => data.quantities?.[indexOf(event)],
    eventType: (event) => data.eventTypes?.values[data.eventTypes.codes[indexOf(event)]] as string | undefined,
    context(event, field) {
      const column = data.context && Object.hasOwn(data.context, field) ? data.context[field] : undefined;
      return column?.values[column.codes[indexOf(event)]];
    },
    profile: data.profiles?.[user],
  };
}
