// An export's lines have no ids, so one is known to be stored by what it says. Each stored event stands for at most
// one line, so that two equal lines of an order remain two.
import type { NewEvent } from '../database/tables';
import { DAY, MINUTE, NO_TIME } from '../time';
import { signOfRow } from './rows';

/** What starts the id of a basket that its export did not name. */
export const UNNAMED = '~';
/** How far apart an export and a tracked event may put one moment. Exports often drop the seconds. */
const SLACK = 2 * MINUTE;
/** How long after an order was placed it may be tracked, as when it is paid by a transfer. */
export const LONGEST_DELAY = 7 * DAY;

type Event = Pick<NewEvent, 'item' | 'event' | 'time' | 'basket' | 'quantity' | 'tracked'>;

/** A line can be a stored event of its item and sign that is under one of the line's keys, and that it accepts. */
interface Rule {
  keyOf(event: Event): string | number | undefined;
  nearKeys?(line: Event): number[];
  accepts(line: Event, stored: Event): boolean;
}

/** Shops write an order's number with and without a #. */
export function orderOf({ basket }: Pick<Event, 'basket'>): string | undefined {
  return basket === null || basket.startsWith(UNNAMED) ? undefined : basket.replace(/^#/, '');
}

function mayShareOrder(a: Event, b: Event): boolean {
  return orderOf(a) === undefined || orderOf(b) === undefined || orderOf(a) === orderOf(b);
}

const hasOnlyDay = ({ time }: Event): boolean => time % DAY === 0;
const dayOf = ({ time }: Event): number => Math.floor(time / DAY);
/** A tracker and an export have their own words for a purchase. */
const mayShareType = (line: Event, stored: Event): boolean =>
  line.event === stored.event || (stored.tracked === 1 && signOfRow(line) !== 'look');

const SAME_ORDER_AND_TIME: Rule = {
  keyOf: (event) => orderOf(event) && `${event.time} ${orderOf(event)}`,
  accepts: (line, stored) => signOfRow(line) === 'purchase' || mayShareType(line, stored),
};

/** An order can be tracked when it is paid, days after it was placed, and exports can differ in their time zone. */
const SAME_ORDER: Rule = {
  keyOf: (event) => (signOfRow(event) === 'purchase' ? orderOf(event) : undefined),
  accepts: (line, stored) =>
    stored.tracked === 1 || line.time === NO_TIME || stored.time === NO_TIME || Math.abs(line.time - stored.time) < DAY,
};

/** To the second, as one order can have an id and a number. On one day, a person can place two orders. */
const SAME_TIME: Rule = {
  keyOf: ({ time }) => Math.floor(time / 1000),
  accepts: (line, stored) => mayShareType(line, stored) && (!hasOnlyDay(line) || mayShareOrder(line, stored)),
};

const TRACKED_THEN: Rule = {
  keyOf: (event) => (event.tracked === 1 ? dayOf(event) : undefined),
  nearKeys: (line) => [dayOf(line), dayOf(line) - 1, dayOf(line) + 1],
  accepts: (line, stored) =>
    (hasOnlyDay(line) ? dayOf(line) === dayOf(stored) : Math.abs(line.time - stored.time) <= SLACK) &&
    mayShareType(line, stored) &&
    mayShareOrder(line, stored),
};

/** For a tracked event that comes after the import. One that is merely near an imported line is the next event. */
export const EXACT_RULES = [SAME_ORDER_AND_TIME, SAME_ORDER, SAME_TIME];
export const IMPORT_RULES = [...EXACT_RULES, TRACKED_THEN];

/** For each of one person's imported lines, the stored event that it is, if any. The surest rule chooses first. */
export function matchLines<Stored extends Event>(
  lines: readonly Event[],
  stored: readonly Stored[],
  rules: readonly Rule[],
): (Stored | undefined)[] {
  const matches = new Array<Stored | undefined>(lines.length).fill(undefined);
  const free = new Set(stored);
  const placeOf = (event: Event, key: string | number): string => `${event.item}\0${signOfRow(event)}\0${key}`;
  for (const { keyOf, nearKeys, accepts } of rules) {
    if (free.size === 0) break;
    const places = new Map<string, Stored[]>();
    for (const event of free) {
      const key = keyOf(event);
      if (key === undefined) continue;
      const place = placeOf(event, key);
      if (!places.has(place)) places.set(place, []);
      places.get(place)!.push(event);
    }
    lines.forEach((line, index) => {
      for (const key of nearKeys?.(line) ?? [keyOf(line)]) {
        if (matches[index] || key === undefined) return;
        const candidates = places.get(placeOf(line, key)) ?? [];
        const found = candidates.findIndex((event) => accepts(line, event));
        if (found < 0) continue;
        matches[index] = candidates.splice(found, 1)[0];
        free.delete(matches[index]);
      }
    });
  }
  return matches;
}
