import { createHash } from 'node:crypto';
import { rowsFor } from '../database/queries';
import type { Queries } from '../database/tables';

/** What stands for an id outside the table of events: 132 bits of its salted hash. Stored rows depend on this. */
export function keyOf(salt: string, kind: 'user' | 'visitor' | 'event', id: string): string {
  return createHash('sha256').update(`${salt} ${kind} ${id}`).digest('base64url').slice(0, 22);
}

/** When each of the keys was forgotten, for those that were. */
export async function forgottenAmong(queries: Queries, keys: Iterable<string>): Promise<Map<string, number>> {
  const rows = await rowsFor(keys, (some) =>
    queries.selectFrom('rec_forgotten').selectAll().where('key', 'in', some).execute(),
  );
  return new Map(rows.map(({ key, time }) => [key, time]));
}
