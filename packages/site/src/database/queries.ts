// Ways of reading and writing that many parts share.
import { CompiledQuery, sql, type Compilable, type Insertable } from 'kysely';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { IN_BULK } from './database';
import type { EventRow, Queries, Row, Tables } from './tables';

/** Rows that one query reads while requests are waiting. */
export const PAGE = 2_000;
const ROWS_IN_AN_INSERT = 50;
const ROWS_IN_A_TURN = 1_000;
/** Values in one `in (...)`. */
const MOST_VALUES = 500;

export function* chunksOf<T>(values: readonly T[], size = MOST_VALUES): Generator<T[]> {
  for (let start = 0; start < values.length; start += size) yield values.slice(start, start + size);
}

/** The rows of a query with an `in (...)`, for any number of values. */
export async function rowsFor<Value, R>(values: Iterable<Value>, read: (some: Value[]) => Promise<R[]>): Promise<R[]> {
  const parts: R[][] = [];
  for (const some of chunksOf([...new Set(values)])) {
    if (parts.length > 0) await nextTurn();
    parts.push(await read(some));
  }
  return parts.flat();
}

/** As `map`, but it lets other work run after each page. */
export async function mapInTurns<T, R>(values: readonly T[], map: (value: T, index: number) => R): Promise<R[]> {
  const results: R[] = [];
  for (const value of values) {
    if (results.push(map(value, results.length)) % PAGE === 0) await nextTurn();
  }
  return results;
}

export function eventsNumbered(queries: Queries, numbers: number[]): Promise<EventRow[]> {
  return rowsFor(numbers, (some) => queries.selectFrom('rec_events').selectAll().where('seq', 'in', some).execute());
}

/** Reads up to `PAGE` rows at a time, each time from the last row so far, and lets other work run in between. */
export async function* pagesOf<R>(read: (last: R | undefined) => Promise<R[]>): AsyncGenerator<R[]> {
  let page = await read(undefined);
  yield page;
  while (page.length === PAGE) {
    await nextTurn();
    page = await read(page.at(-1));
    yield page;
  }
}

/** The text of queries that run often, by dialect and name. Building one takes longer than SQLite takes to run it. */
const TEXTS = new WeakMap<object, Map<string, string>>();

/** Runs a query that is built only the first time. `parameters` are its values, in the order of its text. */
export async function runOften<R>(
  queries: Queries,
  name: string,
  build: () => Compilable<R>,
  parameters: unknown[] = [],
  { inBulk = false } = {},
): Promise<R[]> {
  const { adapter } = queries.getExecutor();
  if (!TEXTS.has(adapter)) TEXTS.set(adapter, new Map());
  const texts = TEXTS.get(adapter)!;
  if (!texts.has(name)) texts.set(name, (inBulk ? IN_BULK : '') + build().compile().sql);
  const { rows } = await queries.executeQuery<R>(CompiledQuery.raw(texts.get(name)!, parameters));
  return rows;
}

/**
 * Inserts rows that all have the same fields, none of them undefined, and passes over those whose key is taken.
 * It gives the column `returned` of the rows that it inserted.
 */
export async function insertNew<Table extends keyof Tables, Column extends keyof Row<Table> & string>(
  queries: Queries,
  table: Table,
  rows: readonly Insertable<Tables[Table]>[],
  returned: Column,
): Promise<Row<Table>[Column][]> {
  const columns = Object.keys(rows[0] ?? {});
  const blank = Object.fromEntries(columns.map((column) => [column, 0]));
  const inserted: Row<Table>[Column][] = [];
  let sent = 0;
  for (const some of chunksOf(rows as Record<string, unknown>[], ROWS_IN_AN_INSERT)) {
    if (sent > 0 && sent % ROWS_IN_A_TURN === 0) await nextTurn();
    sent += some.length;
    const build = (): Compilable<unknown> =>
      queries
        .insertInto(table)
        .values(some.map(() => blank) as never)
        .onConflict((conflict) => conflict.doNothing())
        .returning(returned as never);
    const values: unknown[] = [];
    for (const row of some) for (const column of columns) values.push(row[column]);
    for (const row of await runOften(queries, `${some.length} ${table} ${columns} ${returned}`, build, values))
      inserted.push((row as Row<Table>)[returned]);
  }
  return inserted;
}

export type State = Row<'rec_state'> & { last_event: number | null; last_time: number | null };

export async function readState(queries: Queries): Promise<State> {
  const query = (): Compilable<State> =>
    queries
      .selectFrom('rec_state')
      .selectAll()
      .select([
        sql<number | null>`(select max(seq) from rec_events)`.as('last_event'),
        sql<number | null>`(select max(time) from rec_events)`.as('last_time'),
      ]);
  const [state] = await runOften(queries, 'state', query, [], { inBulk: true });
  return state;
}

export async function changeState(queries: Queries, changes: Partial<Row<'rec_state'>>): Promise<void> {
  await queries.updateTable('rec_state').set(changes).execute();
}
