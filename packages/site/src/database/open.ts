import type { Database } from './database';
import { migrate } from './migrations';

/** Loads only the driver that the address needs. */
async function connect(address: string): Promise<Database> {
  if (/^postgres(ql)?:\/\//i.test(address)) return (await import('./postgres')).openPostgres(address);
  // The address is not shown, as it may hold a password.
  if (typeof address !== 'string' || address === '' || /^file:|:\/\/|password=/i.test(address)) {
    throw new RangeError("A site's address must be the path of a SQLite file, or start with postgres://.");
  }
  return (await import('./sqlite')).openSqlite(address);
}

export async function openDatabase(address: string): Promise<Database> {
  const database = await connect(address);
  try {
    await migrate(database);
    return database;
  } catch (error) {
    await database.close();
    throw error;
  }
}
