import type { Id } from '@rec/data';
import { checkValue, finite, MOMENT, rule, show, toSeconds } from '@rec/data/internal';
import type { Catalogue } from '../catalogue/catalogue';
import { ownValue } from '../inputs/fields';
import type { FieldValue, Query } from '../inputs/query';

/** A model ignores the fields that it does not use. */
export interface HistoryEvent {
  item: Id;
  time?: number | Date | string;
  rating?: number;
  /** The id of the order. Neighbouring events with the same one were bought together. */
  basket?: Id;
  quantity?: number;
  /** What kind of event it was, such as 'click' or 'purchase'. */
  event?: string;
  context?: Record<string, FieldValue>;
}

/** Oldest first. */
export type History = readonly (Id | HistoryEvent)[];

/** What is known of a request, for the models that use it. */
export interface Request {
  /** The items of an order that is still open, in any order. The list goes with them, and never holds one. */
  cart?: Iterable<Id>;
  /** By default, the time of the history's last event. */
  time?: HistoryEvent['time'];
  /** The values of the context fields that are known before an item is chosen. */
  context?: HistoryEvent['context'];
  profile?: Record<string, FieldValue>;
  /** What to do with an item in a history that the model does not know. Default 'skip'. */
  unknown?: 'skip' | 'error';
}

export const IDS = rule(
  'a list of item ids',
  (value) => typeof value === 'object' && value !== null && Symbol.iterator in value,
);

export function indexOf({ items }: Catalogue, id: Id, unknown?: Request['unknown']): number {
  const index = items.indexOf(id);
  if (index < 0 && unknown === 'error') throw new RangeError(`The model does not know the item ${show(id)}.`);
  return index;
}

export function eventsOf(history: Iterable<Id | HistoryEvent>): HistoryEvent[] {
  if (!IDS.test(history)) throw new TypeError(`A history must be a list of items, oldest first, not ${show(history)}.`);
  return Array.from(history, (entry) =>
    (entry as HistoryEvent | null)?.item === undefined ? { item: entry as Id } : (entry as HistoryEvent),
  );
}

/**
 * A cart's distinct items in one fixed order, for the models that read only sequences. They weigh the last item most,
 * so the rarest comes last: it says the most about the cart.
 */
function cartItems(catalogue: Catalogue, { cart, unknown }: Request): number[] {
  if (cart === undefined) return [];
  const items = new Set(eventsOf(cart).map(({ item }) => indexOf(catalogue, item, unknown)));
  items.delete(-1);
  return [...items].sort((a, b) => catalogue.counts[b] - catalogue.counts[a] || a - b);
}

/** A time or a rating is checked when a model reads it, so that a model which ignores the field accepts any value. */
export function toQuery(catalogue: Catalogue, history: Iterable<Id | HistoryEvent>, request: Request = {}): Query {
  const known: HistoryEvent[] = [];
  const items: number[] = [];
  for (const event of eventsOf(history)) {
    const item = indexOf(catalogue, event.item, request.unknown);
    if (item < 0) continue;
    known.push(event);
    items.push(item);
  }
  const cart = cartItems(catalogue, request);
  const at = (event: number): Partial<HistoryEvent> => known[event] ?? request;
  return {
    items: new Int32Array(items.concat(cart)),
    cartSize: cart.length,
    time(event) {
      const time = at(event).time ?? undefined;
      if (time !== undefined) checkValue('The time of an event', time, MOMENT);
      return time === undefined ? undefined : toSeconds(time);
    },
    rating(event) {
      const rating = at(event).rating ?? undefined;
      if (rating !== undefined) checkValue('The rating of an event', rating, finite);
      return rating;
    },
    basket: (event) => at(event).basket?.toString(),
    quantity: (event) => at(event).quantity ?? undefined,
    eventType: (event) => at(event).event ?? undefined,
    context: (event, field) => ownValue(at(event).context, field),
    profile: request.profile,
  };
}
