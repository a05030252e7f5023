import type { ColumnDataType } from 'kysely';
import type { Queries } from './tables';

/**
 * Put before a query that gives only text and numbers of up to 15 digits, in any order. SQLite then hands all its rows
 * over as one text, which takes a third less time. To PostgreSQL it is a comment.
 */
export const IN_BULK = '/* in bulk */ ';

/** The right to train. It ends with the process that holds it, however that ends. */
export interface TrainingLock {
  /** Rejects if the lock was lost, as it is when PostgreSQL restarts. */
  check(): Promise<void>;
  release(): Promise<void>;
}

/** All that differs between SQLite and PostgreSQL. The queries are the same. */
export interface Database {
  /** What another process opens to reach the same data. It may hold a password. */
  address: string;
  /** The address as it may be shown. */
  name: string;
  types: Record<'serial' | 'number' | 'bytes', ColumnDataType>;
  /** For queries that change nothing. They never wait for a writer. */
  read: Queries;
  /** For the migrator, which makes its own transaction. */
  migrating(): Promise<{ db: Queries; migrationTableSchema?: string }>;
  /** A transaction that runs alone among the site's. It resolves once it is durable. */
  write<T>(work: (queries: Queries) => Promise<T>): Promise<T>;
  /** A transaction that may run beside others of its kind, but not beside a `write`. */
  append<T>(work: (queries: Queries) => Promise<T>): Promise<T>;
  /** Gives nothing if the lock is taken. */
  lockTraining(): Promise<TrainingLock | undefined>;
  /** Leaves as little of deleted rows on the disk as the database allows. */
  scrub(): Promise<void>;
  close(): Promise<void>;
}
