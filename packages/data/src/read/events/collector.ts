import { EventLog } from '../../dataset/event-log';
import { compact } from '../../dataset/filter';
import { detach, type Id } from '../../dataset/id-map';
import { selectEvents } from '../../dataset/select';
import { spellerOf } from '../../dataset/spellings';
import type { Dataset } from '../../dataset/types';
import { needsOption } from '../../errors';
import type { EventPlan } from '../plan/types';
import { partNumberOf } from '../reading';
import { quantityOf } from '../table/amounts';
import { isMissing, isNumeric, saysTotal, toNumber, toRating, toText } from '../table/cells';
import { idText, type IdReader } from '../table/ids';
import { misfit, type Row, type Rows } from '../table/table';
import { idReaderOf, type Applied } from './applied';
import { Audit } from './audit';
import { Cancellations, NO_PURCHASE } from './cancellations';
import { Copies } from './copies';
import { EventTimes } from './event-times';
import { FragmentRows } from './fragment-rows';
import { noteLikelyGuest } from './guests';
import { itemsReader } from './item-cells';
import { lineOfUnnamed, OrderLines } from './order-lines';
import { Owners } from './owners';
import { RepeatedLists } from './repeated-lists';
import { RowFilter } from './row-filter';

/** Turns the rows of a table into events as a plan says, and accounts for every row that gives none. */
export class Collector {
  private readonly log = new EventLog();
  private readonly titles: (string | undefined)[] = [];
  private readonly copies = new Copies();
  private readonly audit: Audit;
  private readonly times: EventTimes;
  private readonly owners: Owners;
  private readonly orderLines: OrderLines;
  private readonly filter: RowFilter;
  private readonly cancellations?: Cancellations;
  private readonly repeatedLists?: RepeatedLists;
  private readonly fragmentRows?: FragmentRows;
  private readonly readItem: IdReader;
  private readonly itemsOf: (row: Row) => unknown;
  private readonly standInColumn: number;
  /** The items that go by their title, for want of a SKU. */
  private readonly namedByTitle = new Set<number>();
  private readonly context: { name: string; column: number; numeric: boolean }[];
  private rows = 0;
  private events = 0;
  private lastPlace = 0;
  private lastPart = 0;

  constructor(private readonly applied: Applied) {
    const { plan, planned, at, options } = applied;
    const lists = plan.items.lists.map((list) => ({ ...list, column: planned.at(list.column) }));
    this.audit = new Audit(applied);
    this.times = new EventTimes(applied, this.log, this.audit);
    this.owners = new Owners(applied, this.log);
    this.orderLines = new OrderLines(applied);
    this.filter = new RowFilter(applied, this.audit);
    this.readItem = idReaderOf(applied, at.item < 0 ? 'items' : 'item');
    this.itemsOf = itemsReader(at.item, lists);
    this.standInColumn = planned.at(plan.items.orElse);
    this.context = plan.context.map((field) => ({ ...field, column: planned.at(field.column) }));
    if (options.skipCancelled ?? !options.everyEvent) this.cancellations = new Cancellations(applied, this.copies);
    if (plan.items.listsGrow) this.repeatedLists = new RepeatedLists();
    if (plan.items.fragments) this.fragmentRows = new FragmentRows(at.user >= 0);
  }

  add(batch: Rows): void {
    const { at, table, reading } = this.applied;
    const needed = Math.max(at.user, at.item, at.item < 0 ? at.items : -1, at.time, at.clock, at.order) + 1;
    if (batch.rows.length > 0 && partNumberOf(batch.lines[0]) !== this.lastPart) this.copies.startSection();
    if (batch.rows.length > 0) this.lastPart = partNumberOf(batch.lines[0]);
    for (let i = 0; i < batch.rows.length; i++) {
      const row = batch.rows[i];
      const line = batch.lines[i];
      const problem = misfit(table, batch, i, needed);
      this.rows++;
      if (problem) {
        this.audit.misfits.add(line);
        reading.skip(problem, line);
        continue;
      }
      if (row.length < table.names.length && table.kind === 'grid') this.audit.shortRows.add(line);
      const before = this.events;
      const reason = this.addRow(row, line);
      if (reason) reading.skip(reason, line);
      if (this.events === before && at.visitor >= 0) this.addLogin(row, line);
    }
  }

