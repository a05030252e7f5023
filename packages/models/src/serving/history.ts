import type { Id } from '@rec/data';
import { MOMENT, toSeconds } from '@rec/data/internal';
import { checkValue, finite } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import { ownValue } from '../catalogue/fields';
import { IDS } from '../contract/argument-rules';
import type { Catalogue } from '../contract/catalogue';
import type { FieldValue, Query } from '../contract/query';
import { checkEventFields } from './field-names';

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

/** Oldest first, unless every entry has a time: it is then put in their order. */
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

export function indexOf({ items }: Catalogue, id: Id, unknown?: Request['unknown']): number {
  const index = items.indexOf(id);
  if (index < 0 && unknown === 'error') throw new RangeError(`The model does not know the item ${show(id)}.`);
  return index;
}

function toEvent(entry: Id | HistoryEvent): HistoryEvent {
  return (entry as HistoryEvent | null)?.item === undefined ? { item: entry as Id } : (entry as HistoryEvent);
}

/** The distinct items of a list that the model knows, as indices. */
export function knownItems(catalogue: Catalogue, ids: Iterable<Id>, unknown?: Request['unknown']): Set<number> {
  const items = new Set<number>();
  for (const id of ids) items.add(indexOf(catalogue, toEvent(id).item, unknown));
  items.delete(-1);
  return items;
}

/** As a data set orders its events: by time, equal times as given, and the lines of a basket beside its first. */
function inTimeOrder(events: HistoryEvent[]): HistoryEvent[] {
  if (events.some(({ time }) => time === undefined)) return events;
  const times = events.map(({ time }) => toSeconds(time));
  if (!times.every(Number.isFinite)) return events;
  const order = [...events.keys()].sort((a, b) => times[a] - times[b]);
  const baskets = new Map<string | number, HistoryEvent[]>();
  for (const place of order) {
    const key = events[place].basket?.toString() ?? place;
    if (!baskets.has(key)) baskets.set(key, []);
    baskets.get(key)!.push(events[place]);
  }
  return [...baskets.values()].flat();
}

/** Oldest first. */
export function eventsOf(history: Iterable<Id | HistoryEvent>): HistoryEvent[] {
  if (!IDS.test(history)) throw new TypeError(`A history must be a list of items, oldest first, not ${show(history)}.`);
  return inTimeOrder(Array.from(history, toEvent));
}

/**
 * A cart's distinct items in one fixed order, for the models that read only sequences. They weigh the last item most,
 * so the rarest comes last: it says the most about the cart.
 */
function cartItems(catalogue: Catalogue, { cart, unknown }: Request): number[] {
  if (cart === undefined) return [];
  return [...knownItems(catalogue, cart, unknown)].sort((a, b) => catalogue.counts[b] - catalogue.counts[a] || a - b);
}

/** A time or a rating is checked when a model reads it, so that a model which ignores the field accepts any value. */
export function toQuery(catalogue: Catalogue, history: Iterable<Id | HistoryEvent>, request: Request = {}): Query {
  const known: HistoryEvent[] = [];
  const items: number[] = [];
  for (const event of eventsOf(history)) {
    const item = indexOf(catalogue, event.item, request.unknown);
    if (item < 0) continue;
    checkEventFields(catalogue, event.context);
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
