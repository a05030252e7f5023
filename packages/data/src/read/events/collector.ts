import { EventLog } from '../../dataset/event-log';
import { detach } from '../../dataset/id-map';
import type { Dataset } from '../../dataset/types';
import { needsOption } from '../../errors';
import { show } from '../../wording';
import { TimeColumn } from '../../time/time-column';
import type { ReadOptions } from '../options';
import { orderNumberOf } from '../plan/orders';
import { mayHaveRole, planColumns, usedColumns, type Plan } from '../plan/plan';
import type { Reading } from '../reading';
import { dayOf, isMissing, isNumeric, toNumber, toRating, toText } from '../table/cells';
import { idReader, type IdReader } from '../table/ids';
import { misfit, shareOf, valuesOf, type Row, type Rows, type Table } from '../table/table';
import { Audit } from './audit';
import { FragmentRows } from './fragment-rows';
import { noteLikelyGuest } from './guests';
import { itemsReader } from './item-cells';
import { rankBackwards, runsNewestFirst } from './newest-first';
import { OrderLines } from './order-lines';
import { Owners } from './owners';
import { RepeatedLists } from './repeated-lists';
import { RowFilter } from './row-filter';

const TOTAL = /^\s*(grand |sub)?totals?:?\s*$/i;

/** Turns the rows of a table into events, and accounts for every row that gives none. */
export class Collector {
  plan: Plan;
  private readonly log = new EventLog();
  private readonly times: TimeColumn;
  private readonly titles: (string | undefined)[] = [];
  private readonly audit: Audit;
  private readonly owners: Owners;
  private readonly orderLines: OrderLines;
  private readonly repeatedLists?: RepeatedLists;
  private readonly fragmentRows?: FragmentRows;
  private readonly numericContext: boolean[];
  private readonly readItem: IdReader;
  private itemsOf!: (row: Row) => unknown;
  private filter!: RowFilter;
  private seenFields = 0;
  private itemIsInner = false;
  private rows = 0;
  private events = 0;
  private lastRank = 0;

  constructor(
    private readonly reading: Reading,
    private readonly table: Table,
    private readonly options: ReadOptions,
  ) {
    const plan = planColumns(reading, table, options);
    this.plan = plan;
    table.readOnly?.(usedColumns(plan));
    this.times = new TimeColumn(this.log.times, options, (line) => reading.where(line));
    this.readItem = idReader(reading, table, plan.item < 0 ? plan.items : plan.item);
    this.audit = new Audit(reading, table, options.eventTypes);
    this.owners = new Owners(reading, table, this.log, options.guests);
    this.orderLines = new OrderLines(table);
    const listOf = itemsReader(table, plan) as (row: Row) => unknown[];
    const repeatedLists = RepeatedLists.detect(table, plan, listOf);
    const clues = { chosen: options.fragments, listsGrow: repeatedLists !== undefined };
    this.fragmentRows = FragmentRows.detect(table, plan, listOf, clues);
    if (options.fragments && !this.fragmentRows)
      throw reading.error('has no lists of items, so it cannot hold fragments.');
    if (!this.fragmentRows) this.repeatedLists = repeatedLists;
    this.follow(plan);
    // A context column is numbers if all of it is, and no value is a code with a leading zero.
    this.numericContext = plan.context.map(
      ([, column]) =>
        shareOf(valuesOf(table, column), (cell) => isNumeric(cell) && !/^\s*0\d|\d{16}/.test(`${cell}`)) === 1,
    );
  }