  /** The data set, and the plan with what only the whole input could settle. */
  finish(): { data: Dataset; plan: EventPlan } {
    const { plan, planned, reading, at, options } = this.applied;
    const { log } = this;
    planned.finish();
    if (this.events === 0 && this.owners.couldKeepGuests)
      throw needsOption(`${reading.name} has only the orders of guests.${reading.explainSkipped()}`, 'guests', [true]);
    this.audit.refuseIfMisunderstood(this.rows, this.events);
    const times = this.times.finish(this.orderLines.steps);
    this.owners.finish();
    this.audit.note(this.orderLines.completed);
    if (this.applied.table.kind !== 'objects') log.renameUsers(log.users.ids.map(spellerOf(log.users)));
    const data = this.corrected(
      log.finish({
        basketsByTime: at.basket >= 0 && at.basket === at.time,
        ordersHaveOneTime: plan.orders.haveOneTime,
      }),
    );
    if (data.users.size > 1 && data.users.size === data.events.length)
      reading.note('Every user has one event, so there is no next item to learn. Check the user column.');
    if (options.guests === undefined && !plan.users.areOrders) noteLikelyGuest(reading, data);
    const { anonymous } = this.owners.visitors;
    if (anonymous.size > 0) data.anonymous = anonymous;
    if (plan.items.fragments) data.fragments = plan.items.fragments;
    return { data, plan: { ...plan, times } };
  }

  /** The data without what later rows have cancelled or repeated. */
  private corrected(data: Dataset): Dataset {
    const { reading, plan } = this.applied;
    const { rows } = this.log;
    if (this.titles.length > 0) data.titles = Array.from({ length: data.items.size }, (_, item) => this.titles[item]);
    const mergesItems = this.mergeItems(data);
    const keep = new Uint8Array(rows.length).fill(1);
    const cancelled = this.cancellations?.apply(data, rows, keep) ?? [];
    const copies = this.copies.apply(data, rows, keep, { timesAreExact: !plan.times.areDays });
    if (copies > 0) reading.skip('a second copy, as overlapping exports give', undefined, copies);
    if (!keep.includes(1)) throw reading.error(`has no usable rows.${reading.explainSkipped()}`);
    if (cancelled.length > 0) data.cancelled = cancelled;
    return mergesItems || keep.includes(0) ? compact(selectEvents(data, keep)) : data;
  }

  /** Joins two spellings of one id, and a title to the one SKU that other lines give it. Says whether there were any. */
  private mergeItems({ items, events }: Dataset): boolean {
    const skus = new Map<string | undefined, number>();
    for (let item = 0; item < items.size && this.namedByTitle.size > 0; item++)
      if (!this.namedByTitle.has(item)) skus.set(this.titles[item], skus.has(this.titles[item]) ? -1 : item);
    const spell = this.applied.table.kind === 'objects' ? (id: Id): Id => id : spellerOf(items);
    const targets = items.ids.map((id, item) => {
      const sku = this.namedByTitle.has(item) ? (skus.get(this.titles[item]) ?? -1) : -1;
      return sku >= 0 ? sku : spell(id) === id ? item : items.indexOf(spell(id));
    });
    if (targets.every((target, item) => target === item)) return false;
    events.forEach((item, event) => (events[event] = targets[item]));
    return true;
  }

  /** Returns the reason if the row gives no event. */
  private addRow(row: Row, line: number): string | undefined {
    const { at, plan, table } = this.applied;
    const order = this.orderLines.complete(row, line);
    const nobodys = this.owners.read(row, line, order);
    const cell = this.itemsOf(row);
    if (plan.orders.areWhole) {
      const place = plan.orders.areLists ? line : this.orderLines.started;
      if (place !== this.lastPlace) this.copies.startSection();
      this.lastPlace = place;
    }
    if (at.event >= 0 && order !== undefined && this.cancellations) {
      const hasItem = idText(cell) !== undefined;
      if (this.cancellations.noteEvent(row[at.event], order, this.owners.user, hasItem) && !hasItem) return NO_PURCHASE;
    }
    if (nobodys) return nobodys;
    if (table.kind === 'grid') {
      if (this.isHeader(row)) {
        this.copies.startSection();
        return 'the header again';
      }
      if (saysTotal(row[0])) return 'a row of totals';
    }
    return Array.isArray(cell) ? this.addList(cell, row, line, order) : this.addEvent(cell, row, line, order);
  }

  private isHeader(row: Row): boolean {
    const { at, table } = this.applied;
    const column = at.item < 0 ? at.items : at.item;
    const hasUsersName = at.user < 0 ? table.headed : this.owners.user === table.names[at.user];
    return hasUsersName && toText(row[column]) === table.names[column];
  }

