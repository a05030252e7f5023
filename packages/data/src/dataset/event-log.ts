import { Column } from './column';
import { detach, IdMap, type Id } from './id-map';
import type { Dataset } from './types';

interface ContextBuilder {
  index: Map<string | number, number>;
  codes: Column<Int32Array>;
}

/** Collects events in the order of the input, then groups them by user and orders them by time. */
export class EventLog {
  readonly users = new IdMap();
  readonly items = new IdMap();
  /** Empty, or one entry per event. */
  readonly times = new Column(Float64Array);
  /** Empty, or one entry per event; orders the events of one time. */
  readonly tieBreaks = new Column(Float64Array);
  private readonly userColumn = new Column(Int32Array);
  private readonly itemColumn = new Column(Int32Array);
  private readonly ratings = new Column(Float32Array);
  private readonly context = new Map<string, ContextBuilder>();
  private lastUser: Id | undefined;
  private lastUserIndex = -1;

  get length(): number {
    return this.itemColumn.length;
  }

  /** Adds an event and returns its item's index. */
  add(user: Id, item: Id): number {
    if (user !== this.lastUser || this.lastUserIndex < 0) {
      this.lastUserIndex = this.users.add(user);
      this.lastUser = user;
    }
    const index = this.items.add(item);
    this.userColumn.push(this.lastUserIndex);
    this.itemColumn.push(index);
    return index;
  }

  /** Rates the event added last. */
  rate(rating: number): void {
    this.ratings.padTo(this.length - 1, NaN);
    this.ratings.push(rating);
  }

  /** Sets a context field of the event added last. */
  annotate(name: string, value: string | number): void {
    let field = this.context.get(name);
    if (!field) this.context.set(name, (field = { index: new Map(), codes: new Column(Int32Array) }));
    let code = field.index.get(value);
    if (code === undefined)
      field.index.set(typeof value === 'string' ? detach(value) : value, (code = field.index.size));
    field.codes.padTo(this.length - 1, -1);
    field.codes.push(code);
  }

  finish(): Dataset {
    const { offsets, order } = this.groupByUser();
    const data: Dataset = { users: this.users, items: this.items, offsets, events: new Int32Array(0) };
    if (this.times.length > 0 || this.tieBreaks.length > 0) this.sortHistories(offsets, order);
    data.events = this.itemColumn.take(order);
    if (this.ratings.length > 0) {
      this.ratings.padTo(order.length, NaN);
      data.ratings = this.ratings.take(order);
    }
    if (this.times.length > 0) data.times = this.times.take(order);
    if (this.context.size > 0) {
      const fields = [...this.context].map(([name, { index, codes }]) => {
        codes.padTo(order.length, -1);
        return [name, { values: [...index.keys()], codes: codes.take(order) }];
      });
      data.context = Object.fromEntries(fields);
    }
    return data;
  }

  /** A counting sort, which keeps the order of the input within a user. */
  private groupByUser(): { offsets: Int32Array; order: Int32Array } {
    const { userColumn, length } = this;
    const offsets = new Int32Array(this.users.size + 1);
    for (let row = 0; row < length; row++) offsets[userColumn.get(row) + 1]++;
    for (let user = 0; user < this.users.size; user++) offsets[user + 1] += offsets[user];
    const next = offsets.slice();
    const order = new Int32Array(length);
    for (let row = 0; row < length; row++) order[next[userColumn.get(row)]++] = row;
    userColumn.clear();
    return { offsets, order };
  }

  private sortHistories(offsets: Int32Array, order: Int32Array): void {
    const { times, tieBreaks } = this;
    const compare = (a: number, b: number): number =>
      (times.length > 0 ? times.get(a) - times.get(b) : 0) ||
      (tieBreaks.length > 0 ? tieBreaks.get(a) - tieBreaks.get(b) : 0) ||
      a - b;
    for (let user = 0; user + 1 < offsets.length; user++) {
      const end = offsets[user + 1];
      let sorted = offsets[user] + 1;
      while (sorted < end && compare(order[sorted - 1], order[sorted]) < 0) sorted++;
      if (sorted < end) order.subarray(offsets[user], end).sort(compare);
    }
  }
}
