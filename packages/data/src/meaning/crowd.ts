// What may shape other people's lists. One person must neither outweigh the crowd nor be given away by it.
import { selectEvents } from '../dataset/select';
import type { Dataset } from '../dataset/types';

/** An item teaches something about others once so many people have had it. */
const FEWEST_PEOPLE = 3;
/** In a log of fewer people nobody can be told from the crowd, and in one of under `SMALLEST_SHOP` every item is rare. */
const SMALLEST_CROWD = 20;
const SMALLEST_SHOP = 50;
/** A person's events for an item count up to this many, or up to twice those of its third keenest person. */
const LEAST_LIMIT = 3;

/** For each item, the event counts of its three keenest people, highest first. */
function keenestCounts({ offsets, events, items }: Dataset, keep: Uint8Array): { keenest: Int32Array; people: number } {
  const keenest = new Int32Array(FEWEST_PEOPLE * items.size);
  const own = new Int32Array(items.size);
  let people = 0;
  for (let user = 0; user + 1 < offsets.length; user++) {
    if (offsets[user] < offsets[user + 1]) people++;
    for (let e = offsets[user]; e < offsets[user + 1]; e++) own[events[e]] += keep[e];
    for (let e = offsets[user]; e < offsets[user + 1]; e++) {
      let count = own[events[e]];
      own[events[e]] = 0;
      for (let place = FEWEST_PEOPLE * events[e]; count > 0 && place < FEWEST_PEOPLE * (events[e] + 1); place++) {
        const held = keenest[place];
        keenest[place] = Math.max(held, count);
        count = Math.min(held, count);
      }
    }
  }
  return { keenest, people };
}

/**
 * Clears `keep` for a person's repeats far beyond everybody else's, and for the events of items that hardly anybody
 * had. `isKnown` is for the items that a crowd is known to have had before this data.
 */
export function keepToCrowd(data: Dataset, keep: Uint8Array, isKnown?: (item: number) => boolean): void {
  const { offsets, events, items } = data;
  const { keenest, people } = keenestCounts(data, keep);
  if (people < SMALLEST_CROWD) return;
  const third = (item: number): number => keenest[FEWEST_PEOPLE * (item + 1) - 1];
  const isRare = Uint8Array.from(items.ids, (_, item) => Number(third(item) === 0 && !isKnown?.(item)));

  const own = new Int32Array(items.size);
  let kept = 0;
  let rare = 0;
  for (let user = 0; user + 1 < offsets.length; user++) {
    for (let e = offsets[user]; e < offsets[user + 1]; e++) {
      own[events[e]] += keep[e];
      if (own[events[e]] > Math.max(LEAST_LIMIT, 2 * third(events[e]))) keep[e] = 0;
      kept += keep[e];
      rare += keep[e] * isRare[events[e]];
    }
    for (let e = offsets[user]; e < offsets[user + 1]; e++) own[events[e]] = 0;
  }
  // Where most goods are one of a kind, as in a second-hand shop, they are all that there is to learn from.
  if (people < SMALLEST_SHOP || rare > kept / 2) return;
  for (let e = 0; e < events.length; e++) if (isRare[events[e]]) keep[e] = 0;
}

/** The events by which to judge whether people repeat. One visitor who reloads a page for ever says nothing of that. */
export function withoutEndlessRepeats(data: Dataset): Dataset {
  const keep = new Uint8Array(data.events.length).fill(1);
  keepToCrowd(data, keep, () => true);
  return keep.includes(0) ? selectEvents(data, keep) : data;
}
