import type { Dataset } from '@rec/data';
import type { HostTensors } from '@rec/tensor-core';
import type { Workplace } from '../../counting/inverse';
import type { BasketLog } from '../log/baskets';
import type { LogShape } from '../log/shape';

/** Something that Auto counts and stores. None of it belongs to one user. */
export interface Table<State = unknown> {
  /** With `earlier`, only the new events are counted, and added to that. */
  count(log: Log, earlier?: Earlier<State>): State | Promise<State>;
  tensors(state: State): HostTensors;
  /** The state for a catalogue of `size` items, some of which may have joined since the count. */
  restore(tensors: HostTensors, size: number, shape: LogShape): State;
}

/** What a table is counted from. Its items are numbered as in the catalogue. */
export interface Log {
  data: Dataset;
  baskets: BasketLog;
  /** By user. See log/people.ts. */
  tags: Uint8Array;
  /** The tables that come earlier in the list of signals. */
  counts: Counts;
  workplace: Workplace;
}

export interface Earlier<State> {
  state: State;
  /** For each user, how many events it holds. */
  oldEvents: Int32Array;
  /** Where its clock ended, or 0. */
  present: number;
}

/** The state of every table, as of one moment. */
export class Counts {
  private readonly states = new Map<Table, unknown>();

  constructor(readonly shape: LogShape) {}

  get present(): number {
    return this.shape.clock?.end ?? 0;
  }

  of<State>(table: Table<State>): State {
    return this.states.get(table) as State;
  }

  set<State>(table: Table<State>, state: State): void {
    this.states.set(table, state);
  }
}
