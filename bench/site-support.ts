import type { Dataset } from '@rec/data';
import type { SiteEvent } from '@rec/site';

export type TimedEvent = SiteEvent & { user: string; time: number };

/** A log as a shop would have tracked it, oldest first, with times in milliseconds. */
export function trackedEvents({ users, items, offsets, events, times, baskets, quantities }: Dataset): TimedEvent[] {
  if (!times) throw new Error('Name a file of events with times.');
  const tracked = users.ids.flatMap((user, index) =>
    Array.from(events.subarray(offsets[index], offsets[index + 1]), (item, place) => {
      const event = offsets[index] + place;
      return {
        user: String(user),
        item: items.ids[item],
        time: 1000 * times[event],
        basket: baskets?.[event],
        quantity: Number.isFinite(quantities?.[event]) ? quantities![event] : undefined,
      };
    }),
  );
  return tracked.sort((a, b) => a.time - b.time).map((event, id) => ({ id, ...event }));
}
