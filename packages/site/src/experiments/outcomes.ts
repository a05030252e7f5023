// What each person did after entering an experiment.
import { judge } from '@rec/data/internal';
import { PAGE, pagesOf } from '../database/queries';
import type { EventRow, Queries } from '../database/tables';
import { keyOf } from '../events/keys';
import { lastLogin } from '../events/people';
import { signOfRow } from '../events/rows';
import type { ArmName, Entrant } from './arms';
import type { ExperimentRow } from './plans';

export interface Outcome {
  arm: ArmName;
  /** Whether they bought something and kept it. */
  bought: boolean;
  /** Less refunds. */
  revenue: number;
  afterClick: { sales: number; revenue: number };
}

const COLUMNS = [
  'seq',
  'user_id',
  'visitor_id',
  'item',
  'event',
  'time',
  'quantity',
  'value',
  'rating',
  'list',
] as const;
type Event = Pick<EventRow, (typeof COLUMNS)[number]>;

async function readEntrants(queries: Queries, { name }: ExperimentRow): Promise<Entrant[]> {
  const pageAfter = (last?: Entrant): Promise<Entrant[]> =>
    queries
      .selectFrom('rec_entrants')
      .selectAll()
      .where('experiment', '=', name)
      .where('person', '>', last?.person ?? '')
      .orderBy('person')
      .limit(PAGE)
      .execute();
  const entrants: Entrant[] = [];
  for await (const page of pagesOf(pageAfter)) entrants.push(...page);
  return entrants;
}

function eventsBetween(queries: Queries, from: number, to: number | null): AsyncIterable<Event[]> {
  return pagesOf<Event>((last) => {
    const { time, seq } = last ?? { time: from, seq: 0 };
    return queries
      .selectFrom('rec_events')
      .select(COLUMNS)
      .where('time', '>=', time)
      .where('time', '<=', to ?? Number.MAX_SAFE_INTEGER)
      .where((where) => where.or([where('time', '>', time), where('seq', '>', seq)]))
      .where('cancelled', 'is', null)
      .orderBy('time')
      .orderBy('seq')
      .limit(PAGE)
      .execute();
  });
}

/** A rating is no sale, though a model takes it as a sign that the person had the item. */
function isTrade(event: Event): boolean {
  const sign = signOfRow(event);
  return sign === 'return' || (sign === 'purchase' && (event.rating === null || event.event === 'purchase'));
}

/** `events` are the person's trades and clicks on lists, oldest first. */
function outcomeOf(arm: ArmName, events: Event[]): Outcome {
  const outcome: Outcome = { arm, bought: false, revenue: 0, afterClick: { sales: 0, revenue: 0 } };
  if (events.length === 0) return outcome;
  const numbers = new Map(events.map(({ item }, place) => [item, place]));
  const verdict = judge({
    items: events.map(({ item }) => numbers.get(item)!),
    sign: (place) => signOfRow(events[place]),
    quantity: (place) => events[place].quantity ?? undefined,
  });
  const clicked = new Set<string>();
  for (const [place, event] of events.entries()) {
    const value = event.value ?? 0;
    if (event.list !== null) clicked.add(event.item);
    if (!isTrade(event)) continue;
    if (signOfRow(event) === 'return') {
      outcome.revenue -= Math.abs(value);
      continue;
    }
    outcome.revenue += value;
    if (verdict?.dropped.has(place)) continue;
    outcome.bought = true;
    if (!clicked.has(event.item)) continue;
    outcome.afterClick.sales++;
    outcome.afterClick.revenue += value;
  }
  return outcome;
}

/** One outcome for each person. A visitor and the user who logged in as them are one, in the arm that came first. */
export async function outcomesOf(queries: Queries, salt: string, experiment: ExperimentRow): Promise<Outcome[]> {
  const entrants = await readEntrants(queries, experiment);
  if (entrants.length === 0) return [];
  const userOfVisitor = new Map<string, string>();
  for (const { person, visitor } of entrants) if (visitor !== null) userOfVisitor.set(visitor, person);

  const from = entrants.reduce((earliest, { time }) => Math.min(earliest, time), Infinity);
  const telling: Event[] = [];
  const loggedIn = new Set<string>();
  for await (const page of eventsBetween(queries, from, experiment.stopped)) {
    for (const event of page) {
      const { user_id: user, visitor_id: visitor } = event;
      if (event.list !== null || isTrade(event)) telling.push(event);
      if (user === null || visitor === null || loggedIn.has(visitor)) continue;
      loggedIn.add(visitor);
      userOfVisitor.set(keyOf(salt, 'visitor', visitor), keyOf(salt, 'user', user));
    }
  }

  const people = new Map<string, { entry: Entrant; events: Event[] }>();
  for (const entry of entrants.sort((a, b) => a.time - b.time)) {
    const person = userOfVisitor.get(entry.person) ?? entry.person;
    if (!people.has(person)) people.set(person, { entry, events: [] });
  }
  const personOf = async ({ user_id: user, visitor_id: visitor }: Event): Promise<string> => {
    if (user !== null) return keyOf(salt, 'user', user);
    const key = keyOf(salt, 'visitor', visitor!);
    if (!userOfVisitor.has(key) && !people.has(key)) {
      const earlier = await lastLogin(queries, visitor!);
      userOfVisitor.set(key, earlier === undefined ? key : keyOf(salt, 'user', earlier));
    }
    return userOfVisitor.get(key) ?? key;
  };
  for (const event of telling) {
    const person = people.get(await personOf(event));
    if (person && event.time >= person.entry.time) person.events.push(event);
  }
  return Array.from(people.values(), ({ entry, events }) => outcomeOf(entry.arm, events));
}
