// A released migration is never changed. A change to the schema is a new one, and a new stored database in the tests.
import { Migrator, sql, type ColumnDefinitionBuilder, type Migration } from 'kysely';
import { randomUUID } from 'node:crypto';
import type { Database } from './database';
import type { Queries } from './tables';

/** Unix milliseconds. */
const TIME = 'bigint';
const required = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull();
const primary = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull().primaryKey();

async function createVersion1(db: Queries, { serial, number, bytes }: Database['types']): Promise<void> {
  const tables = [
    db.schema
      .createTable('rec_state')
      .addColumn('salt', 'text', primary)
      .addColumn('serving', 'integer')
      .addColumn('items_revision', 'bigint', required)
      .addColumn('replaced_revision', 'bigint', required)
      .addColumn('log_revision', 'bigint', required)
      .addColumn('experiments_revision', 'bigint', required)
      .addColumn('imported_until', TIME)
      .addColumn('forgot_at', TIME)
      .addColumn('training_began', TIME),
    db.schema
      .createTable('rec_events')
      .addColumn('seq', serial, primary)
      .addColumn('id', 'text')
      .addColumn('user_id', 'text')
      .addColumn('visitor_id', 'text')
      .addColumn('item', 'text', required)
      .addColumn('event', 'text', required)
      .addColumn('time', TIME, required)
      .addColumn('basket', 'text')
      .addColumn('quantity', number)
      .addColumn('value', number)
      .addColumn('rating', number)
      .addColumn('list', 'text')
      .addColumn('context', 'text')
      .addColumn('tracked', 'integer', required)
      .addColumn('cancelled', TIME),
    db.schema
      .createTable('rec_items')
      .addColumn('seq', serial, primary)
      .addColumn('item', 'text', (column) => column.notNull().unique())
      .addColumn('description', 'text', required)
      .addColumn('vector', bytes)
      .addColumn('listed', 'integer', required)
      .addColumn('revision', 'bigint', required),
    db.schema
      .createTable('rec_versions')
      .addColumn('version', 'integer', primary)
      .addColumn('time', TIME, required)
      .addColumn('model', 'text', required)
      .addColumn('events', 'bigint', required)
      .addColumn('last_event', 'bigint', required)
      .addColumn('published', 'integer', required)
      .addColumn('available', 'integer', required)
      .addColumn('rolled_back', 'integer', required)
      .addColumn('reason', 'text', required)
      .addColumn('scores', 'text')
      .addColumn('learned', 'text')
      .addColumn('expires', TIME),
    db.schema
      .createTable('rec_models')
      .addColumn('version', 'integer', required)
      .addColumn('role', 'text', required)
      .addColumn('part', 'integer', required)
      .addColumn('bytes', bytes, required)
      .addPrimaryKeyConstraint('rec_models_key', ['version', 'role', 'part']),
    db.schema
      .createTable('rec_lists')
      .addColumn('id', 'text', primary)
      .addColumn('time', TIME, required)
      .addColumn('person', 'text')
      .addColumn('version', 'integer')
      .addColumn('shelves', 'text', required),
    db.schema
      .createTable('rec_experiments')
      .addColumn('name', 'text', primary)
      .addColumn('control', 'text', required)
      .addColumn('share', number, required)
      .addColumn('lift', number, required)
      .addColumn('started', TIME, required)
      .addColumn('stopped', TIME),
    db.schema
      .createTable('rec_entrants')
      .addColumn('person', 'text', required)
      .addColumn('experiment', 'text', required)
      .addColumn('visitor', 'text')
      .addColumn('arm', 'text', required)
      .addColumn('time', TIME, required)
      .addPrimaryKeyConstraint('rec_entrants_key', ['person', 'experiment']),
    db.schema.createTable('rec_forgotten').addColumn('key', 'text', primary).addColumn('time', TIME, required),
  ];
  for (const table of tables) await table.execute();

  const index = (table: string, columns: string[]): ReturnType<Queries['schema']['createIndex']> =>
    db.schema.createIndex(`${table}_by_${columns[0]}`).on(table).columns(columns);
  const sparse = (table: string, columns: string[]): ReturnType<typeof index> =>
    index(table, columns).where(sql.ref(columns[0]), 'is not', null);
  const indexes = [
    sparse('rec_events', ['id']).unique(),
    sparse('rec_events', ['user_id', 'time']),
    sparse('rec_events', ['visitor_id', 'time']),
    index('rec_events', ['item', 'time']),
    index('rec_events', ['time', 'seq']),
    index('rec_items', ['revision']),
    sparse('rec_lists', ['person']),
  ];
  for (const one of indexes) await one.execute();

  const revisions = { items_revision: 0, replaced_revision: 0, log_revision: 0, experiments_revision: 0 };
  await db
    .insertInto('rec_state')
    .values({ salt: randomUUID(), ...revisions })
    .execute();
}

/** Brings the schema up to date. */
export async function migrate(database: Database): Promise<void> {
  const migrations: Record<string, Migration> = {
    '0001': { up: (db) => createVersion1(db, database.types) },
  };
  // A new database has no such table. Any other fault comes up again in the migrator.
  const done = await database.read
    .selectFrom('rec_migrations')
    .select('name')
    .execute()
    .catch(() => []);
  const newer = done.find(({ name }) => !Object.hasOwn(migrations, name));
  if (newer) {
    throw new Error(`${database.name} has version ${Number(newer.name)} of the schema, from a later rec. Upgrade rec.`);
  }
  if (done.length === Object.keys(migrations).length) return;
  const { error } = await new Migrator({
    ...(await database.migrating()),
    provider: { getMigrations: async () => migrations },
    migrationTableName: 'rec_migrations',
    migrationLockTableName: 'rec_migration_lock',
  }).migrateToLatest();
  if (error) throw error;
}