  add(batch: Rows): void {
    if (this.gainedUsefulFields()) this.planAgain(batch.lines[0]);
    const { plan, table, reading } = this;
    const needed =
      Math.max(plan.user, plan.item, plan.item < 0 ? plan.items : -1, plan.time, plan.clock, plan.order) + 1;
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
      if (this.events === before && plan.visitor >= 0) this.addLogin(row, line);
    }
  }

  finish(): Dataset {
    const { plan, table, reading, log } = this;
    if (this.events === 0 && this.owners.couldKeepGuests)
      throw needsOption(`${reading.name} has only the orders of guests.${reading.explainSkipped()}`, 'guests', [true]);
    this.audit.refuseIfMisunderstood(plan, this.rows, this.events);
    for (const note of this.times.finish(table.names[plan.time])) reading.note(note);
    const isBackwards = this.settleDirection();
    this.owners.finish();
    this.audit.note(plan, isBackwards, this.orderLines.completed);
    const data = log.finish({ basketsByTime: plan.basket >= 0 && plan.basket === plan.time });
    if (data.users.size > 1 && data.users.size === data.events.length)
      reading.note('Every user has one event, so there is no next item to learn. Check the user column.');
    if (this.options.guests === undefined && !plan.userIsOrder) noteLikelyGuest(reading, data);
    if (this.fragmentRows) {
      data.fragments = this.fragmentRows.targets;
      const decision =
        'The lines overlap like fragments of histories, so each was read as a training sequence. They can be read as a log instead.';
      if (this.options.fragments === undefined) reading.suggest(decision, 'fragments', [false]);
    }
    if (this.titles.length > 0) data.titles = Array.from({ length: data.items.size }, (_, item) => this.titles[item]);
    return data;
  }

  /** Whether the table has new fields that could have a role. Planning is too slow to repeat for every other one. */
  private gainedUsefulFields(): boolean {
    const { names, innerColumns } = this.table;
    const itemIsInner = innerColumns?.has(this.plan.item) ?? false;
    const useful = itemIsInner !== this.itemIsInner || names.slice(this.seenFields).some(mayHaveRole);
    this.seenFields = names.length;
    return useful;
  }

  private follow(planned: Plan): void {
    const plan = this.repeatedLists || this.fragmentRows ? { ...planned, listsAreOrders: false } : planned;
    this.plan = plan;
    this.seenFields = this.table.names.length;
    this.itemIsInner = this.table.innerColumns?.has(plan.item) ?? false;
    this.itemsOf = itemsReader(this.table, plan);
    this.filter = new RowFilter(this.table, plan, this.options, this.audit);
    this.owners.follow(plan);
    this.orderLines.follow(plan);
  }

  /** Records may gain fields late. Those can add a login, an order or a rating, but not change the histories so far. */
  private planAgain(line: number): void {
    const old = this.plan;
    const plan = planColumns(this.reading, this.table, this.options);
    const gainsLogins = plan.user !== old.user && plan.visitor === old.user;
    const fixed = [gainsLogins ? [] : ['user'], 'item', old.item < 0 ? 'items' : [], 'time'].flat() as (
      'user' | 'item' | 'items' | 'time'
    )[];
    const changed = fixed.find((role) => plan[role] !== old[role]);
    if (changed) {
      const name = this.table.names[plan[changed]];
      const problem = `The field ${show(name)} could be the ${changed}, but it first occurs near ${this.reading.where(line)}.`;
      throw needsOption(problem, `columns.${changed}`, [this.table.names[old[changed]] ?? false]);
    }
    if (gainsLogins) this.owners.visitors.takeOverUsers();
    this.follow({ ...plan, clock: old.clock, order: old.order, orderNumber: old.orderNumber });
  }

  /** Turns the order of equal times round if the input runs newest first, and says whether it did. */
  private settleDirection(): boolean {
    const { plan, log, options } = this;
    const hasOwnOrder =
      plan.orderNumber >= 0 || plan.order >= 0 || plan.userIsOrder || (plan.time >= 0 && plan.basket === plan.time);
    const holdsHistories = plan.lists.length > 0 && !plan.listsAreOrders && plan.basket < 0;
    const mayDetect = !hasOwnOrder && !holdsHistories && options.columns?.time !== false;
    const isBackwards = options.newestFirst ?? (mayDetect && runsNewestFirst(log, this.orderLines.steps));
    if (!isBackwards || plan.orderNumber >= 0 || plan.order >= 0) return false;
    rankBackwards(log);
    return true;
  }

  /** Returns the reason if the row gives no event. */
  private addRow(row: Row, line: number): string | undefined {
    const { plan, table, owners } = this;
    const order = this.orderLines.complete(row, line);
    const nobodys = owners.read(row, line, order);
    if (nobodys) return nobodys;
    if (table.kind === 'grid') {
      const column = plan.item < 0 ? plan.items : plan.item;
      if (
        (plan.user < 0 ? table.headed : owners.user === table.names[plan.user]) &&
        toText(row[column]) === table.names[column]
      )
        return 'the header again';
      if (typeof row[0] === 'string' && row[0].charCodeAt(0) > 57 && TOTAL.test(row[0])) return 'a row of totals';
    }
    const cell = this.itemsOf(row);
    return Array.isArray(cell) ? this.addList(cell, row, line, order) : this.addEvent(cell, row, line, order);
  }

  private addList(items: unknown[], row: Row, line: number, order: string | undefined): string | undefined {
    const { plan, log, owners } = this;
    if (items.length === 0) return 'no item';
    if (this.fragmentRows && owners.user !== undefined)
      owners.user = this.fragmentRows.idOf(owners.user, items, this.rows);
    const { user } = owners;
    const known = user === undefined ? 0 : (this.repeatedLists?.countKnown(user, items) ?? 0);
    if (known === items.length) return "a repeat of the user's history";
    if (known > 0) this.reading.note("Rows that repeat a user's history so far gave only their new items.");
    const isJoined = known === 0 && plan.time < 0 && order === undefined && user !== undefined;
    if (isJoined && log.users.indexOf(user) >= 0) this.audit.joined.add(line);
    // Other lists of the same length, such as times, run parallel to the items.
    const parallel = [...row.keys()].filter(
      (column) => Array.isArray(row[column]) && row[column].length === items.length,
    );
    const own = row.slice();
    // Beside a list, one title would be given to every item.
    if (items.length > 1 && !parallel.includes(plan.title) && plan.title >= 0) own[plan.title] = undefined;
    for (let i = known; i < items.length; i++) {
      for (const column of parallel) own[column] = (row[column] as unknown[])[i];
      const reason = this.addEvent(items[i], own, line, order);
      if (reason) this.reading.skip(reason, line);
    }
    return undefined;
  }

  private addEvent(itemCell: unknown, row: Row, line: number, order: string | undefined): string | undefined {
    const { plan, log, audit } = this;
    const { user, visitor, visitors } = this.owners;
    const item = this.readItem(itemCell, line);
    if (item === undefined) return 'no item';
    const rating = plan.rating < 0 ? NaN : toRating(row[plan.rating]);
    const quantity = plan.quantity < 0 ? NaN : toNumber(row[plan.quantity]);
    const rejection = this.filter.reject(row, rating, quantity);
    if (rejection) return rejection;
    const position = plan.order < 0 ? 0 : toNumber(row[plan.order]);
    if (Number.isNaN(position)) return 'no number in the order column';
    if (plan.time >= 0 && !this.addTime(row, line)) {
      audit.times.add(line, this.timeCell(row));
      return isMissing(row[plan.time]) ? 'no time' : 'a time that cannot be read';
    }

    const index = user === undefined ? log.addUnowned(item) : log.add(user, item);
    this.events++;
    this.addPlace(row, visitor === undefined ? -1 : visitors.add(visitor, user === undefined), position);
    const type = plan.event < 0 ? undefined : toText(row[plan.event]);
    if (order !== undefined) log.setBasket(plan.isEventLog ? `${order} ${type}` : order);
    if (type !== undefined) log.setEventType(type);
    if (!Number.isNaN(quantity)) log.setQuantity(quantity);
    if (!Number.isNaN(rating)) log.rate(rating);
    else if (plan.rating >= 0 && !isMissing(row[plan.rating])) audit.ratings.add(line, row[plan.rating]);
    if (plan.title >= 0 && this.titles[index] === undefined) {
      const title = toText(row[plan.title]);
      if (title !== undefined) this.titles[index] = detach(title);
    }
    for (let i = 0; i < plan.context.length; i++)
      this.addContext(plan.context[i][0], row[plan.context[i][1]], this.numericContext[i]);
    return undefined;
  }

  /** A row that is no event, such as a login or a page view, can still show who a visitor is. */
  private addLogin(row: Row, line: number): void {
    const { plan, log } = this;
    const { user, visitor, visitors } = this.owners;
    if (user === undefined || visitor === undefined || user === this.table.names[plan.user]) return;
    if (!visitors.isNewLogin(visitor, user) || (plan.time >= 0 && !this.addTime(row, line))) return;
    log.addUnowned();
    this.addPlace(row, visitors.addLogin(visitor, user), toNumber(row[plan.order]) || 0);
  }

  /** Adds what orders the events of one time. Positions start again in each order or session, so those come first. */
  private addPlace(row: Row, visitor: number, position: number): void {
    const { plan, log } = this;
    if (plan.orderNumber >= 0) {
      const number = orderNumberOf(row[plan.orderNumber]);
      if (!Number.isNaN(number)) this.lastRank = number;
      log.ranks.push(this.lastRank);
    } else if (plan.order >= 0 && plan.visitor >= 0) {
      log.ranks.padTo(log.length - 1, -1);
      log.ranks.push(visitor);
    }
    if (plan.order >= 0) log.tieBreaks.push(position);
  }

  private addContext(name: string, cell: unknown, numeric: boolean): void {
    const asGiven = typeof cell === 'string' && this.table.kind === 'objects';
    const value = asGiven
      ? cell
      : (numeric || typeof cell === 'number') && isNumeric(cell)
        ? toNumber(cell)
        : toText(cell);
    if (value !== undefined) this.log.annotate(name, value);
  }

  private timeCell(row: Row): unknown {
    const cell = row[this.plan.time];
    return this.plan.clock < 0 || isMissing(cell) ? cell : `${dayOf(cell)} ${toText(row[this.plan.clock]) ?? ''}`;
  }

  /** Returns false, and adds nothing, if the row has no readable time. */
  private addTime(row: Row, line: number): boolean {
    const cell = this.timeCell(row);
    const number = toNumber(cell);
    if (number > 1e8 && typeof cell === 'string' && cell.length < 13 && cell.includes('+'))
      this.audit.roundedTimes.add(line, cell);
    return this.times.push(Number.isNaN(number) ? cell : number, line);
  }
}
