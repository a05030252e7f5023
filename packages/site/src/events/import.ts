// An import is many short transactions, so that tracking goes on beside it. One that is cut short can be run again.
import { toDataset, type Dataset, type DatasetInput } from '@rec/data';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Database } from '../database/database';
import { changeState, eventsNumbered, insertNew, PAGE, readState, rowsFor, type State } from '../database/queries';
import type { EventRow, NewEvent, Queries } from '../database/tables';
import { addTitles } from '../items/write';
import { DAY, NO_TIME } from '../time';
import { cancelReturns, setCancelled } from './cancelled';
import { checkExport, peopleIn, type PersonsLines } from './export-lines';
import { trackedOfGuests } from './guests';
import { forgottenAmong, keyOf } from './keys';
import { inOrder, wholePerson } from './people';
import { isFarAhead } from './rows';
import { IMPORT_RULES, matchLines } from './same-event';

export interface ImportResult {
  stored: number;
  /** Lines that the site had already, from an import or from `track`. */
  duplicates: number;
  /** Stored events that no longer count, since the export calls their order cancelled. */
  cancelled: number;
  /** Lines left out, since their person was forgotten. */
  forgotten: number;
  /** Lines left out, since they are dated over a day in the future. */
  future: number;
}

/** Those of the ids that occur in a column of the events. */
async function occurring(queries: Queries, column: 'user_id' | 'visitor_id', ids: string[]): Promise<Set<unknown>> {
  const rows = await rowsFor(ids, (some) =>
    queries.selectFrom('rec_events').select(column).distinct().where(column, 'in', some).execute(),
  );
  return new Set(rows.map((row) => row[column]));
}

/** When each person was forgotten, if ever. An export with one column of ids may call a visitor a user. */
async function forgottenAt(
  queries: Queries,
  { salt, forgot_at }: State,
  people: PersonsLines[],
  users: Set<unknown>,
): Promise<(number | undefined)[]> {
  if (forgot_at === null) return [];
  const keys = people.map(({ user, isVisitor }) => [
    keyOf(salt, 'user', user),
    users.has(user) && !isVisitor ? '' : keyOf(salt, 'visitor', user),
  ]);
  const times = await forgottenAmong(queries, keys.flat());
  return keys.map(([user, visitor]) => times.get(user) ?? times.get(visitor));
}

/** The events of whoever has this id, oldest first. One export may have called them a user, and another a visitor. */
async function storedUnder(
  queries: Queries,
  id: string,
  { asUser, asVisitor }: { asUser: boolean; asVisitor: boolean },
): Promise<EventRow[]> {
  const ofUser = asUser ? (await wholePerson(queries, { user: id })).events : [];
  if (!asVisitor) return ofUser;
  const ofVisitor = (await wholePerson(queries, { visitor: id })).events;
  const bySequence = new Map([...ofUser, ...ofVisitor].map((event) => [event.seq, event]));
  return [...bySequence.values()].sort(inOrder);
}

class Import {
  readonly result: ImportResult = { stored: 0, duplicates: 0, cancelled: 0, forgotten: 0, future: 0 };
  /** The time of the export's last line. */
  readonly until: number;
  /** How far this and all earlier imports reach. */
  readonly reach: number;
  private readonly now = Date.now();

  constructor({ times, cancelled = [] }: Dataset, importedUntil: number | null) {
    const later = (latest: number, seconds: number): number =>
      isFarAhead(seconds * 1000, this.now) ? latest : Math.max(latest, Math.round(seconds * 1000));
    const lastCancelled = cancelled.reduce((latest, { time = 0 }) => later(latest, time as number), NO_TIME);
    this.until = times?.reduce(later, lastCancelled) ?? NO_TIME;
    this.reach = Math.max(this.until, importedUntil ?? NO_TIME);
  }

  async add(queries: Queries, people: PersonsLines[], ofGuests: Map<string, number[]>): Promise<void> {
    const { result } = this;
    const state = await readState(queries);
    const ids = people.map(({ user }) => user);
    const users = await occurring(queries, 'user_id', ids);
    const visitors = await occurring(queries, 'visitor_id', ids);
    const forgotten = await forgottenAt(queries, state, people, users);
    const fresh: NewEvent[] = [];
    const cancelled: EventRow[] = [];
    const revived: EventRow[] = [];
    const besideCancelled: EventRow[][] = [];
    for (const [index, { user, isVisitor, lines: all }] of people.entries()) {
      const lines = this.admitted(all, forgotten[index]);
      const own = await storedUnder(queries, user, {
        asUser: users.has(user),
        asVisitor: visitors.has(user) && (isVisitor || !users.has(user)),
      });
      const asGuest = await eventsNumbered(queries, ofGuests.get(user) ?? []);
      const stored = own.concat(asGuest.filter(({ user_id }) => user_id !== user).sort(inOrder));
      if (lines.some((line) => line.cancelled !== null)) besideCancelled.push(stored);
      for (const [place, event] of matchLines(lines, stored, IMPORT_RULES).entries()) {
        const line = lines[place];
        // A cancelled line is stored too, so that an older export cannot bring its order in.
        if (!event) fresh.push(line);
        else if (line.cancelled !== null && event.cancelled === null) cancelled.push(event);
        if (line.cancelled !== null) continue;
        // An order that failed can be paid later. Only an export that is newer than the cancellation can say so.
        const isPaidSince = event !== undefined && event.cancelled !== null && this.until > event.cancelled;
        if (isPaidSince) revived.push(event);
        if (!event || isPaidSince) result.stored++;
        else result.duplicates++;
      }
    }
    if (fresh.length + cancelled.length + revived.length === 0) return;
    result.cancelled += cancelled.length;
    await insertNew(queries, 'rec_events', fresh, 'seq');
    await setCancelled(queries, cancelled, this.reach);
    await setCancelled(queries, revived, null);
    await cancelReturns(queries, besideCancelled.flat(), this.reach);
    await changeState(queries, {
      log_revision: state.log_revision + 1,
      imported_until: Math.max(this.reach, state.imported_until ?? NO_TIME),
    });
  }

  /** An export's times can be local ones, and so up to a day ahead of the moment of forgetting. */
  private admitted(lines: NewEvent[], forgottenAt = -Infinity): NewEvent[] {
    return lines.filter(({ time, cancelled }) => {
      const reason = isFarAhead(time, this.now) ? 'future' : time <= forgottenAt + DAY && 'forgotten';
      if (reason && cancelled === null) this.result[reason]++;
      return !reason;
    });
  }
}

/** Groups of whole people with about a page of lines. */
function* batchesOf(people: Iterable<PersonsLines>): Generator<PersonsLines[]> {
  let batch: PersonsLines[] = [];
  let lines = 0;
  for (const person of people) {
    batch.push(person);
    lines += person.lines.length;
    if (lines < PAGE) continue;
    yield batch;
    batch = [];
    lines = 0;
  }
  if (batch.length > 0) yield batch;
}

export async function importEvents(database: Database, input: DatasetInput): Promise<ImportResult> {
  const data = toDataset(input);
  checkExport(data);
  const job = new Import(data, (await readState(database.read)).imported_until);
  const ofGuests = await trackedOfGuests(database.read, data, job.until);
  for (const people of batchesOf(peopleIn(data, job.reach))) {
    await database.write((queries) => job.add(queries, people, ofGuests));
    await nextTurn();
  }
  if (data.titles) await addTitles(database, data.items.ids, data.titles);
  return job.result;
}
