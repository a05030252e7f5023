// From a caller's event to a row, and back.
import { isShown, signOf } from '@rec/data/internal';
import { show } from '@rec/data/internal/wording';
import type { HistoryEvent } from '@rec/models';
import type { EventRow, NewEvent } from '../database/tables';
import { EVENT_FIELDS, SITE_LIMITS, type SiteEvent } from '../options';
import { DAY, NO_TIME, toIso, toMilliseconds } from '../time';

/** An event as the site holds it. An imported event that had no time has none here. */
export interface StoredEvent extends Omit<SiteEvent, 'id' | 'user' | 'visitor' | 'item' | 'time' | 'basket'> {
  id?: string;
  user?: string;
  visitor?: string;
  item: string;
  event: string;
  time?: string;
  basket?: string;
}

/** The earliest time that a Date can hold. */
const EARLIEST = -8.64e15;

const textOf = (id: unknown): string | null => (id === undefined || id === null ? null : String(id));

export function isFarAhead(time: number, now: number): boolean {
  return time > now + SITE_LIMITS.daysAhead * DAY;
}

/** `place` names the event in an error. A field that is null counts as absent. */
function checkFields(event: SiteEvent, place: string): void {
  if (typeof event !== 'object' || event === null || Array.isArray(event))
    throw new RangeError(`${place} must be an object such as { user, item }, not ${show(event)}.`);
  for (const name in event) {
    const value = event[name as keyof SiteEvent];
    if (!Object.hasOwn(EVENT_FIELDS, name))
      throw new RangeError(`${place} has no field ${show(name)}. Allowed: ${Object.keys(EVENT_FIELDS).join(', ')}.`);
    const { test, allowed } = EVENT_FIELDS[name as keyof SiteEvent];
    if (value === undefined || value === null || test(value)) continue;
    const isPersonal = name === 'user' || name === 'visitor';
    throw new RangeError(`${place}.${name} must be ${allowed}${isPersonal ? '' : `, not ${show(value)}`}.`);
  }
}

export function trackedRow(event: SiteEvent, place: string, now: number): NewEvent {
  checkFields(event, place);
  const item = textOf(event.item);
  const time = event.time === undefined || event.time === null ? now : toMilliseconds(event.time);
  if (item === null) throw new RangeError(`${place}.item is missing.`);
  if (textOf(event.user ?? event.visitor) === null) throw new RangeError(`${place} needs a user or a visitor.`);
  if (isFarAhead(time, now))
    throw new RangeError(`${place}.time is over a day in the future: ${show(event.time)}. Check the sender's clock.`);
  if (time < EARLIEST) throw new RangeError(`${place}.time is no possible date: ${show(event.time)}.`);
  return {
    id: textOf(event.id),
    user_id: textOf(event.user),
    visitor_id: textOf(event.visitor),
    item,
    event: event.event ?? 'purchase',
    time,
    basket: textOf(event.basket),
    quantity: event.quantity ?? null,
    value: event.value ?? null,
    rating: event.rating ?? null,
    list: event.list ?? null,
    context: event.context ? JSON.stringify(event.context) : null,
    tracked: 1,
    cancelled: null,
  };
}

export function signOfRow({ event, quantity }: Pick<EventRow, 'event' | 'quantity'>): ReturnType<typeof signOf> {
  return signOf(event, quantity ?? NaN);
}

/** Neither a cancelled event counts, nor an item that was only shown. An import has such events only if asked to. */
export function counts({ cancelled, tracked, event }: Pick<EventRow, 'cancelled' | 'tracked' | 'event'>): boolean {
  return cancelled === null && !(tracked && isShown(event));
}

/** An order's id often comes with its cart events and its refunds too, and those are not lines of the order. */
export function basketOf(row: Pick<EventRow, 'basket' | 'event' | 'quantity'>): string | undefined {
  if (row.basket === null) return undefined;
  const sign = signOfRow(row);
  return sign === 'purchase' ? row.basket : `${row.basket} ${sign} ${row.event}`;
}

/** The columns that a model reads, and those that say whose event it is and whether it counts. */
export const HISTORY_COLUMNS = [
  'seq',
  'user_id',
  'visitor_id',
  'item',
  'event',
  'time',
  'basket',
  'quantity',
  'rating',
  'context',
  'tracked',
  'cancelled',
] as const;

export type HistoryRow = Pick<EventRow, (typeof HISTORY_COLUMNS)[number]>;

export function historyEvent(row: HistoryRow): HistoryEvent {
  return {
    item: row.item,
    event: row.event,
    time: row.time === NO_TIME ? undefined : row.time / 1000,
    basket: basketOf(row),
    quantity: row.quantity ?? undefined,
    rating: row.rating ?? undefined,
    context: row.context === null ? undefined : JSON.parse(row.context),
  };
}

export function storedEvent(row: EventRow): StoredEvent {
  const { id, user_id: user, visitor_id: visitor, item, event, basket, quantity, value, rating, list } = row;
  const time = row.time === NO_TIME ? null : toIso(row.time);
  const context = row.context === null ? null : JSON.parse(row.context);
  const fields = { id, user, visitor, item, event, time, basket, quantity, value, rating, list, context };
  return Object.fromEntries(Object.entries(fields).filter(([, field]) => field !== null)) as unknown as StoredEvent;
}
