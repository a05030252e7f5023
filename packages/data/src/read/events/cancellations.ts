import type { Id } from '../../dataset/id-map';
import type { Dataset, Interaction } from '../../dataset/types';
import { signOf } from '../../meaning/signs';
import { fateOf, type Fate } from '../table/statuses';
import type { Applied } from './applied';
import type { Copies } from './copies';

export const NO_PURCHASE = 'an order that was cancelled, refunded or never completed';

/** `Order Cancelled` is about the whole order, and `item_cancelled` about one of its lines. */
const isAboutOrder = (type: unknown): boolean =>
  /order|purchase|transaction|bestell|pedido|commande|订单|注文/i.test(`${type}`) &&
  !/item|line|product/i.test(`${type}`);

const typeOf = ({ eventTypes }: Dataset, event: number): string | undefined =>
  eventTypes?.values[eventTypes.codes[event]] as string | undefined;
const orderOf = ({ baskets, basketIds }: Dataset, event: number): string | undefined => basketIds?.[baskets![event]];

/** Takes out the orders that were no purchase, whether their own rows say so, another copy does, or a later event. */
export class Cancellations {
  /** By row of the log, for those whose own status says so. */
  private readonly failures = new Map<number, Fate>();
  /** By order id: the users of the events that call all of it off. An empty id stands for an event without one. */
  private readonly calledOff = new Map<string, Set<string>>();

  constructor(
    private readonly applied: Applied,
    private readonly copies: Copies,
  ) {}

  markRow(row: number, fate: Fate): void {
    this.failures.set(row, fate);
  }

  /** Notes an event that cancels or refunds an order, and says whether it was one. */
  noteEvent(type: unknown, order: string, user: Id | undefined, hasItem: boolean): boolean {
    const fate = fateOf(type);
    if (fate !== 'cancelled' && fate !== 'refunded') return false;
    const users = this.calledOff.get(order) ?? new Set();
    if (!hasItem || (fate === 'cancelled' && isAboutOrder(type))) users.add(String(user ?? ''));
    this.calledOff.set(order, users);
    return true;
  }

  /** Clears `keep` for the events that go, and returns the purchases among them. `rows` gives each event's row. */
  apply(data: Dataset, rows: Int32Array, keep: Uint8Array): Interaction[] {
    const cancelled: Interaction[] = [];
    if (this.failures.size + this.calledOff.size === 0) return cancelled;
    let dropped = 0;
    for (let user = 0; user < data.users.size; user++) {
      const gone = new Set([...this.failed(data, rows, user), ...this.undone(data, user)]);
      for (const event of gone) {
        keep[event] = 0;
        dropped++;
        if (signOf(typeOf(data, event)) !== 'return') cancelled.push(interactionAt(data, user, event));
      }
    }
    // A row that has the status itself was counted when it was read.
    if (dropped > this.failures.size) this.applied.reading.skip(NO_PURCHASE, undefined, dropped - this.failures.size);
    return cancelled;
  }

  /** A payment that failed may be tried again, but a cancellation holds for the same line in an earlier export too. */
  private failed(data: Dataset, rows: Int32Array, user: number): number[] {
    const events = eventsOf(data, user);
    const failed = events.filter((event) => this.failures.has(rows[event]));
    if (failed.length === 0) return failed;
    const isByBasket = this.applied.plan.orders.haveOneTime;
    const lineOf = (event: number): string =>
      `${isByBasket ? data.baskets?.[event] : orderOf(data, event)} ${data.events[event]}`;
    const final = failed.filter((event) => orderOf(data, event) && this.failures.get(rows[event]) !== 'unfinished');
    const lines = new Map(final.map((event) => [lineOf(event), event]));
    const isOtherCopy = (event: number, of: number | undefined): boolean =>
      of !== undefined && (!this.copies.areTogether(rows[event], rows[of]) || data.times?.[event] !== data.times?.[of]);
    return [...failed, ...events.filter((event) => isOtherCopy(event, lines.get(lineOf(event))))];
  }

  private undone(data: Dataset, user: number): number[] {
    const byOrder = new Map<string, number[]>();
    for (const event of this.calledOff.size > 0 ? eventsOf(data, user) : []) {
      const order = orderOf(data, event);
      if (order === undefined || !this.calledOff.has(order)) continue;
      if (!byOrder.has(order)) byOrder.set(order, []);
      byOrder.get(order)!.push(event);
    }
    return [...byOrder].flatMap(([order, events]) => {
      const users = this.calledOff.get(order)!;
      const isOwn = !this.applied.plan.orders.shareIds || users.has('') || users.has(String(data.users.ids[user]));
      return undoneLines(data, events, users.size > 0 && isOwn);
    });
  }
}

function eventsOf({ offsets }: Dataset, user: number): number[] {
  return Array.from({ length: offsets[user + 1] - offsets[user] }, (_, i) => offsets[user] + i);
}

/** Of one order's events, the purchases that were undone and the events that undid them. A part that came back stays. */
function undoneLines(data: Dataset, events: number[], isCalledOff: boolean): number[] {
  const withFate = (fate: Fate): number[] => events.filter((event) => fateOf(typeOf(data, event)) === fate);
  const purchases = events.filter(
    (event) => signOf(typeOf(data, event)) === 'purchase' && !fateOf(typeOf(data, event)),
  );
  const cancellations = withFate('cancelled');
  const refunds = withFate('refunded').filter((event) => isAboutOrder(typeOf(data, event)));
  if (purchases.length === 0) return [];
  const left = new Map<number, number>();
  const count = (event: number, sign: number): unknown =>
    left.set(data.events[event], (left.get(data.events[event]) ?? 0) + sign * Math.abs(data.quantities?.[event] || 1));
  for (const event of purchases) count(event, 1);
  for (const event of [...cancellations, ...refunds]) count(event, -1);
  const isGone = (event: number): boolean => left.get(data.events[event])! <= 0;
  if (isCalledOff || purchases.every(isGone)) return [...purchases, ...cancellations, ...refunds];
  const items = new Set(cancellations.filter(isGone).map((event) => data.events[event]));
  return [...purchases, ...cancellations].filter((event) => items.has(data.events[event]));
}

function interactionAt(data: Dataset, user: number, event: number): Interaction {
  const fields = { time: data.times?.[event], basket: orderOf(data, event), event: typeOf(data, event) };
  const present = Object.entries(fields).filter(([, value]) => value !== undefined);
  return { user: data.users.ids[user], item: data.items.ids[data.events[event]], ...Object.fromEntries(present) };
}
