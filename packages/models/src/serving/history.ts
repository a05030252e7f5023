import type { Id } from '@rec/data';
import { judge, MOMENT, signOf, toSeconds, withEvents } from '@rec/data/internal';
import { checkValue, finite, option, text, type Declarations } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import { ownValue } from '../catalogue/fields';
import { ID, IDS } from '../contract/argument-rules';
import type { Catalogue } from '../contract/catalogue';
import type { FieldValue, Query } from '../contract/query';
import { checkFields } from './field-names';
import { FIELDS, type Request } from './options';

/** A model ignores the fields that it does not use. */
export interface HistoryEvent {
  item: Id;
  time?: number | Date | string;
  rating?: number;
  basket?: Id;
  quantity?: number;
  event?: string;
  context?: Record<string, FieldValue>;
}

export const EVENT_FIELDS: Declarations<HistoryEvent> = {
  item: option(ID, "the item's id"),
  time: option(MOMENT, 'when it happened'),
  rating: option(finite, 'a rating or a vote, on the scale of the training data'),
  basket: option(ID, 'the id of the order: neighbouring events with the same one were bought together'),
  quantity: option(finite, 'how many were bought or, below 0, returned'),
  event: option(text, "what kind of event it was, such as 'click', 'purchase' or 'refund'"),
  context: option(FIELDS, 'the values of its context fields'),
};

/** Oldest first, unless every entry has a time: it is then put in their order. */
export type History = readonly (Id | HistoryEvent)[];

/** What a history says, with its items as indices into the catalogue. */
export interface Past {
  /** What a model reads: the latest events that count. */
  query: Query;
  /** The items of all the events that count. */
  seen: Int32Array;
  /** The items that the person returned, disliked or removed, with nothing left to speak for them. */
  rejected: number[];
  /** The items that they bought and kept. */
  bought(): number[];
  /** In seconds, if the request names one. */
  requestTime(): number | undefined;
}

/** A model reads no more of a history than this, which bounds the cost of a request. */
const MOST_EVENTS_READ = 10_000;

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
  return inTimeOrder(Array.from(withEvents(history), toEvent));
}

function isFee({ fees }: Catalogue, id: Id): boolean {
  return fees !== undefined && fees.indexOf(id) >= 0;
}

/** The distinct products of a request's cart that the model knows. */
export function cartOf(catalogue: Catalogue, { cart = [], unknown }: Request): number[] {
  const products = [...cart].filter((id) => !isFee(catalogue, toEvent(id).item));
  return [...knownItems(catalogue, products, unknown)];
}

/**
 * The query with a cart after its history. Its items come in one fixed order, for the models that read only sequences.
 * They weigh the last item most, so the rarest comes last: it says the most about the cart.
 */
export function withCart({ counts }: Catalogue, query: Query, cart: readonly number[]): Query {
  const items = new Int32Array(query.items.length + cart.length);
  items.set(query.items);
  items.set(
    [...cart].sort((a, b) => counts[b] - counts[a] || a - b),
    query.items.length,
  );
  return { ...query, items, cartSize: cart.length };
}

function secondsOf({ time }: Partial<HistoryEvent>): number | undefined {
  if (time === undefined || time === null) return undefined;
  checkValue('The time of an event', time, MOMENT);
  return toSeconds(time);
}

/** A time or a rating is checked when a model reads it, so that a model which ignores the field accepts any value. */
function toQuery(events: readonly HistoryEvent[], items: Int32Array, request: Request): Query {
  const at = (event: number): Partial<HistoryEvent> => events[event] ?? request;
  return {
    items,
    time: (event) => secondsOf(at(event)),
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

/** Understands a history as the model's training data was understood. */
export function readHistory(catalogue: Catalogue, history: Iterable<Id | HistoryEvent>, request: Request = {}): Past {
  const known: HistoryEvent[] = [];
  const items: number[] = [];
  for (const event of eventsOf(history)) {
    const item = isFee(catalogue, event.item) ? -1 : indexOf(catalogue, event.item, request.unknown);
    if (item < 0) continue;
    checkFields(catalogue, 'context', event.context);
    known.push(event);
    items.push(item);
  }
  const { everyEvent, dislikedBelow } = catalogue.meaning ?? {};
  const signs = known.map(({ event, quantity, rating }) =>
    signOf(event, quantity ?? NaN, rating ?? NaN, dislikedBelow),
  );
  const verdict = everyEvent ? undefined : judge({ items, sign: (e) => signs[e], quantity: (e) => known[e].quantity });
  const counts = (_: unknown, event: number): boolean => !verdict?.dropped.has(event);
  const seen = new Int32Array(items.filter(counts));
  return {
    query: toQuery(known.filter(counts).slice(-MOST_EVENTS_READ), seen.subarray(-MOST_EVENTS_READ), request),
    seen,
    rejected: [...(verdict?.rejected ?? [])],
    bought: () => items.filter((item, event) => counts(item, event) && signs[event] === 'purchase'),
    requestTime: () => secondsOf(request),
  };
}