  private addList(items: unknown[], row: Row, line: number, order: string | undefined): string | undefined {
    const { log, owners } = this;
    const { at, reading } = this.applied;
    if (items.length === 0) return 'no item';
    if (this.fragmentRows && owners.user !== undefined)
      owners.user = this.fragmentRows.idOf(owners.user, items, this.rows);
    const { user } = owners;
    const known = user === undefined ? 0 : (this.repeatedLists?.countKnown(user, items) ?? 0);
    if (known === items.length) return "a repeat of the user's history";
    if (known > 0) reading.note("Rows that repeat a user's history so far gave only their new items.");
    const isJoined = known === 0 && at.time < 0 && order === undefined && user !== undefined;
    if (isJoined && log.users.indexOf(user) >= 0) this.audit.joined.add(line);
    // Other lists of the same length, such as times, run parallel to the items.
    const parallel = [...row.keys()].filter(
      (column) => Array.isArray(row[column]) && row[column].length === items.length,
    );
    const own = row.slice();
    // Beside a list, one title would be given to every item.
    if (items.length > 1 && !parallel.includes(at.title) && at.title >= 0) own[at.title] = undefined;
    for (let i = known; i < items.length; i++) {
      for (const column of parallel) own[column] = (row[column] as unknown[])[i];
      const reason = this.addEvent(items[i], own, line, order);
      if (reason) reading.skip(reason, line);
    }
    return undefined;
  }

  private itemIn(cell: unknown, line: number): Id | undefined {
    const { standIns } = this.applied.plan.items;
    const item = this.readItem(cell, line);
    return standIns.length > 0 && standIns.includes(String(item)) ? undefined : item;
  }

  private addEvent(itemCell: unknown, row: Row, line: number, order: string | undefined): string | undefined {
    const { log, audit, times } = this;
    const { at, plan } = this.applied;
    const { user, visitor, visitors } = this.owners;
    const ownItem = this.itemIn(itemCell, line);
    const item = ownItem ?? (this.standInColumn < 0 ? undefined : this.itemIn(row[this.standInColumn], line));
    if (item === undefined) return plan.items.standIns.includes(idText(itemCell)!) ? 'a deleted product' : 'no item';
    const rating = at.rating < 0 ? NaN : toRating(row[at.rating]);
    const quantity = at.quantity < 0 ? NaN : quantityOf(row[at.quantity], plan.decimalMark);
    const rejection = this.filter.reject(row, rating, quantity);
    if (rejection) return rejection;
    const position = at.order < 0 ? 0 : toNumber(row[at.order]);
    if (Number.isNaN(position)) return 'no number in the order column';
    const failure = this.cancellations && this.filter.failureOf(row);
    if (!times.add(row, line)) {
      // An order that was never paid may well lack its date.
      if (failure) return NO_PURCHASE;
      audit.times.add(line, times.cellOf(row));
      return isMissing(row[at.time]) ? 'no time' : 'a time that cannot be read';
    }

    const index = user === undefined ? log.addUnowned(item) : log.add(user, item);
    this.events++;
    this.copies.add(log.length - 1);
    times.addPlace(row, visitor === undefined ? -1 : visitors.add(visitor, user === undefined), position);
    const type = at.event < 0 ? undefined : toText(row[at.event]);
    if (order !== undefined) {
      const id = lineOfUnnamed(order) === undefined ? order : undefined;
      log.setBasket(plan.events.areMixed ? `${order} ${type}` : order, { id });
    }
    if (type !== undefined) log.setEventType(type);
    if (!Number.isNaN(quantity)) log.setQuantity(quantity);
    else if (at.quantity >= 0 && !isMissing(row[at.quantity])) audit.quantities.add(line, row[at.quantity]);
    if (!Number.isNaN(rating)) log.rate(rating);
    else if (at.rating >= 0 && !isMissing(row[at.rating])) audit.ratings.add(line, row[at.rating]);
    if (at.title >= 0 && this.titles[index] === undefined) {
      const title = toText(row[at.title]);
      if (title !== undefined) this.titles[index] = detach(title);
    }
    if (ownItem === undefined && this.standInColumn === at.title) this.namedByTitle.add(index);
    if (this.context.length > 0) this.addContext(row);
    if (!failure) return undefined;
    this.cancellations!.markRow(log.length - 1, failure);
    return NO_PURCHASE;
  }

  /** A row that is no event, such as a login or a page view, can still show who a visitor is. */
  private addLogin(row: Row, line: number): void {
    const { at, table } = this.applied;
    const { user, visitor, visitors } = this.owners;
    if (user === undefined || visitor === undefined || user === table.names[at.user]) return;
    if (!visitors.isNewLogin(visitor, user) || !this.times.add(row, line)) return;
    this.log.addUnowned();
    this.times.addPlace(row, visitors.addLogin(visitor, user), toNumber(row[at.order]) || 0);
  }

  private addContext(row: Row): void {
    for (const { name, column, numeric } of this.context) {
      const cell = row[column];
      const asGiven = typeof cell === 'string' && this.applied.table.kind === 'objects';
      const isNumber = !asGiven && (numeric || typeof cell === 'number') && isNumeric(cell);
      const value = asGiven ? cell : isNumber ? toNumber(cell) : toText(cell);
      if (value !== undefined) this.log.annotate(name, value);
    }
  }
}
