import type { Query } from './query';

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
