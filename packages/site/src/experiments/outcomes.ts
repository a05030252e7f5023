// What each person did after entering an experiment.
import { judge } from '@rec/data/internal';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { mapInTurns, PAGE, pagesOf } from '../database/queries';
import type { EventRow, Queries } from '../database/tables';
import { keyOf } from '../events/keys';
import { eventsBetween } from '../events/log';
import { lastLogin } from '../events/people';
import { counts, signOfRow } from '../events/rows';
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
  'user_id',
  'visitor_id',
  'item',
  'event',
  'quantity',
  'value',
  'rating',
  'list',
  'tracked',
  'cancelled',
] as const;
type Event = Pick<EventRow, (typeof COLUMNS)[number] | 'time'>;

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

/** A rating is no sale, though a model takes it as a sign that the person had the item. */
function isTrade(event: Event): boolean {
  const sign = signOfRow(event);
  return sign === 'return' || (sign === 'purchase' && (event.rating === null || event.event === 'purchase'));
}

const unitsOf = ({ quantity }: Event): number => Math.abs(quantity || 1);

/** A refund that names no value gives back what its units were sold for, and with no quantity its whole line. */
function revenueOf(trades: Event[]): number {
  const kept = new Map<string, { units: number; price: number; line: number }>();
  let revenue = 0;
  for (const event of trades) {
    const { units = 0, price = 0, line = 0 } = kept.get(event.item) ?? {};
    const own = unitsOf(event);
    if (signOfRow(event) === 'return') {
      const back = Math.min(units, event.quantity ? own : line);
      kept.set(event.item, { units: units - back, price, line });
      revenue -= Math.abs(event.value ?? back * price);
    } else {
      kept.set(event.item, { units: units + own, price: (event.value ?? 0) / own, line: own });
      revenue += event.value ?? 0;
    }
  }
  return revenue;
}

/** `events` are the person's trades and clicks on lists, oldest first. */
function outcomeOf(arm: ArmName, events: Event[]): Outcome {
  const trades = events.filter(isTrade);
  const numbers = new Map(trades.map(({ item }, place) => [item, place]));
  const verdict = judge({
    items: trades.map(({ item }) => numbers.get(item)!),
    sign: (place) => signOfRow(trades[place]),
    quantity: (place) => trades[place].quantity ?? undefined,
  });
  const sales = new Set(trades.filter((_, place) => !verdict?.dropped.has(place)));
  const afterClick = { sales: 0, revenue: 0 };
  const clicked = new Set<string>();
  for (const event of events) {
    if (event.list !== null) clicked.add(event.item);
    if (!sales.has(event) || !clicked.has(event.item)) continue;
    afterClick.sales++;
    afterClick.revenue += event.value ?? 0;
  }
  return { arm, bought: sales.size > 0, revenue: revenueOf(trades), afterClick };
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
  for await (const page of eventsBetween(queries, COLUMNS, from, experiment.stopped)) {
    for (const event of page) {
      const { user_id: user, visitor_id: visitor } = event;
      if (counts(event) && (event.list !== null || isTrade(event))) telling.push(event);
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
  for (const [place, event] of telling.entries()) {
    if (place % PAGE === PAGE - 1) await nextTurn();
    const person = people.get(await personOf(event));
    if (person && event.time >= person.entry.time) person.events.push(event);
  }
  return mapInTurns([...people.values()], ({ entry, events }) => outcomeOf(entry.arm, events));
}
