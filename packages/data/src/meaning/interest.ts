// Which events count as interest in their item. Every model, update and evaluation goes by this.
import { selectEvents } from '../dataset/select';
import type { Dataset, Holdout } from '../dataset/types';
import { feeNamesFor, type FeeNames } from './fees';
import { judge, type SignedEvents } from './history';
import { dislikeThreshold, signOf } from './signs';
import { withoutStrays, type Period } from './stray-times';

/** How the events of a log are to be understood. A model keeps it, so that later events mean the same. */
export interface Meaning {
  /** The papers' protocol, under which every event is interest. */
  everyEvent?: boolean;
  /** Events rated below this are dislikes. Without it, ratings make none. */
  dislikedBelow?: number;
  /** Which names make an item a fee. Without it, none does. */
  feeNames?: FeeNames;
}

/** No shop sells more in one line, and sums of such quantities stay finite. */
const LARGEST_QUANTITY = 1e9;

export function meaningOf(data: Dataset): Meaning {
  if (data.everyEvent) return { everyEvent: true };
  return { dislikedBelow: dislikeThreshold(data), feeNames: feeNamesFor(data) };
}

/** All the events of the data with their signs, unless none of them can be negative. */
export function signedEvents(data: Dataset, { everyEvent, dislikedBelow }: Meaning): SignedEvents | undefined {
  const { events, eventTypes, quantities, ratings } = data;
  if (everyEvent || data.everyEvent || !(eventTypes ?? quantities ?? ratings)) return undefined;
  return {
    items: events,
    sign: (e) => signOf(eventTypes?.values[eventTypes.codes[e]], quantities?.[e], ratings?.[e], dislikedBelow),
    quantity: (e) => quantities?.[e],
  };
}

/**
 * For each event, 1 if it counts. `bounds` are the rising indices at which one stretch of events ends and the next
 * begins, by default the users' histories. An event takes back only those of its own stretch.
 */
export function interestMask(data: Dataset, meaning: Meaning, bounds: Int32Array = data.offsets): Uint8Array {
  const keep = new Uint8Array(data.events.length).fill(1);
  const signed = signedEvents(data, meaning);
  for (let stretch = 0; signed && stretch + 1 < bounds.length; stretch++) {
    for (const event of judge(signed, bounds[stretch], bounds[stretch + 1])?.dropped ?? []) keep[event] = 0;
  }
  return keep;
}

/** The events for which `keep` is 1, with stray times pulled in and quantities bounded. */
export function keptEvents(data: Dataset, keep: Uint8Array, meaning: Meaning, known?: Period): Dataset {
  const kept = keep.includes(0) ? selectEvents(data, keep) : data;
  const times = meaning.everyEvent || data.everyEvent ? kept.times : withoutStrays(kept, known);
  const bounded = (quantity: number): number => Math.max(-LARGEST_QUANTITY, Math.min(LARGEST_QUANTITY, quantity));
  const hasHuge = kept.quantities?.some((quantity) => Math.abs(quantity) > LARGEST_QUANTITY);
  if (times === kept.times && !hasHuge) return kept;
  return { ...kept, times, quantities: kept.quantities?.map(bounded) };
}

/** The events that count as interest. Users and items keep their indices. */
export function interestOf(data: Dataset, meaning: Meaning = meaningOf(data)): Dataset {
  return keptEvents(data, interestMask(data, meaning), meaning);
}

/**
 * The queries over the events that count, less those that have no target left. A target takes nothing out of its own
 * history. `isProduct` is for the items that count at all.
 */
export function interestIn(holdout: Holdout, meaning: Meaning, isProduct: (item: number) => boolean): Holdout {
  const { data, user, start, cut, end } = holdout;
  const bounds = Int32Array.from(new Set([...data.offsets, ...cut, ...end])).sort();
  const keep = interestMask(data, meaning, bounds).map((kept, event) => (isProduct(data.events[event]) ? kept : 0));
  const kept = keptEvents(data, keep, meaning);
  if (kept === data) return holdout;
  const keptBefore = new Int32Array(keep.length + 1);
  for (let event = 0; event < keep.length; event++) keptBefore[event + 1] = keptBefore[event] + keep[event];
  const queries = cut.map((_, query) => query).filter((query) => keptBefore[end[query]] > keptBefore[cut[query]]);
  const moved = (indices: Int32Array): Int32Array => queries.map((query) => keptBefore[indices[query]]);
  const users = queries.map((query) => user[query]);
  return { ...holdout, data: kept, user: users, start: moved(start), cut: moved(cut), end: moved(end) };
}
