// Whose events are whose. A visitor is joined to a user when events are read, so a login may arrive late or early.
import { ownersOf } from '@rec/data/internal';
import type { SelectQueryBuilder } from 'kysely';
import { rowsFor, runOften } from '../database/queries';
import type { EventRow, Queries, Tables } from '../database/tables';
import { SITE_LIMITS } from '../options';
import { counts, HISTORY_COLUMNS, type HistoryRow } from './rows';

export interface Ids {
  user?: string;
  visitor?: string;
}

export interface Person<Event> {
  /** The user that was given, or else the one who last logged in as the visitor. */
  user?: string;
  visitors: string[];
  /** Oldest first, with the cancelled ones. */
  events: Event[];
}

type EventQuery<Event> = SelectQueryBuilder<Tables, 'rec_events', Event>;
type Placed = Pick<EventRow, 'seq' | 'time' | 'user_id' | 'visitor_id'>;

/** How a person's rows are read: all of them whole, or what a list needs of the latest. */
interface Reader<Event extends Placed> {
  ofUser(user: string): Promise<Event[]>;
  /** The events of some visitors, other than those that name the user. */
  ofVisitors(visitors: string[], user: string): Promise<Event[]>;
}

/** Reading the rows is most of what a list by user id adds, and each column counts. */
const WITHOUT_USER = HISTORY_COLUMNS.filter((column) => column !== 'user_id');

export function inOrder(a: Pick<Placed, 'seq' | 'time'>, b: Pick<Placed, 'seq' | 'time'>): number {
  return a.time - b.time || a.seq - b.seq;
}

function latest<Event>(query: EventQuery<Event>, most: number): EventQuery<Event> {
  return query.orderBy('time', 'desc').orderBy('seq', 'desc').limit(most);
}

export async function lastLogin(queries: Queries, visitor: string): Promise<string | undefined> {
  const logins = (): EventQuery<object> =>
    queries.selectFrom('rec_events').where('visitor_id', '=', visitor).where('user_id', 'is not', null);
  const [row] = await runOften(queries, 'last login', () => latest(logins().select('user_id'), 1), [visitor, 1]);
  return row?.user_id ?? undefined;
}

/** The events that are a user's, each with its user. An anonymous one on a device that several share is left out. */
export async function withUsers<Event extends Placed>(queries: Queries, events: Event[]): Promise<Event[]> {
  const visitors = events.flatMap(({ user_id, visitor_id }) => (user_id === null ? visitor_id : []));
  const logins = await rowsFor(visitors, (some) =>
    queries
      .selectFrom('rec_events')
      .select(({ fn }) => ['visitor_id', fn.min('user_id').as('first'), fn.max('user_id').as('last')])
      .where('visitor_id', 'in', some)
      .groupBy('visitor_id')
      .execute(),
  );
  const users = new Map(logins.map(({ visitor_id, first, last }) => [visitor_id, first === last ? first : null]));
  return events.flatMap((event) => {
    const user = event.user_id ?? users.get(event.visitor_id);
    return user ? { ...event, user_id: user, visitor_id: null } : [];
  });
}

/** The anonymous events that fall to a user. `present` is the visitor as whom the user is logged in right now. */
function joinedTo<Event extends Placed>(user: string, events: Event[], present?: string): Event[] {
  const byVisitor = new Map<string, Event[]>();
  for (const event of events.sort(inOrder)) {
    if (event.visitor_id === null) continue;
    if (!byVisitor.has(event.visitor_id)) byVisitor.set(event.visitor_id, []);
    byVisitor.get(event.visitor_id)!.push(event);
  }
  return [...byVisitor].flatMap(([visitor, rows]) => {
    const logins = rows.map(({ user_id }) => user_id ?? undefined);
    const owners = ownersOf(visitor === present ? [...logins, user] : logins);
    return rows.filter(({ user_id }, row) => user_id === null && owners[row] === user);
  });
}

async function readPerson<Event extends Placed>(
  queries: Queries,
  reader: Reader<Event>,
  ids: Ids,
): Promise<Person<Event>> {
  const { visitor } = ids;
  const user = ids.user ?? (visitor === undefined ? undefined : await lastLogin(queries, visitor));
  const own = user === undefined ? [] : await reader.ofUser(user);
  const known = new Set(visitor === undefined ? [] : [visitor]);
  for (const { visitor_id } of own) if (visitor_id !== null) known.add(visitor_id);
  const visitors = [...known];
  const others = await rowsFor(visitors, (some) => reader.ofVisitors(some, user ?? ''));
  if (user === undefined) return { visitors, events: others.sort(inOrder) };
  const joined = others.length === 0 ? [] : joinedTo(user, [...own, ...others], visitor);
  return { user, visitors, events: own.concat(joined).sort(inOrder) };
}

function userQuery(queries: Queries, user: string): EventQuery<object> {
  return queries.selectFrom('rec_events').where('user_id', '=', user);
}

function visitorsQuery(queries: Queries, visitors: string[], user: string): EventQuery<object> {
  return queries
    .selectFrom('rec_events')
    .where('visitor_id', 'in', visitors)
    .where((where) => where.or([where('user_id', 'is', null), where('user_id', '<>', user)]));
}

export function wholePerson(queries: Queries, ids: Ids): Promise<Person<EventRow>> {
  const reader: Reader<EventRow> = {
    ofUser: (user) => userQuery(queries, user).selectAll().execute(),
    ofVisitors: (visitors, user) => visitorsQuery(queries, visitors, user).selectAll().execute(),
  };
  return readPerson(queries, reader, ids);
}

/** The latest events that count. */
export async function recentPerson(queries: Queries, ids: Ids): Promise<Person<HistoryRow>> {
  const most = SITE_LIMITS.history;
  const read = <Event>(name: string, query: () => EventQuery<Event>, values: string[]): Promise<Event[]> =>
    runOften(queries, name, () => latest(query(), most), [...values, most], { inBulk: true });
  const reader: Reader<HistoryRow> = {
    async ofUser(user) {
      const rows = await read('history', () => userQuery(queries, user).select(WITHOUT_USER), [user]);
      for (const row of rows as HistoryRow[]) row.user_id = user;
      return rows as HistoryRow[];
    },
    ofVisitors: (visitors, user) =>
      read(`history of ${visitors.length}`, () => visitorsQuery(queries, visitors, user).select(HISTORY_COLUMNS), [
        ...visitors,
        user,
      ]),
  };
  const person = await readPerson(queries, reader, ids);
  return { ...person, events: person.events.filter(counts).slice(-most) };
}
