// Stored events as a data set, by the rules of the reader of files.
import type { Dataset } from '@rec/data';
import { EventLog, Visitors } from '@rec/data/internal';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { PAGE, pagesOf } from '../database/queries';
import type { EventRow, Queries } from '../database/tables';
import { NO_TIME } from '../time';
import { inOrder } from './people';
import { basketOf, counts, HISTORY_COLUMNS, type HistoryRow } from './rows';

type Pages = AsyncIterable<HistoryRow[]> | Iterable<HistoryRow[]>;

const ONE_PERSONS_SHARE = 0.1;
/** So many rows are read, at most, for each event that is wanted. */
const READ_FOR_EACH = 10;

/** Nothing if there are no events. Events without a time come before all others. */
export async function datasetOf(pages: Pages): Promise<Dataset | undefined> {
  const log = new EventLog();
  const visitors = new Visitors(log);
  let earliest = Infinity;
  for await (const page of pages) {
    for (const row of page) {
      if (!counts(row)) continue;
      if (row.user_id === null) log.addUnowned(row.item);
      else log.add(row.user_id, row.item);
      if (row.visitor_id !== null) visitors.add(row.visitor_id, row.user_id === null);
      log.times.push(row.time / 1000);
      if (row.time !== NO_TIME) earliest = Math.min(earliest, row.time / 1000);
      log.setEventType(row.event);
      if (row.basket !== null) log.setBasket(basketOf(row)!);
      if (row.quantity !== null) log.setQuantity(row.quantity);
      if (row.rating !== null) log.rate(row.rating);
      if (row.context === null) continue;
      for (const [name, value] of Object.entries<string | number | null>(JSON.parse(row.context)))
        if (value !== null) log.annotate(name, value);
    }
    await nextTurn();
  }
  if (log.length === 0) return undefined;
  visitors.assign('visitor');
  const data = log.finish();
  const times = earliest === Infinity ? undefined : data.times!.map((time) => (time === NO_TIME ? earliest : time));
  return { ...data, times };
}

/** The events up to a sequence number, in the order of their arrival. */
export function eventsUpTo(queries: Queries, lastEvent: number): Pages {
  return pagesOf<HistoryRow>((last) =>
    queries
      .selectFrom('rec_events')
      .select(HISTORY_COLUMNS)
      .where('seq', '>', last?.seq ?? 0)
      .where('seq', '<=', lastEvent)
      .orderBy('seq')
      .limit(PAGE)
      .execute(),
  );
}

/** Some columns of the events in a span of time, oldest first. */
export function eventsBetween<Column extends keyof EventRow>(
  queries: Queries,
  columns: readonly Column[],
  from: number,
  to: number | null,
): AsyncIterable<Pick<EventRow, Column | 'seq' | 'time'>[]> {
  return pagesOf((last) => {
    const { time, seq } = last ?? { time: from, seq: 0 };
    return queries
      .selectFrom('rec_events')
      .select(['seq', 'time', ...(columns as readonly (keyof EventRow)[])])
      .where('time', '>=', time)
      .where('time', '<=', to ?? Number.MAX_SAFE_INTEGER)
      .where((where) => where.or([where('time', '>', time), where('seq', '>', seq)]))
      .orderBy('time')
      .orderBy('seq')
      .limit(PAGE)
      .execute();
  });
}

/**
 * About the `most` latest events that count, of one item or of all, oldest first. One person has a bounded share of
 * them, so that a robot does not push all others out. `read` is how many rows it took to find them.
 */
export async function latestEvents(
  queries: Queries,
  most: number,
  item?: string,
): Promise<{ rows: HistoryRow[]; read: number }> {
  const all = queries.selectFrom('rec_events').select(HISTORY_COLUMNS);
  const query = (item === undefined ? all : all.where('item', '=', item))
    .orderBy('time', 'desc')
    .orderBy('seq', 'desc')
    .limit(PAGE);
  const before = ({ time, seq }: HistoryRow): typeof query =>
    query.where('time', '<=', time).where((where) => where.or([where('time', '<', time), where('seq', '<', seq)]));
  const rows: HistoryRow[] = [];
  const taken = new Map<string | null, number>();
  let read = 0;
  for await (const page of pagesOf<HistoryRow>((last) => (last ? before(last) : query).execute())) {
    for (const row of page.filter(counts)) {
      const person = row.user_id ?? row.visitor_id;
      const own = (taken.get(person) ?? 0) + 1;
      taken.set(person, own);
      if (own <= ONE_PERSONS_SHARE * most) rows.push(row);
    }
    read += page.length;
    if (rows.length >= most || read >= READ_FOR_EACH * most) break;
  }
  return { rows: rows.sort(inOrder), read };
}
