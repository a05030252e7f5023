/**
 * How far a model has learned, so that an update can tell which of its events are new. A run is one user's events of
 * one time, or all that they have in a log without times. Only the runs' hashes are kept.
 */
export interface Ledger {
  /** How many events were read. */
  events: number;
  /** The times of the first and the last of them. */
  from?: number;
  to?: number;
  /** Runs before this time are no longer listed. */
  horizon?: number;
  hashes: Float64Array;
  /** The time of each run, if the log has times. */
  times?: Float64Array;
}
