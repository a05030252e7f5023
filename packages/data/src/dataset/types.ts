import type { Hint } from '../errors';
import type { ReadPlan } from '../read/plan/types';
import type { Id, IdMap } from './id-map';

/** One event of a log. */
export interface Interaction {
  user: Id;
  item: Id;
  /** A Date, a date as text, or a Unix time whose unit is settled from its size. */
  time?: number | Date | string;
  rating?: number;
  /** The id of the order. A user's events with the same one were bought together. */
  basket?: Id;
  quantity?: number;
  /** What kind of event it was, such as 'click' or 'purchase'. */
  event?: string;
  context?: Record<string, string | number>;
}

/** A field of few values: event e has `values[codes[e]]`, or nothing where the code is -1. */
interface ContextColumn {
  values: readonly (string | number)[];
  codes: Int32Array;
}

/** What is known about a user, such as `{ age: '24', occupation: 'writer' }`. */
export type Profile = Record<string, string>;

/** Rows left out for one reason. */
export interface Skipped {
  reason: string;
  count: number;
  /** The first few line numbers (rows or records in a format without lines). Empty for filters on whole histories. */
  lines: number[];
  /** For a folder, an archive or several files: the file that each of `lines` is in. */
  files?: string[];
}

/** What a reader understood of its input. */
export interface Source {
  format: string;
  /** The column chosen for each role, such as `{ user: 'CustomerID' }`. */
  columns: Record<string, string>;
  /** All that was decided, as plain JSON. Pass it as the option `plan` to read another export in the same way. */
  plan?: ReadPlan;
  skipped: Skipped[];
  /** Decisions and doubts, as sentences. */
  notes?: string[];
  /** For a log of events: the share of its rows that became events, from 0 to 1. */
  kept?: number;
  /** Present if most rows were lost: how many, and the likely cause. */
  warning?: string;
  /** The options that the notes and the warning name. Each of those sentences starts with its hint's `problem`. */
  hints?: Hint[];
}

/** Every user's events in order, as flat arrays. */
export interface Dataset {
  users: IdMap;
  items: IdMap;
  /** User u owns events `offsets[u]` up to `offsets[u + 1]`, oldest first. Equal times keep the order of the input. */
  offsets: Int32Array;
  /** The item index of each event. */
  events: Int32Array;
  /** Unix seconds, by event. */
  times?: Float64Array;
  /** By event; NaN where there is none. */
  ratings?: Float32Array;
  /** By event: a number that the lines of one basket share, and no other event. They lie side by side. */
  baskets?: Int32Array;
  /** By the number of a basket: the id of its order, where it has one. */
  basketIds?: readonly (string | undefined)[];
  /** By event; NaN where there is none. */
  quantities?: Float32Array;
  eventTypes?: ContextColumn;
  context?: Record<string, ContextColumn>;
  /** By user index. */
  profiles?: readonly (Profile | undefined)[];
  /** By the id of each user who is a visitor that never logged in: their anonymous id. */
  anonymous?: ReadonlyMap<string, string>;
  /** By item index. */
  titles?: readonly (string | undefined)[];
  /** Present if each user is a training fragment of a longer history: which of a fragment's items are its targets. */
  fragments?: 'all' | 'last';
  /** @internal Whether the lines of each basket are in random order. */
  linesAreShuffled?: boolean;
  /** The papers' protocol: every event counts as interest, whatever its rating, type or person. */
  everyEvent?: boolean;
  /** Whether lines such as postage are products like any other. */
  keepsFees?: boolean;
  /** The lines that a reader left out because their orders were no purchases. Times are Unix seconds. */
  cancelled?: Interaction[];
  source?: Source;
}

export type DatasetInput = Dataset | Iterable<Interaction> | Iterable<readonly Id[]>;

/** Queries over `data`: query q has the history `start[q]..cut[q]` and the targets `cut[q]..end[q]`. */
export interface Holdout {
  data: Dataset;
  user: Int32Array;
  start: Int32Array;
  cut: Int32Array;
  end: Int32Array;
  /** How the queries were made, in a few words. */
  protocol: string;
  /** Whether the items of a history are left out of its ranking, unless the caller says otherwise. Default true. */
  excludeSeen?: boolean;
}

/** `train` shares the whole catalogue with the holdouts, but holds none of their targets. */
export interface Split {
  train: Dataset;
  valid: Holdout;
  test: Holdout;
}
