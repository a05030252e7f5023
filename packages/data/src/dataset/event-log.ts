import { basketKey, groupBaskets, LONGEST_ORDER } from './baskets';
import { Column } from './column';
import { detach, IdMap, type Id } from './id-map';
import type { Dataset } from './types';

/** A field of few values, which not every event has. */
class CodedColumn {
  readonly index = new Map<string | number, number>();
  private readonly codes = new Column(Int32Array);

  /** Rows must come in rising order. */
  set(row: number, value: string | number): void {
    let code = this.index.get(value);
    if (code === undefined) {
      code = this.index.size;
      this.index.set(typeof value === 'string' ? detach(value) : value, code);
    }
    this.codes.padTo(row, -1);
    this.codes.push(code);
  }

  take(order: Int32Array, rows: number): NonNullable<Dataset['eventTypes']> {
    this.codes.padTo(rows, -1);
    return { values: [...this.index.keys()], codes: this.codes.take(order) };
  }
}

/** The numbers of a field that not every event has, with NaN in the gaps. */
function takePadded(column: Column<Float32Array>, order: Int32Array, rows: number): Float32Array {
  column.padTo(rows, NaN);
  return column.take(order);
}

/** A line that was moved up to its basket may be later than the next basket. It then takes that basket's time. */
function keepTimesRising(times: Float64Array, offsets: Int32Array): void {
  for (let user = 0; user + 1 < offsets.length; user++) {
    for (let event = offsets[user + 1] - 2; event >= offsets[user]; event--)
      times[event] = Math.min(times[event], times[event + 1]);
  }
}

/** The rows of each group, in the order of the input: a counting sort. Rows of the group -1 are left out. */
export function groupRows(groupOf: Column<Int32Array>, groups: number): { offsets: Int32Array; order: Int32Array } {
  const offsets = new Int32Array(groups + 1);
  for (let row = 0; row < groupOf.length; row++) offsets[groupOf.get(row) + 1]++;
  offsets[0] = 0;
  for (let group = 0; group < groups; group++) offsets[group + 1] += offsets[group];
  const next = offsets.slice();
  const order = new Int32Array(offsets[groups]);
  for (let row = 0; row < groupOf.length; row++) {
    const group = groupOf.get(row);
    if (group >= 0) order[next[group]++] = row;
  }
  return { offsets, order };
}

/** Collects events in the order of the input, then groups them by user and orders them by time. */
export class EventLog {
  users = new IdMap();
  readonly items = new IdMap();
  /** Empty, or one entry per event. */
  readonly times = new Column(Float64Array);
  /** Empty, or one entry per event; orders the baskets or sessions of one time. */
  readonly ranks = new Column(Float64Array);
  /** Empty, or one entry per event; orders the events of one time and rank. */
  readonly tieBreaks = new Column(Float64Array);
  /** The user of each event. An event that still has -1 at the end is left out. */
  readonly userColumn = new Column(Int32Array);
  private readonly itemColumn = new Column(Int32Array);
  private readonly ratings = new Column(Float32Array);
  private readonly quantities = new Column(Float32Array);
  private readonly basketKeys = new Column(Float64Array);
  /** The first row of each run of rows that share a basket, and the id of its order. */
  private readonly runStarts = new Column(Int32Array);
  private readonly runIds: (string | undefined)[] = [];
  private lastBasket = { name: '', key: NaN };
  /** Once the log is finished: the row of each event of the data set. */
  rows: Int32Array = new Int32Array(0);
  private readonly eventTypes = new CodedColumn();
  private readonly context = new Map<string, CodedColumn>();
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

  /** Adds an event whose user is not known yet and returns its item's index. Without an item, it only holds a place. */
  addUnowned(item?: Id): number {
    const index = item === undefined ? -1 : this.items.add(item);
    this.userColumn.push(-1);
    this.itemColumn.push(index);
    return index;
  }

  /** Gives each user a new id. Users who then have the same one become one. */
  renameUsers(ids: readonly Id[]): void {
    if (ids.every((id, user) => id === this.users.ids[user])) return;
    const { userColumn } = this;
    this.users = new IdMap();
    const indices = ids.map((id) => this.users.add(id));
    for (let row = 0; row < userColumn.length; row++) userColumn.set(row, indices[userColumn.get(row)] ?? -1);
    this.lastUserIndex = -1;
  }

  get hasBaskets(): boolean {
    return this.basketKeys.length > 0;
  }

  inOneBasket(a: number, b: number): boolean {
    return Math.max(a, b) < this.basketKeys.length && this.basketKeys.get(a) === this.basketKeys.get(b);
  }

