// What a signal is. Each file beside this one is one signal, and ./list.ts lists them.
import type { Catalogue } from '../../../contract/catalogue';
import type { Query } from '../../../contract/query';
import type { HistorySummary } from '../log/history-summary';
import type { Shortlist } from '../shortlist';
import type { Counts, Table } from '../tables/table';

/** The kinds of evidence that the ranker weighs, and that the findings name. */
export type Evidence =
  | 'again'
  | 'neighbours'
  | 'text'
  | 'network'
  | 'popularity'
  | 'times'
  | 'quantities'
  | 'events'
  | 'ratings'
  | 'history';

/** One query, as the signals and the sources meet it. */
export interface Request extends HistorySummary {
  query: Query;
  /** For every item, if the ranker reads the network. */
  networkScores?: Float32Array;
}

/** A signal at work on one set of counts. */
export interface Reader {
  /** Does the work that the sources need too, before any candidate is chosen. */
  gather?(request: Request): void;
  /** Writes the signal's columns, which start as zeros. */
  describe(list: Shortlist, request: Request): void;
}

/**
 * Some columns of a shortlist, and all that it takes to fill them. A model file lists the names that its rankers read,
 * so a name keeps its meaning for good. No column is an item's or a user's number.
 */
export interface Signal<Name extends string = string, Own extends Reader = Reader> {
  /** What it counts, and keeps in the model file. */
  table?: Table;
  /** What it says of each candidate. */
  ofCandidate?: Partial<Record<Name, Evidence>>;
  /** What it says of the request. That is the same for every candidate, and tells the ranker which columns to trust. */
  ofRequest?: Partial<Record<Name, Evidence>>;
  /** `at` gives each column's place in a row, or among the request's. Nothing if the log has nothing to tell it. */
  open(counts: Counts, at: Record<Name, number>, catalogue: Catalogue): Own | undefined;
}

/** The names of a signal's columns, with their places. */
export type Places<Columns> = Record<keyof Columns, number>;

/** Returns a function that copies, for each candidate, the columns that depend on the item alone. */
export function itemColumns(columns: [place: number, byItem: Float32Array][]): (list: Shortlist) => void {
  return ({ items, size, rows, width }) => {
    for (const [column, byItem] of columns) {
      for (let place = 0; place < size; place++) rows[place * width + column] = byItem[items[place]];
    }
  };
}
