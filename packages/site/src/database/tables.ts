// The tables as the latest migration leaves them. Times are Unix milliseconds, and flags are 0 or 1.
// A "key" is the salted hash of an id (events/keys.ts), so only rec_events holds people's ids.
import type { Generated, Kysely, Selectable } from 'kysely';

/** One row. Each request reads it, and so learns what other processes have changed. */
interface StateTable {
  salt: string;
  /** The version in service. */
  serving: number | null;
  /** Counts the changes to rec_items. */
  items_revision: number;
  /** The revision at which the items were last replaced, or 0. From then on, only listed items are shown. */
  replaced_revision: number;
  /** Counts the changes to rec_events, other than tracked events. */
  log_revision: number;
  experiments_revision: number;
  /** The time of the latest imported event. */
  imported_until: number | null;
  forgot_at: number | null;
  training_began: number | null;
}

interface EventsTable {
  /** The order of arrival, which orders equal times. */
  seq: Generated<number>;
  id: string | null;
  user_id: string | null;
  visitor_id: string | null;
  item: string;
  event: string;
  time: number;
  basket: string | null;
  quantity: number | null;
  value: number | null;
  rating: number | null;
  list: string | null;
  /** JSON. */
  context: string | null;
  /** 0 if it was imported. */
  tracked: number;
  /** Null while the event counts. Otherwise, how far the imports reached when one of them called it cancelled. */
  cancelled: number | null;
}

interface ItemsTable {
  seq: Generated<number>;
  item: string;
  /** JSON: title, text, categories, group and attributes. */
  description: string;
  /** Little-endian float32. */
  vector: Uint8Array | null;
  listed: number;
  revision: number;
}

interface VersionsTable {
  version: number;
  time: number;
  model: string;
  events: number;
  /** The sequence number of the last event that it learned from. */
  last_event: number;
  /** 0 if it was refused. */
  published: number;
  /** Whether its models are still stored. */
  available: number;
  rolled_back: number;
  reason: string;
  /** JSON. */
  scores: string | null;
  /** JSON: what the gate needs to know of the log that the version learned from, while it is available. */
  learned: string | null;
  expires: number | null;
}

/** Model files, in parts. */
interface ModelsTable {
  version: number;
  /** 'trial' is the same model, fitted without the events that it was judged on. */
  role: 'final' | 'trial';
  part: number;
  bytes: Uint8Array;
}

interface ListsTable {
  /** It starts with the time, so that old lists are a range of the primary key. */
  id: string;
  time: number;
  /** A key. */
  person: string | null;
  version: number | null;
  /** JSON: the ids of each shelf's items. */
  shelves: string;
}

interface ExperimentsTable {
  name: string;
  /** 'trending', 'none' or a version's number. */
  control: string;
  share: number;
  lift: number;
  started: number;
  stopped: number | null;
}

/** The first list that each person asked for during an experiment. */
interface EntrantsTable {
  /** A key. */
  person: string;
  experiment: string;
  /** The key of the visitor whose arm this user took over at login. */
  visitor: string | null;
  arm: 'control' | 'treatment';
  time: number;
}

/** The keys of forgotten users and visitors, and of their events' ids. */
interface ForgottenTable {
  key: string;
  time: number;
}

export interface Tables {
  rec_migrations: { name: string };
  rec_state: StateTable;
  rec_events: EventsTable;
  rec_items: ItemsTable;
  rec_versions: VersionsTable;
  rec_models: ModelsTable;
  rec_lists: ListsTable;
  rec_experiments: ExperimentsTable;
  rec_entrants: EntrantsTable;
  rec_forgotten: ForgottenTable;
}

/** A connection, or a transaction. */
export type Queries = Kysely<Tables>;
export type Row<Table extends keyof Tables> = Selectable<Tables[Table]>;
export type EventRow = Row<'rec_events'>;
export type NewEvent = Omit<EventRow, 'seq'>;