  /** Orders two events: by time, rank and tie-break, then as they came. */
  comparator(): (a: number, b: number) => number {
    const [first, ...others] = [this.times, this.ranks, this.tieBreaks].filter((column) => column.length > 0);
    if (!first) return (a, b) => a - b;
    return (a, b) => {
      let difference = first.get(a) - first.get(b);
      for (let i = 0; difference === 0 && i < others.length; i++) difference = others[i].get(a) - others[i].get(b);
      return difference || a - b;
    };
  }

  /** Rates the event added last. */
  rate(rating: number): void {
    this.ratings.padTo(this.length - 1, NaN);
    this.ratings.push(rating);
  }

  /** Sets a context field of the event added last. */
  annotate(name: string, value: string | number): void {
    if (!this.context.has(name)) this.context.set(name, new CodedColumn());
    this.context.get(name)!.set(this.length - 1, value);
  }

  /** Puts the event added last in the basket with this name, which is also its order's id unless that is given. */
  setBasket(name: string, { id }: { id?: string } = { id: name }): void {
    if (name !== this.lastBasket.name || this.runIds.length === 0) {
      this.lastBasket = { name, key: basketKey(name) };
      this.runStarts.push(this.length - 1);
      this.runIds.push(id && detach(id));
    }
    this.basketKeys.padTo(this.length - 1, NaN);
    this.basketKeys.push(this.lastBasket.key);
  }

  /** Sets the quantity of the event added last. */
  setQuantity(quantity: number): void {
    this.quantities.padTo(this.length - 1, NaN);
    this.quantities.push(quantity);
  }

  /** Sets the type of the event added last. */
  setEventType(type: string): void {
    this.eventTypes.set(this.length - 1, type);
  }

  /**
   * With `basketsByTime`, a user's events of one time are one basket. With `ordersHaveOneTime`, an order's id at another
   * time starts another basket.
   */
  finish({ basketsByTime = false, ordersHaveOneTime = false } = {}): Dataset {
    const rows = this.length;
    const { offsets, order } = groupRows(this.userColumn, this.users.size);
    this.userColumn.clear();
    const data: Dataset = { users: this.users, items: this.items, offsets, events: new Int32Array(0) };
    if (this.times.length + this.ranks.length + this.tieBreaks.length > 0) this.sortHistories(offsets, order);
    const basketKeys = basketsByTime ? this.times : this.basketKeys;
    if (basketKeys.length > 0) {
      basketKeys.padTo(rows, NaN);
      const areApart = (row: number, later: number): boolean =>
        ordersHaveOneTime && this.times.get(later) - this.times.get(row) > LONGEST_ORDER;
      data.baskets = groupBaskets(offsets, order, (row) => basketKeys.get(row), areApart);
      if (this.runIds.some((id) => id !== undefined)) data.basketIds = this.basketIds(data.baskets, order);
      this.basketKeys.clear();
    }
    this.rows = order;
    data.events = this.itemColumn.take(order);
    if (this.ratings.length > 0) data.ratings = takePadded(this.ratings, order, rows);
    if (this.quantities.length > 0) data.quantities = takePadded(this.quantities, order, rows);
    if (this.eventTypes.index.size > 0) data.eventTypes = this.eventTypes.take(order, rows);
    if (this.times.length > 0) data.times = this.times.take(order);
    if (data.times && data.baskets) keepTimesRising(data.times, offsets);
    if (this.context.size > 0) {
      const fields = [...this.context].map(([name, column]) => [name, column.take(order, rows)]);
      data.context = Object.fromEntries(fields);
    }
    return data;
  }

  private basketIds(baskets: Int32Array, order: Int32Array): (string | undefined)[] {
    const runOfRow = new Int32Array(this.length);
    for (let run = 0; run < this.runIds.length; run++)
      runOfRow.fill(
        run,
        this.runStarts.get(run),
        run + 1 < this.runIds.length ? this.runStarts.get(run + 1) : this.length,
      );
    const ids: (string | undefined)[] = [];
    order.forEach((row, event) => {
      if (baskets[event] < ids.length) return;
      ids.push(Number.isNaN(this.basketKeys.get(row)) ? undefined : this.runIds[runOfRow[row]]);
    });
    return ids;
  }

  private sortHistories(offsets: Int32Array, order: Int32Array): void {
    const compare = this.comparator();
    for (let user = 0; user + 1 < offsets.length; user++) {
      const end = offsets[user + 1];
      let sorted = offsets[user] + 1;
      while (sorted < end && compare(order[sorted - 1], order[sorted]) < 0) sorted++;
      if (sorted < end) order.subarray(offsets[user], end).sort(compare);
    }
  }
}
