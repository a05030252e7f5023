import { IdMap } from './id-map';
import { selectEvents } from './select';
import { itemCounts } from './statistics';
import type { Dataset } from './types';

/** Clears `keep` for each event that repeats the kept event before it, and returns how many those were. */
function dropRepeats({ offsets, events }: Dataset, keep: Uint8Array): number {
  let dropped = 0;
  for (let user = 0; user + 1 < offsets.length; user++) {
    for (let e = offsets[user], previous = -1; e < offsets[user + 1]; e++) {
      if (!keep[e]) continue;
      if (events[e] === previous) {
        keep[e] = 0;
        dropped++;
      }
      previous = events[e];
    }
  }
  return dropped;
}

/** One pass that clears `keep` for items and users with fewer than k kept events. Returns how many events went. */
function dropRare({ offsets, events, items }: Dataset, keep: Uint8Array, k: number): number {
  const counts = new Int32Array(items.size);
  for (let e = 0; e < events.length; e++) counts[events[e]] += keep[e];
  let dropped = 0;
  for (let user = 0; user + 1 < offsets.length; user++) {
    let left = 0;
    for (let e = offsets[user]; e < offsets[user + 1]; e++) if (keep[e] && counts[events[e]] >= k) left++;
    for (let e = offsets[user]; e < offsets[user + 1]; e++) {
      if (!keep[e] || (left >= k && counts[events[e]] >= k)) continue;
      keep[e] = 0;
      counts[events[e]]--;
      dropped++;
    }
  }
  return dropped;
}

/** Forgets the users and items that have no event. */
export function compact(data: Dataset): Dataset {
  const { offsets, titles, profiles } = data;
  const counts = itemCounts(data);
  const hasEvents = (_: unknown, user: number): boolean => offsets[user + 1] > offsets[user];
  const occurs = (_: unknown, item: number): boolean => counts[item] > 0;
  let next = 0;
  const newIndex = counts.map((count) => (count > 0 ? next++ : -1));
  return {
    ...data,
    users: new IdMap(data.users.ids.filter(hasEvents)),
    items: new IdMap(data.items.ids.filter(occurs)),
    offsets: offsets.filter((offset, i) => i === 0 || offset > offsets[i - 1]),
    events: data.events.map((item) => newIndex[item]),
    ...(titles && { titles: titles.filter(occurs) }),
    ...(profiles && { profiles: profiles.filter(hasEvents) }),
  };
}

/** Collapses repeats and takes the k-core. Each can give the other new work, so they alternate until both hold. */
export function filterHistories(
  data: Dataset,
  { collapseRepeats = false, kCore = 1 }: { collapseRepeats?: boolean; kCore?: number },
): { data: Dataset; repeats: number; rare: number } {
  let repeats = 0;
  let rare = 0;
  if (!collapseRepeats && kCore <= 1) return { data, repeats, rare };
  const keep = new Uint8Array(data.events.length).fill(1);
  for (let before = -1; before !== rare;) {
    before = rare;
    if (collapseRepeats) repeats += dropRepeats(data, keep);
    rare += dropRare(data, keep, kCore);
  }
  return { data: compact(selectEvents(data, keep)), repeats, rare };
}
