// SQLite, through libsql. Its calls block the thread, so a lock is never waited for inside one.
import {
  CompiledQuery,
  Kysely,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
  type DatabaseConnection,
  type Driver,
  type QueryResult,
} from 'kysely';
import Libsql from 'libsql';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { unavailable } from '../errors';
import { IN_BULK, type Database, type TrainingLock } from './database';
import type { Queries } from './tables';

const MOST_WAIT_MS = 15_000;
const MOST_STATEMENTS = 300;

interface Prepared {
  statement: Libsql.Statement;
  /** Empty for a statement that gives no rows. */
  columns: string[];
}

const isBusy = (error: unknown): boolean => String((error as { code?: string }).code).startsWith('SQLITE_BUSY');

class Connection implements DatabaseConnection {
  readonly handle: Libsql.Database;
  private readonly prepared = new Map<string, Prepared>();
  private isClosed = false;

  constructor(private readonly path: string) {
    try {
      this.handle = new Libsql(path);
    } catch {
      throw unavailable(path, new Error('it must be a file in a folder that exists and can be written to'));
    }
  }

  executeQuery<R>({ sql, parameters }: CompiledQuery): Promise<QueryResult<R>> {
    return this.whenFree(() => {
      const { statement, columns } = this.prepare(sql);
      if (columns.length === 0) return { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
      // libsql makes arrays in half the time that it takes to make objects.
      const arrays: unknown[][] = sql.startsWith(IN_BULK)
        ? JSON.parse((statement.get(parameters) as string[])[0])
        : statement.all(parameters);
      const rows = arrays.map((values) => {
        const row: Record<string, unknown> = {};
        for (let column = 0; column < columns.length; column++) row[columns[column]] = values[column];
        return row as R;
      });
      return { rows };
    });
  }

  async exec(sql: string): Promise<void> {
    await this.whenFree(() => this.handle.exec(sql));
  }

  streamQuery(): never {
    throw new Error('The site reads in pages, not in streams.');
  }

  close(): void {
    this.isClosed = true;
    this.prepared.clear();
    this.handle.close();
  }

  private async whenFree<T>(work: () => T): Promise<T> {
    const deadline = Date.now() + MOST_WAIT_MS;
    for (;;) {
      try {
        if (this.isClosed) throw new Error('the site is closed');
        return work();
      } catch (error) {
        if (!isBusy(error) || Date.now() > deadline) throw unavailable(this.path, error);
      }
      await sleep(2);
    }
  }

  private prepare(sql: string): Prepared {
    let prepared = this.prepared.get(sql);
    if (prepared) return prepared;
    const plain = this.handle.prepare(sql);
    const columns = plain.columns().map(({ name }) => name);
    const statement = sql.startsWith(IN_BULK)
      ? this.handle.prepare(`select json_group_array(json_array("${columns.join('", "')}")) from (${sql})`)
      : plain;
    prepared = { statement: columns.length > 0 ? statement.raw() : statement, columns };
    if (this.prepared.size === MOST_STATEMENTS) this.prepared.clear();
    this.prepared.set(sql, prepared);
    return prepared;
  }
}

/** With a transaction around the migrations, processes that start together migrate once. */
class Adapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

function queriesOn(connection: Connection): Queries {
  const driver: Driver = {
    init: async () => {},
    acquireConnection: async () => connection,
    beginTransaction: () => connection.exec('begin immediate'),
    commitTransaction: () => connection.exec('commit'),
    async rollbackTransaction() {
      // After a full disk, SQLite has rolled back already.
      if (connection.handle.inTransaction) await connection.exec('rollback');
    },
    releaseConnection: async () => {},
    destroy: async () => {},
  };
  return new Kysely({
    dialect: {
      createDriver: () => driver,
      createAdapter: () => new Adapter(),
      createQueryCompiler: () => new SqliteQueryCompiler(),
      createIntrospector: (db) => new SqliteIntrospector(db),
    },
  });
}

/** An open transaction on an empty file beside the database, which the operating system ends with the process. */
async function lockTraining(path: string): Promise<TrainingLock | undefined> {
  const lock = new Connection(`${path}-training`);
  try {
    lock.handle.exec('pragma journal_mode = off; begin immediate');
  } catch (error) {
    lock.close();
    if (isBusy(error)) return undefined;
    throw unavailable(path, error);
  }
  return { check: async () => {}, release: () => lock.exec('rollback').finally(() => lock.close()) };
}

export async function openSqlite(given: string): Promise<Database> {
  // Training runs in another process, so even a site that leaves nothing behind needs a file.
  const scratch = given === ':memory:' ? mkdtempSync(join(tmpdir(), 'rec-site-')) : undefined;
  const file = scratch ? join(scratch, 'site.db') : given;
  const writer = new Connection(file);
  await writer.exec('pragma journal_mode = wal; pragma synchronous = full; pragma secure_delete = on');
  const path = realpathSync(file);
  const reader = new Connection(path);
  const writes = queriesOn(writer);

  let queue: Promise<unknown> = Promise.resolve();
  const inTurn = <T>(work: () => Promise<T>): Promise<T> => {
    const result = queue.then(work);
    queue = result.catch(() => {});
    return result;
  };
  const write: Database['write'] = (work) => inTurn(() => writes.transaction().execute(work));
  /** Moves the write-ahead log into the file and empties it, unless another process goes on reading. */
  const checkpoint = async (attempts: number): Promise<void> => {
    const { rows } = await writer.executeQuery<{ busy: number }>(CompiledQuery.raw('pragma wal_checkpoint(truncate)'));
    if (rows[0].busy && attempts > 1) await sleep(10).then(() => checkpoint(attempts - 1));
  };
  return {
    address: path,
    name: given,
    // A numeric column keeps a whole number as an integer, which is much quicker to turn into text.
    types: { serial: 'integer', number: 'numeric', bytes: 'blob' },
    read: queriesOn(reader),
    migrating: async () => ({ db: writes }),
    write,
    append: write,
    lockTraining: () => lockTraining(path),
    scrub: () => inTurn(() => checkpoint(20)),
    close: () =>
      inTurn(async () => {
        // What a failed checkpoint leaves in the log is durable there.
        await checkpoint(1).catch(() => {});
        reader.close();
        writer.close();
        if (scratch) rmSync(scratch, { recursive: true, force: true });
      }),
  };
}
