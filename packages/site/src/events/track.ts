import type { Database } from '../database/database';
import { chunksOf, eventsNumbered, insertNew, mapInTurns, readState, rowsFor } from '../database/queries';
import type { EventRow, NewEvent, Queries } from '../database/tables';
import { SITE_LIMITS, type SiteEvent } from '../options';
import { DAY } from '../time';
import { cancelReturns, setCancelled } from './cancelled';
import { guestsFor } from './guests';
import { forgottenAmong, keyOf } from './keys';
import { inOrder } from './people';
import { trackedRow } from './rows';
import { EXACT_RULES, LONGEST_DELAY, matchLines } from './same-event';

export interface TrackResult {
  stored: number;
  /** Events that the site had seen before, by their id or in an import. */
  duplicates: number;
}

async function rowsOf(events: SiteEvent | readonly SiteEvent[]): Promise<NewEvent[]> {
  const now = Date.now();
  if (!Array.isArray(events)) return [trackedRow(events as SiteEvent, 'event', now)];
  if (events.length > SITE_LIMITS.batch) {
    throw new RangeError(
      `A batch holds at most ${SITE_LIMITS.batch} events, not ${events.length}. Send several, or use importEvents.`,
    );
  }
  return mapInTurns([...events], (event, place) => trackedRow(event, `events[${place}]`, now));
}

/** An id that was seen stays seen when its person is forgotten, so that a retry does not bring them back. */
async function withoutForgotten(queries: Queries, salt: string, rows: NewEvent[]): Promise<NewEvent[]> {
  const people = new Set(rows.map(({ user_id, visitor_id }) => (user_id === null ? `v${visitor_id}` : `u${user_id}`)));
  const keys = Array.from(people, (id) => keyOf(salt, id[0] === 'u' ? 'user' : 'visitor', id.slice(1)));
  if ((await forgottenAmong(queries, keys)).size === 0) return rows;
  const eventKeys = rows.map(({ id }) => (id === null ? '' : keyOf(salt, 'event', id)));
  const forgotten = await forgottenAmong(queries, eventKeys);
  return rows.filter((_, row) => !forgotten.has(eventKeys[row]));
}

/**
 * A new event that an import brought first takes that line's place, since it knows more, such as its id and its value.
 * This gives the number of such events.
 */
async function replaceImported(queries: Queries, late: NewEvent[], inserted: number[]): Promise<number> {
  const ownersOf = (event: NewEvent): string[] => [event.user_id ?? [], guestsFor(event)].flat();
  const times = late.map(({ time }) => time);
  const lines = await rowsFor(late.flatMap(ownersOf), (users) =>
    queries
      .selectFrom('rec_events')
      .selectAll()
      .where('user_id', 'in', users)
      .where('time', '>=', Math.min(...times) - LONGEST_DELAY)
      .where('time', '<=', Math.max(...times) + DAY)
      .where('tracked', '=', 0)
      .execute(),
  );
  if (lines.length === 0) return 0;
  const byUser = new Map<string | null, { lines: EventRow[]; tracked: EventRow[] }>();
  for (const line of lines.sort(inOrder)) {
    if (!byUser.has(line.user_id)) byUser.set(line.user_id, { lines: [], tracked: [] });
    byUser.get(line.user_id)!.lines.push(line);
  }
  for (const event of (await eventsNumbered(queries, inserted)).sort(inOrder)) {
    for (const owner of ownersOf(event)) byUser.get(owner)?.tracked.push(event);
  }
  /** The sequence number of the line whose place each event takes. */
  const replaced = new Map<EventRow, number>();
  for (const { lines, tracked } of byUser.values()) {
    const free = tracked.filter((event) => !replaced.has(event));
    for (const [line, event] of matchLines(lines, free, EXACT_RULES).entries()) {
      if (!event) continue;
      const { seq, cancelled } = lines[line];
      replaced.set(event, seq);
      if (cancelled !== null) await setCancelled(queries, [event], cancelled);
    }
  }
  for (const some of chunksOf([...replaced.values()]))
    await queries.deleteFrom('rec_events').where('seq', 'in', some).execute();
  return replaced.size;
}

export async function track(database: Database, events: SiteEvent | readonly SiteEvent[]): Promise<TrackResult> {
  const given = await rowsOf(events);
  const stored = await database.append(async (queries) => {
    const { salt, forgot_at, imported_until } = await readState(queries);
    const rows = forgot_at === null ? given : await withoutForgotten(queries, salt, given);
    const inserted = await insertNew(queries, 'rec_events', rows, 'seq');
    if (imported_until === null || inserted.length === 0) return inserted.length;
    const late = rows.filter(({ time, basket }) => time < imported_until + (basket === null ? 1000 : LONGEST_DELAY));
    const replaced = await replaceImported(queries, late, inserted);
    await cancelReturns(queries, rows, imported_until);
    return inserted.length - replaced;
  });
  return { stored, duplicates: given.length - stored };
}
