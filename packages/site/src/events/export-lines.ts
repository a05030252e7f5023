// A data set as rows of the table of events, one person at a time.
import type { Dataset, Id, Interaction } from '@rec/data';
import { basketEnd } from '@rec/data/internal';
import { checkValue } from '@rec/data/internal/options';
import type { NewEvent } from '../database/tables';
import { ID, NAME } from '../options';
import { NO_TIME } from '../time';
import { UNNAMED } from './same-event';

export interface PersonsLines {
  /** A user's id, or the anonymous id of a visitor who never logged in. */
  user: string;
  isVisitor?: boolean;
  /** The lines of cancelled orders come last, and have `cancelled` set. */
  lines: NewEvent[];
}

/** A data set's numbers are float32, in which 0.1 has many more digits than the file gave it. */
function shortest(value: number | undefined): number | null {
  if (value === undefined || !Number.isFinite(value)) return null;
  return Number.isInteger(value) ? value : Number(value.toPrecision(7));
}

function lineOf({ user, item, time, basket, quantity, rating, event, context }: Interaction): NewEvent {
  return {
    id: null,
    user_id: String(user),
    visitor_id: null,
    item: String(item),
    event: event?.toString() ?? (shortest(rating) === null ? 'purchase' : 'rating'),
    time: time === undefined ? NO_TIME : Math.round((time as number) * 1000),
    basket: basket === undefined ? null : String(basket),
    quantity: shortest(quantity),
    value: null,
    rating: shortest(rating),
    list: null,
    context: context ? JSON.stringify(context) : null,
    tracked: 0,
    cancelled: null,
  };
}

function contextOf({ context }: Dataset, event: number): Interaction['context'] {
  const fields = Object.entries(context ?? {}).filter(([, { codes }]) => codes[event] >= 0);
  if (fields.length === 0) return undefined;
  return Object.fromEntries(fields.map(([name, { values, codes }]) => [name, values[codes[event]]]));
}

function linesOf(data: Dataset, user: number): NewEvent[] {
  const { offsets, times, baskets, basketIds, eventTypes } = data;
  const lines: NewEvent[] = [];
  let placeAtItsTime = 0;
  for (let first = offsets[user]; first < offsets[user + 1]; first = basketEnd(data, first)) {
    const end = basketEnd(data, first);
    placeAtItsTime = first > offsets[user] && times?.[first] === times?.[first - 1] ? placeAtItsTime + 1 : 0;
    // Another export that has the same basket gives it the same name.
    const unnamed = baskets && `${UNNAMED}${times?.[first] ?? ''}.${placeAtItsTime}`;
    for (let event = first; event < end; event++) {
      const line = lineOf({
        user: data.users.ids[user],
        item: data.items.ids[data.events[event]],
        time: times?.[event],
        basket: basketIds?.[baskets![event]] ?? unnamed,
        quantity: data.quantities?.[event],
        rating: data.ratings?.[event],
        event: eventTypes?.values[eventTypes.codes[event]] as string | undefined,
        context: contextOf(data, event),
      });
      lines.push(line);
    }
  }
  return lines;
}

/** Refuses what the site cannot hold, before any of it is stored. */
export function checkExport({ users, items, basketIds = [], eventTypes, cancelled = [], fragments }: Dataset): void {
  if (fragments)
    throw new RangeError('A site holds whole histories, and the data holds overlapping fragments of them.');
  const check = (what: string, ids: Iterable<Id | undefined>): void => {
    for (const id of ids) if (id !== undefined) checkValue(`importEvents: ${what}`, id, ID);
  };
  check('a user', users.ids);
  check('an item', items.ids);
  check('an order', basketIds);
  for (const { user, item, basket } of cancelled) check('each id of a cancelled order', [user, item, basket]);
  for (const type of new Set([...(eventTypes?.values ?? []), ...cancelled.flatMap(({ event }) => event ?? [])]))
    checkValue('importEvents: the type of an event', String(type), NAME);
}

/** A visitor's lines are stored as tracked ones would be, so that a later login takes them over. */
function ownedBy({ anonymous }: Dataset, user: string, lines: NewEvent[]): PersonsLines {
  const visitor = anonymous?.get(user);
  if (visitor === undefined) return { user, lines };
  const own = lines.map((line) => ({ ...line, user_id: null, visitor_id: visitor }));
  return { user: visitor, isVisitor: true, lines: own };
}

/** `reach` is what marks the cancelled lines. */
export function* peopleIn(data: Dataset, reach: number): Generator<PersonsLines> {
  const cancelled = new Map<string, NewEvent[]>();
  for (const { user, item, time, basket, event } of data.cancelled ?? []) {
    if (!cancelled.has(String(user))) cancelled.set(String(user), []);
    cancelled.get(String(user))!.push({ ...lineOf({ user, item, time, basket, event }), cancelled: reach });
  }
  for (const [index, id] of data.users.ids.entries()) {
    const user = String(id);
    yield ownedBy(data, user, linesOf(data, index).concat(cancelled.get(user) ?? []));
    cancelled.delete(user);
  }
  for (const [user, lines] of cancelled) yield ownedBy(data, user, lines);
}
