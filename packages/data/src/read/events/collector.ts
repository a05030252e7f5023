import { EventLog } from '../../dataset/event-log';
import { detach, type Id } from '../../dataset/id-map';
import type { Dataset } from '../../dataset/types';
import { needsOption, show } from '../../errors';
import { TimeColumn } from '../../time/time-column';
import { EVENT_ROLES, type ReadOptions } from '../options';
import type { Reading } from '../reading';
import { dayOf, hasDigit, isMissing, isNumeric, toNumber, toText } from '../table/cells';
import { idReader, type IdReader } from '../table/ids';
import { listSplitter } from '../table/lists';
import { misfit, shareOf, valuesOf, type Row, type Rows, type Table } from '../table/table';
import { Audit } from './audit';
import { planColumns, type Plan } from './plan';

const TOTAL = /^\s*(grand |sub)?totals?:?\s*$/i;

/** Turns the rows of a table into events, and accounts for every row that gives none. */
export class Collector {
  private readonly log = new EventLog();
  private readonly times: TimeColumn;
  private readonly titles: (string | undefined)[] = [];
  private readonly readUser: IdReader;
  private readonly readItem: IdReader;
  private readonly splitList: (cell: unknown) => unknown[];
  private readonly audit: Audit;
  private plan: Plan;
  private plannedNames: number;
  private readonly numericContext: boolean[];
  private rows = 0;

  constructor(
    private readonly reading: Reading,
    private readonly table: Table,
    private readonly options: ReadOptions,
  ) {
    const plan = (this.plan = planColumns(reading, table, options));
    this.plannedNames = table.names.length;
    table.readOnly?.([...EVENT_ROLES.map((role) => plan[role]), ...plan.context.map(([, column]) => column)]);
    this.times = new TimeColumn(this.log.times, options, (line) => reading.where(line));
    this.readUser = idReader(reading, table, plan.user);
    this.readItem = idReader(reading, table, Math.max(plan.item, plan.items));
    this.splitList = listSplitter(table, plan.items, this.spacesSeparateItems());
    this.audit = new Audit(reading, table, options.eventTypes);
    // A context column is numbers if all of it is, and no value is a code with a leading zero.
    this.numericContext = plan.context.map(
      ([, column]) =>
        shareOf(valuesOf(table, column), (cell) => isNumeric(cell) && !/^\s*0\d|\d{16}/.test(`${cell}`)) === 1,
    );
  }

  add(batch: Rows): void {
    if (this.table.names.length !== this.plannedNames) this.planAgain(batch.lines[0]);
    const { plan, table, reading } = this;
    const needed = Math.max(plan.user, plan.item, plan.items, plan.time, plan.clock, plan.order) + 1;
    for (let i = 0; i < batch.rows.length; i++) {
      const row = batch.rows[i];
      const line = batch.lines[i];
      const problem = misfit(table, batch, i, needed);
      this.rows++;
      if (problem) {
        this.audit.misfits.add(line);
        reading.skip(problem, line);
      } else {
        if (row.length < table.names.length && table.kind === 'grid') this.audit.shortRows.add(line);
        const reason = this.addRow(row, line);
        if (reason) reading.skip(reason, line);
      }
    }
  }

  finish(): { data: Dataset; columns: Record<string, string> } {
    const { plan, table, reading } = this;
    this.audit.refuseIfMisunderstood(plan, this.rows, this.log.length);
    for (const note of this.times.finish(table.names[plan.time])) reading.note(note);
    this.audit.note(plan);
    const data = this.log.finish({ basketsByTime: plan.basket >= 0 && plan.basket === plan.time });
    if (data.users.size > 1 && data.users.size === data.events.length)
      reading.note('Every user has one event, so there is no next item to learn. Check the user column.');
    if (this.titles.length > 0) data.titles = Array.from({ length: data.items.size }, (_, item) => this.titles[item]);
    const roles = EVENT_ROLES.filter((role) => plan[role] >= 0);
    return { data, columns: Object.fromEntries(roles.map((role) => [role, table.names[plan[role]]])) };
  }

  /** In an `items` column, `whole milk` is one item if users have several rows and the words are not ids. */
  private spacesSeparateItems(): boolean {
    const users = valuesOf(this.table, this.plan.user);
    const words = valuesOf(this.table, this.plan.items)
      .slice(0, 100)
      .flatMap((cell) => (typeof cell === 'string' ? cell.trim().split(/\s+/) : []));
    return new Set(users).size === users.length || words.every(hasDigit);
  }

