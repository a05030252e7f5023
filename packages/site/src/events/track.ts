import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database } from '../database/database';
import { chunksOf, insertNew, PAGE, readState, rowsFor } from '../database/queries';
import type { EventRow, NewEvent, Queries } from '../database/tables';
import { SITE_LIMITS, type SiteEvent } from '../options';
import { DAY } from '../time';
import { forgottenAmong, keyOf } from './keys';
import { trackedRow } from './rows';
import { EXACT_RULES, matchLines } from './same-event';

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
  const rows: NewEvent[] = [];
  for (const event of [...events]) {
    rows.push(trackedRow(event, `events[${rows.length}]`, now));
    if (rows.length % PAGE === 0) await nextTurn();
  }
  return rows;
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
async function replaceImported(queries: Queries, late: NewEvent[], inserted: Set<number>): Promise<number> {
  const times = late.map(({ time }) => time);
  const near = await rowsFor(
    late.map(({ user_id }) => user_id),
    (users) =>
      queries
        .selectFrom('rec_events')
        .selectAll()
        .where('user_id', 'in', users)
        .where('time', '>=', Math.min(...times) - 7 * DAY)
        .where('time', '<=', Math.max(...times) + DAY)
        .execute(),
  );
  const byUser = new Map<string | null, { lines: EventRow[]; tracked: EventRow[] }>();
  for (const row of near) {
    if (!byUser.has(row.user_id)) byUser.set(row.user_id, { lines: [], tracked: [] });
    if (row.tracked === 0) byUser.get(row.user_id)!.lines.push(row);
    else if (inserted.has(row.seq)) byUser.get(row.user_id)!.tracked.push(row);
  }
  const replaced: number[] = [];
  for (const { lines, tracked } of byUser.values()) {
    for (const [line, event] of matchLines(lines, tracked, EXACT_RULES).entries()) {
      if (!event) continue;
      const { seq, cancelled } = lines[line];
      replaced.push(seq);
      if (cancelled !== null)
        await queries.updateTable('rec_events').set({ cancelled }).where('seq', '=', event.seq).execute();
    }
  }
  for (const some of chunksOf(replaced)) await queries.deleteFrom('rec_events').where('seq', 'in', some).execute();
  return replaced.length;
}

export async function track(database: Database, events: SiteEvent | readonly SiteEvent[]): Promise<TrackResult> {
  const given = await rowsOf(events);
  const stored = await database.append(async (queries) => {
    const { salt, forgot_at, imported_until } = await readState(queries);
    const rows = forgot_at === null ? given : await withoutForgotten(queries, salt, given);
    const inserted = await insertNew(queries, 'rec_events', rows, 'seq');
    if (imported_until === null || inserted.length === 0) return inserted.length;
    const late = rows.filter(
      ({ user_id, time, basket }) => user_id !== null && time < imported_until + (basket === null ? 1000 : DAY),
    );
    return inserted.length - (await replaceImported(queries, late, new Set(inserted)));
  });
  return { stored, duplicates: given.length - stored };
}
