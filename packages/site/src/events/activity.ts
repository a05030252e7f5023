import { setImmediate as nextTurn } from 'node:timers/promises';
import { rowsFor } from '../database/queries';
import type { Queries } from '../database/tables';
import { DAY, NO_TIME, toIso } from '../time';

export interface Activity {
  /** The events of each day (in UTC) and type, oldest first. */
  days: { day: string; event: string; count: number }[];
  events: number;
  /** The share of these events whose item is neither in a published model nor among the site's items. */
  unknownShare: number;
  /** The most frequent of those items. */
  unknownItems: string[];
}

const MOST_NAMED = 10;

/** `isInModel` tells the items that the published model knows. One query counts one day, so that none takes long. */
export async function activityOf(
  queries: Queries,
  count: number,
  isInModel: (item: string) => boolean,
): Promise<Activity> {
  const events = queries.selectFrom('rec_events').where('cancelled', 'is', null);
  const startOfDayBefore = async (end: number): Promise<number> => {
    const latest = events.select('time').where('time', '<', end).orderBy('time', 'desc').limit(1);
    const { time = NO_TIME } = (await latest.executeTakeFirst()) ?? {};
    return time === NO_TIME ? -Infinity : Math.floor(time / DAY) * DAY;
  };
  const days: Activity['days'] = [];
  const unknown = new Map<string, number>();
  const lastDay = await startOfDayBefore(Number.MAX_SAFE_INTEGER);
  for (let start = lastDay; start > lastDay - count * DAY; start = await startOfDayBefore(start)) {
    const groups = await events
      .select(({ fn }) => ['event', 'item', fn.countAll<number>().as('count')])
      .where('time', '>=', start)
      .where('time', '<', start + DAY)
      .groupBy(['event', 'item'])
      .execute();
    const types = new Map<string, number>();
    for (const { event, item, count } of groups) {
      types.set(event, (types.get(event) ?? 0) + count);
      if (!isInModel(item)) unknown.set(item, (unknown.get(item) ?? 0) + count);
    }
    const day = toIso(start).slice(0, 10);
    days.unshift(...[...types.keys()].sort().map((event) => ({ day, event, count: types.get(event)! })));
    await nextTurn();
  }
  const described = await rowsFor(unknown.keys(), (some) =>
    queries.selectFrom('rec_items').select('item').where('item', 'in', some).execute(),
  );
  for (const { item } of described) unknown.delete(item);

  const total = days.reduce((sum, { count }) => sum + count, 0);
  const ranked = [...unknown].sort(([, a], [, b]) => b - a);
  return {
    days,
    events: total,
    unknownShare: total === 0 ? 0 : ranked.reduce((sum, [, count]) => sum + count, 0) / total,
    unknownItems: ranked.slice(0, MOST_NAMED).map(([item]) => item),
  };
}