  /** Records may gain fields late. Those can add a rating or a context, but not change the histories so far. */
  private planAgain(line: number): void {
    const plan = planColumns(this.reading, this.table, this.options);
    const changed = (['user', 'item', 'items', 'time'] as const).find((role) => plan[role] !== this.plan[role]);
    if (changed) {
      const name = this.table.names[plan[changed]];
      const problem = `The field ${show(name)} could be the ${changed}, but it first occurs near ${this.reading.where(line)}.`;
      throw needsOption(problem, `columns.${changed}`, [this.table.names[this.plan[changed]] ?? false]);
    }
    this.plan = { ...plan, clock: this.plan.clock, order: this.plan.order };
    this.plannedNames = this.table.names.length;
  }

  /** Returns the reason if the row gives no event. */
  private addRow(row: Row, line: number): string | undefined {
    const { plan, table } = this;
    const user = plan.user < 0 ? this.rowAsUser(line) : this.readUser(row[plan.user], line);
    if (user === undefined) return 'no user';
    const cell = row[Math.max(plan.item, plan.items)];
    if (table.kind === 'grid') {
      if (user === table.names[plan.user] && toText(cell) === table.names[Math.max(plan.item, plan.items)])
        return 'the header again';
      if (typeof row[0] === 'string' && row[0].charCodeAt(0) > 57 && TOTAL.test(row[0])) return 'a row of totals';
    }
    if (plan.items < 0 && !Array.isArray(cell)) return this.addEvent(user, cell, row, line);

    const items = this.splitList(cell);
    if (items.length === 0) return 'no item';
    if (plan.time < 0 && this.log.users.indexOf(user) >= 0) this.audit.joined.add(line);
    // Other lists of the same length, such as times, run parallel to the items.
    const parallel = [...row.keys()].filter(
      (column) => Array.isArray(row[column]) && row[column].length === items.length,
    );
    const own = row.slice();
    items.forEach((item, i) => {
      for (const column of parallel) own[column] = (row[column] as unknown[])[i];
      const reason = this.addEvent(user, item, own, line);
      if (reason) this.reading.skip(reason, line);
    });
    return undefined;
  }

  /** Arrays of ids are numbered from 0, as `toDataset` does, and lines by their line number. */
  private rowAsUser(line: number): Id {
    return this.table.kind === 'objects' ? line - 1 : this.reading.label(line);
  }

  private addEvent(user: Id, itemCell: unknown, row: Row, line: number): string | undefined {
    const { plan, log, options, audit } = this;
    const item = this.readItem(itemCell, line);
    if (item === undefined) return 'no item';
    const type = plan.event < 0 ? undefined : toText(row[plan.event]);
    if (plan.event >= 0 && !audit.admitsType(type ?? '')) return 'another event type';
    const rating = plan.rating < 0 ? NaN : toNumber(row[plan.rating]);
    if (options.minRating !== undefined && !(rating >= options.minRating)) {
      return Number.isNaN(rating) ? 'no readable rating' : `rated below ${options.minRating}`;
    }
    const quantity = plan.quantity < 0 ? NaN : toNumber(row[plan.quantity]);
    const returned = quantity < 0;
    if (returned && options.skipReturns) return 'a return (negative quantity)';
    const order = plan.order < 0 ? 0 : toNumber(row[plan.order]);
    if (Number.isNaN(order)) return 'no number in the order column';
    const timeProblem = plan.time < 0 ? undefined : this.addTime(row, line);
    if (timeProblem) return timeProblem;

    const index = log.add(user, item);
    if (returned) audit.returns.add(line);
    if (plan.order >= 0) log.tieBreaks.push(order);
    const basket = plan.basket < 0 || plan.basket === plan.time ? undefined : toText(row[plan.basket]);
    if (basket !== undefined) log.setBasket(basket);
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

  private addContext(name: string, cell: unknown, numeric: boolean): void {
    const asGiven = typeof cell === 'string' && this.table.kind === 'objects';
    const value = asGiven
      ? cell
      : (numeric || typeof cell === 'number') && isNumeric(cell)
        ? toNumber(cell)
        : toText(cell);
    if (value !== undefined) this.log.annotate(name, value);
  }

  private addTime(row: Row, line: number): string | undefined {
    let cell = row[this.plan.time];
    if (this.plan.clock >= 0 && !isMissing(cell)) {
      cell = `${dayOf(cell)} ${toText(row[this.plan.clock]) ?? ''}`;
    }
    const number = toNumber(cell);
    if (this.times.push(Number.isNaN(number) ? cell : number, line)) {
      if (number > 1e8 && typeof cell === 'string' && cell.length < 13 && cell.includes('+'))
        this.audit.roundedTimes.add(line, cell);
      return undefined;
    }
    this.audit.times.add(line, cell);
    return isMissing(cell) ? 'no time' : 'a time that cannot be read';
  }
}
