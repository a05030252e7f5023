import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database } from '../database/database';
import { changeState, chunksOf, readState } from '../database/queries';
import type { Queries } from '../database/tables';
import { SITE_LIMITS } from '../options';
import { DAY } from '../time';
import { guestsFor } from './guests';
import { keyOf } from './keys';
import { wholePerson, type Ids } from './people';

async function markForgotten(queries: Queries, keys: string[], time: number): Promise<void> {
  if (keys.length === 0) return;
  await queries
    .insertInto('rec_forgotten')
    .values(keys.map((key) => ({ key, time })))
    .onConflict((conflict) => conflict.column('key').doUpdateSet({ time }))
    .execute();
}

/** Deletes a person, and gives the number of their events. What others did on a device that they shared stays. */
export async function forget(database: Database, ids: Ids): Promise<number> {
  const count = await database.write(async (queries) => {
    const time = Date.now();
    const { salt, log_revision } = await readState(queries);
    const { user, visitors, events } = await wholePerson(queries, ids);
    const people = visitors.map((visitor) => keyOf(salt, 'visitor', visitor));
    if (user !== undefined) people.push(keyOf(salt, 'user', user));

    for (const some of chunksOf(events)) {
      const numbers = some.map(({ seq }) => seq);
      const keys = some.flatMap(({ id }) => (id === null ? [] : keyOf(salt, 'event', id)));
      const guests = new Set(some.filter(({ tracked }) => tracked).flatMap(guestsFor));
      for (const guest of guests) keys.push(keyOf(salt, 'user', guest));
      await queries.deleteFrom('rec_events').where('seq', 'in', numbers).execute();
      await markForgotten(queries, keys, time);
      await nextTurn();
    }
    for (const some of chunksOf(people)) {
      await queries.deleteFrom('rec_lists').where('person', 'in', some).execute();
      await queries.deleteFrom('rec_entrants').where('person', 'in', some).execute();
      await markForgotten(queries, some, time);
    }
    await changeState(queries, { forgot_at: time, log_revision: log_revision + 1 });

    const first = events.reduce((least, { seq }) => Math.min(least, seq), Infinity);
    if (events.length > 0) {
      await queries
        .updateTable('rec_versions')
        .set({ expires: time + SITE_LIMITS.daysKept * DAY })
        .where('available', '=', 1)
        .where('expires', 'is', null)
        .where('last_event', '>=', first)
        .execute();
    }
    return events.length;
  });
  await database.scrub();
  return count;
}
