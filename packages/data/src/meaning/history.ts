// What is left of one person's history once its negative events have taken their toll.
import { isNegative, type Sign } from './signs';

/** Some events, oldest first. The functions take an event's place in `items`. */
export interface SignedEvents {
  items: ArrayLike<number>;
  sign(event: number): Sign;
  quantity?(event: number): number | undefined;
}

export interface Verdict {
  /** The places of the events that do not count: the negative ones, and those that they take back. */
  dropped: Set<number>;
  /** The items of which no event is left. */
  rejected: Set<number>;
}

/** One item's events that still count, oldest first. */
interface Standing {
  purchases: { event: number; units: number }[];
  looks: number[];
}

/** Takes back the latest purchases that `units` covers. A return that names no quantity takes back one whole line. */
function returned({ purchases }: Standing, units: number): number[] {
  const events: number[] = [];
  let left = units > 0 ? units : (purchases.at(-1)?.units ?? 0);
  while (left > 0 && purchases.length > 0) {
    const latest = purchases.at(-1)!;
    const taken = Math.min(left, latest.units);
    latest.units -= taken;
    left -= taken;
    if (latest.units === 0) events.push(purchases.pop()!.event);
  }
  return events;
}

/** A dislike takes back all that came before it, a removal the looks, and a return its purchase. */
function takenBack(standing: Standing, sign: Sign, units: number): number[] {
  if (sign === 'removal') return standing.looks.splice(0);
  const purchases =
    sign === 'return' ? returned(standing, units) : standing.purchases.splice(0).map(({ event }) => event);
  return standing.purchases.length > 0 ? purchases : purchases.concat(standing.looks.splice(0));
}

/** Judges the events from `start` up to `end`. It gives nothing if none of them is negative. */
export function judge({ items, sign, quantity }: SignedEvents, start = 0, end = items.length): Verdict | undefined {
  let standings: Map<number, Standing> | undefined;
  for (let event = start; event < end; event++) {
    if (!isNegative(sign(event))) continue;
    standings ??= new Map();
    standings.set(items[event], { purchases: [], looks: [] });
  }
  if (!standings) return undefined;

  const dropped = new Set<number>();
  for (let event = start; event < end; event++) {
    const standing = standings.get(items[event]);
    if (!standing) continue;
    const own = sign(event);
    const units = Math.min(Math.abs(quantity?.(event) ?? NaN), Number.MAX_SAFE_INTEGER);
    if (own === 'purchase') standing.purchases.push({ event, units: units || 1 });
    else if (own === 'look') standing.looks.push(event);
    else for (const lost of [event, ...takenBack(standing, own, units)]) dropped.add(lost);
  }
  const rejected = [...standings].filter(([, { purchases, looks }]) => purchases.length + looks.length === 0);
  return { dropped, rejected: new Set(rejected.map(([item]) => item)) };
}
