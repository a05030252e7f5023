import { Kysely, PostgresDialect, sql, type PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { unavailable } from '../errors';
import type { Database, TrainingLock } from './database';
import type { Queries } from './tables';

/** Advisory locks are named by two numbers. The first is a table's, so sites in other schemas have their own. */
const SITE = "'rec_state'::regclass::oid::integer";
const WRITE_LOCK = `${SITE}, 1`;
const TRAINING_LOCK = `${SITE}, 2`;

/** For reading, and as many for writing. */
const CONNECTIONS = 5;
const CONNECT_MS = 5_000;
const QUERY_MS = 30_000;

/** Counts and sequence numbers fit in a number. The parsers are the pool's own, as the application may use pg too. */
const TYPES: pg.CustomTypesConfig = {
  getTypeParser: (type, format) => (type === pg.types.builtins.INT8 ? Number : pg.types.getTypeParser(type, format)),
};

/** A password can stand before the host or among the parameters. */
function withoutPassword(address: string): string {
  if (!URL.canParse(address)) return 'postgres://...';
  const { protocol, host, pathname, search, hash } = new URL(address);
  // An @ further on is the end of a password that has an unescaped /, ? or # in it.
  return `${pathname}${search}${hash}`.includes('@') ? 'postgres://...' : `${protocol}//${host}${pathname}`;
}

/** A client whose errors name the database, and which is thrown away once it has lost its server. */
async function connect(pool: pg.Pool, name: string): Promise<PostgresPoolClient & { discard(): void }> {
  let client: pg.PoolClient;
  try {
    client = await pool.connect();
  } catch (error) {
    throw unavailable(name, error);
  }
  let lost: Error | undefined;
  const query = async (text: string, values: unknown[]): Promise<pg.QueryResult> => {
    if (lost) throw lost;
    try {
      return await client.query(text, values);
    } catch (error) {
      const failure = unavailable(name, error);
      if ((error as pg.DatabaseError).severity !== 'ERROR') lost = failure;
      throw failure;
    }
  };
  return { query: query as never, release: () => client.release(lost), discard: () => client.release(true) };
}

/** A lock of one connection, which the server ends when that connection does. */
async function lockTraining(pool: pg.Pool, name: string): Promise<TrainingLock | undefined> {
  const client = await connect(pool, name);
  try {
    // By default, the server would take two hours to notice that the holder's machine has gone.
    await client.query('set tcp_keepalives_idle = 30; set tcp_keepalives_interval = 10', []);
    const { rows } = await client.query<{ held: boolean }>(`select pg_try_advisory_lock(${TRAINING_LOCK}) as held`, []);
    if (!rows[0].held) return void client.release();
  } catch (error) {
    client.discard();
    throw error;
  }
  return {
    check: async () => void (await client.query('select 1', [])),
    async release() {
      // If this fails, the connection has ended, and the lock with it.
      await client.query(`select pg_advisory_unlock(${TRAINING_LOCK})`, []).catch(() => {});
      client.discard();
    },
  };
}

function openPool(address: string, max: number): pg.Pool {
  const pool = new pg.Pool({
    connectionString: address,
    max,
    connectionTimeoutMillis: CONNECT_MS,
    query_timeout: QUERY_MS,
    keepAlive: true,
    allowExitOnIdle: true,
    types: TYPES,
  });
  // A connection that breaks between queries fails its next one. Without listeners, it would end the process.
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  return pool;
}

function queriesOn(pool: pg.Pool, name: string): Queries {
  return new Kysely({
    dialect: new PostgresDialect({ pool: { connect: () => connect(pool, name), end: () => pool.end() } }),
  });
}

export async function openPostgres(address: string): Promise<Database> {
  const name = withoutPassword(address);
  // Writers that wait for a lock must not use up the connections that lists need.
  const readers = openPool(address, CONNECTIONS);
  const writers = openPool(address, CONNECTIONS);
  const db = queriesOn(writers, name);
  const underLock =
    (lock: string): Database['write'] =>
    (work) =>
      db.transaction().execute(async (queries) => {
        await sql.raw(`select ${lock}(${WRITE_LOCK})`).execute(queries);
        return work(queries);
      });
  return {
    address,
    name,
    types: { serial: 'bigserial', number: 'double precision', bytes: 'bytea' },
    read: queriesOn(readers, name),
    async migrating() {
      const { rows } = await sql<{ name: string }>`select current_schema() as name`.execute(db);
      return { db, migrationTableSchema: rows[0].name };
    },
    write: underLock('pg_advisory_xact_lock'),
    append: underLock('pg_advisory_xact_lock_shared'),
    lockTraining: () => lockTraining(writers, name),
    scrub: async () => {},
    close: async () => void (await Promise.all([readers.end(), writers.end()])),
  };
}
