import { basketKey, groupBaskets } from './baskets';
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

  take(order: Int32Array): NonNullable<Dataset['eventTypes']> {
    this.codes.padTo(order.length, -1);
    return { values: [...this.index.keys()], codes: this.codes.take(order) };
  }
}

/** The numbers of a field that not every event has, with NaN in the gaps. */
function takePadded(column: Column<Float32Array>, order: Int32Array): Float32Array {
  column.padTo(order.length, NaN);
  return column.take(order);
}

/** A line that was moved up to its basket may be later than the next basket. It then takes that basket's time. */
function keepTimesRising(times: Float64Array, offsets: Int32Array): void {
  for (let user = 0; user + 1 < offsets.length; user++) {
    for (let event = offsets[user + 1] - 2; event >= offsets[user]; event--)
      times[event] = Math.min(times[event], times[event + 1]);
  }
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
  private readonly quantities = new Column(Float32Array);
  private readonly basketKeys = new Column(Float64Array);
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

  /** Puts the event added last in the basket with this id. An event in none is a basket of its own. */
  setBasket(id: string): void {
    this.basketKeys.padTo(this.length - 1, NaN);
    this.basketKeys.push(basketKey(id));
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

  /** With `basketsByTime`, a user's events of one time are one basket. */
  finish({ basketsByTime = false } = {}): Dataset {
    const { offsets, order } = this.groupByUser();
    const data: Dataset = { users: this.users, items: this.items, offsets, events: new Int32Array(0) };
    if (this.times.length > 0 || this.tieBreaks.length > 0) this.sortHistories(offsets, order);
    const basketKeys = basketsByTime ? this.times : this.basketKeys;
    if (basketKeys.length > 0) {
      basketKeys.padTo(order.length, NaN);
      data.baskets = groupBaskets(offsets, order, (row) => basketKeys.get(row));
      this.basketKeys.clear();
    }
    data.events = this.itemColumn.take(order);
    if (this.ratings.length > 0) data.ratings = takePadded(this.ratings, order);
    if (this.quantities.length > 0) data.quantities = takePadded(this.quantities, order);
    if (this.eventTypes.index.size > 0) data.eventTypes = this.eventTypes.take(order);
    if (this.times.length > 0) data.times = this.times.take(order);
    if (data.times && data.baskets) keepTimesRising(data.times, offsets);
    if (this.context.size > 0) {
      const fields = [...this.context].map(([name, column]) => [name, column.take(order)]);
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
