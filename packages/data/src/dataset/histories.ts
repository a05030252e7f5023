import type { Id } from './id-map';
import type { Dataset, Holdout, Interaction } from './types';

type Event = Omit<Interaction, 'user'>;

function eventAt(
  { items, events, times, ratings, baskets, quantities, eventTypes, context }: Dataset,
  e: number,
): Event {
  const event: Event = { item: items.ids[events[e]] };
  if (times) event.time = times[e];
  if (baskets) event.basket = baskets[e];
  if (ratings && !Number.isNaN(ratings[e])) event.rating = ratings[e];
  if (quantities && !Number.isNaN(quantities[e])) event.quantity = quantities[e];
  if (eventTypes && eventTypes.codes[e] >= 0) event.event = String(eventTypes.values[eventTypes.codes[e]]);
  if (!context) return event;
  const fields = Object.entries(context).filter(([, { codes }]) => codes[e] >= 0);
  return { ...event, context: Object.fromEntries(fields.map(([name, { values, codes }]) => [name, values[codes[e]]])) };
}

/** The events from `start` up to `end`, with all that the data knows of each. */
export function historyIn(data: Dataset, start: number, end: number): Event[] {
  return Array.from({ length: end - start }, (_, i) => eventAt(data, start + i));
}

/** The key under which a list from `historiesOf` leads back to its events. It is shared by the ESM and CommonJS builds. */
const EVENTS = Symbol.for('rec.events');

/**
 * The item ids, oldest first, of each user of a data set or of each held-out query. Given one of these lists, a model
 * also reads the times, baskets, quantities, ratings and types of its events. A copy of a list holds the ids alone.
 */
export function historiesOf(source: Dataset | Holdout): Id[][] {
  const data = 'cut' in source ? source.data : source;
  const [starts, ends] = 'cut' in source ? [source.start, source.cut] : [data.offsets, data.offsets.subarray(1)];
  return Array.from(ends, (end, i) => {
    const ids = Array.from(data.events.subarray(starts[i], end), (item) => data.items.ids[item]);
    return Object.defineProperty(ids, EVENTS, { value: () => historyIn(data, starts[i], end) });
  });
}

/** The history, with its events in place of its ids if it comes from `historiesOf`. An entry that was changed stays. */
export function withEvents<Entry>(history: Iterable<Entry>): Iterable<Entry | Event> {
  const events = (history as { [EVENTS]?: () => Event[] })[EVENTS]?.();
  return events ? Array.from(history, (entry, i) => (events[i]?.item === entry ? events[i] : entry)) : history;
}
