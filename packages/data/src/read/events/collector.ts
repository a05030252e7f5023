import { EventLog } from '../../dataset/event-log';
import { detach, type Id } from '../../dataset/id-map';
import type { Dataset } from '../../dataset/types';
import { isDate, needsOption, show, showList } from '../../errors';
import { TimeColumn } from '../../time/time-column';
import { EVENT_ROLES, type ReadOptions } from '../options';
import type { Reading } from '../reading';
import { hasDigit, isMissing, isNumeric, toNumber, toText } from '../table/cells';
import { idReader, type IdReader } from '../table/ids';
import { listSplitter } from '../table/lists';
import { misfit, shareOf, valuesOf, type Row, type Rows, type Table } from '../table/table';
import { planColumns, type Plan } from './plan';

const TOTAL = /^\s*(grand |sub)?totals?:?\s*$/i;
const MAX_EVENT_TYPES = 20;

/** Counts one kind of oddity, and remembers the first. */
class Tally {
  count = 0;
  line = 0;
  value: unknown;

  add(line: number, value?: unknown): void {
    if (this.count++ === 0) [this.line, this.value] = [line, value];
  }
}

/** Turns the rows of a table into events, and accounts for every row that gives none. */
export class Collector {
  private readonly log = new EventLog();
  private readonly times: TimeColumn;
  private readonly titles: (string | undefined)[] = [];
  private readonly readUser: IdReader;
  private readonly readItem: IdReader;
  private readonly splitList: (cell: unknown) => unknown[];
  private readonly wantedTypes?: Set<string>;
  private readonly seenTypes = new Set<string>();
  private readonly odd = {
    rows: new Tally(),
    shortRows: new Tally(),
    times: new Tally(),
    roundedTimes: new Tally(),
    ratings: new Tally(),
    returns: new Tally(),
    joined: new Tally(),
  };
  private plan: Plan;
  private plannedNames: number;
  private numericContext: boolean[] = [];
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
    this.wantedTypes = options.eventTypes && new Set(options.eventTypes.map((type) => type.toLowerCase()));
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
        this.odd.rows.add(line);
        reading.skip(problem, line);
      } else {
        if (row.length < table.names.length && table.kind === 'grid') this.odd.shortRows.add(line);
        const reason = this.addRow(row, line);
        if (reason) reading.skip(reason, line);
      }
    }
  }

  finish(): { data: Dataset; columns: Record<string, string> } {
    const { plan, table, reading } = this;
    this.refuseIfMostlyUnreadable();
    for (const note of this.times.finish(table.names[plan.time])) reading.note(note);
    this.noteOddities();
    const data = this.log.finish();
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
    if (plan.time < 0 && this.log.users.indexOf(user) >= 0) this.odd.joined.add(line);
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
    return this.table.kind === 'objects' ? line - 1 : String(line);
  }

  private addEvent(user: Id, itemCell: unknown, row: Row, line: number): string | undefined {
    const { plan, log, options, odd } = this;
    const item = this.readItem(itemCell, line);
    if (item === undefined) return 'no item';
    if (plan.event >= 0) {
      const type = toText(row[plan.event]) ?? '';
      if (this.seenTypes.size < MAX_EVENT_TYPES) this.seenTypes.add(type);
      if (this.wantedTypes?.has(type.toLowerCase()) === false) return 'another event type';
    }
    const rating = plan.rating < 0 ? NaN : toNumber(row[plan.rating]);
    if (options.minRating !== undefined && !(rating >= options.minRating)) {
      return Number.isNaN(rating) ? 'no readable rating' : `rated below ${options.minRating}`;
    }
    const returned = plan.quantity >= 0 && toNumber(row[plan.quantity]) < 0;
    if (returned && options.skipReturns) return 'a return (negative quantity)';
    const order = plan.order < 0 ? 0 : toNumber(row[plan.order]);
    if (Number.isNaN(order)) return 'no number in the order column';
    const timeProblem = plan.time < 0 ? undefined : this.addTime(row, line);
    if (timeProblem) return timeProblem;

    const index = log.add(user, item);
    if (returned) odd.returns.add(line);
    if (plan.order >= 0) log.tieBreaks.push(order);
    if (!Number.isNaN(rating)) log.rate(rating);
    else if (plan.rating >= 0 && !isMissing(row[plan.rating])) odd.ratings.add(line, row[plan.rating]);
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
      cell = `${isDate(cell) ? toText(cell)?.slice(0, 10) : toText(cell)} ${toText(row[this.plan.clock]) ?? ''}`;
    }
    const number = toNumber(cell);
    if (this.times.push(Number.isNaN(number) ? cell : number, line)) {
      if (number > 1e8 && typeof cell === 'string' && cell.length < 13 && cell.includes('+'))
        this.odd.roundedTimes.add(line, cell);
      return undefined;
    }
    this.odd.times.add(line, cell);
    return isMissing(cell) ? 'no time' : 'a time that cannot be read';
  }

  /** A few bad rows are skipped. Many mean that the file was misunderstood. */
  private refuseIfMostlyUnreadable(): void {
    const { reading, table, log, odd } = this;
    const many = ({ count }: Tally, of: number): boolean =>
      count > 0 && (log.length === 0 || count > of / 2 || (count >= 10 && count > of / 5));
    if (many(odd.rows, this.rows)) {
      const problem = `${odd.rows.count} of the ${this.rows} rows of ${reading.name} do not have its ${table.names.length} columns, first ${reading.unit} ${odd.rows.line}. Quote the cells that hold the separator, or name the right one.`;
      throw needsOption(problem, 'delimiter', []);
    }
    if (many(odd.times, odd.times.count + log.length)) {
      const first = isMissing(odd.times.value) ? 'nothing' : show(odd.times.value);
      const problem = `The column ${show(table.names[this.plan.time])} has no readable time in ${odd.times.count} rows: ${reading.where(odd.times.line)} has ${first}. Write times like 2024-03-01 14:30, or choose another column, or none to keep the order of the rows.`;
      throw needsOption(problem, 'columns.time', [false]);
    }
    if (log.length > 0) return;
    if (this.wantedTypes && ![...this.seenTypes].some((type) => this.wantedTypes?.has(type.toLowerCase()))) {
      throw reading.error(
        `has no events of the types ${showList([...this.wantedTypes])} (found: ${showList([...this.seenTypes])}).`,
      );
    }
    throw reading.error(`has no usable rows.${reading.explainSkipped()}`);
  }

  private noteOddities(): void {
    const { reading, odd, plan, seenTypes } = this;
    const note = ({ count, line, value }: Tally, what: string, outcome: string): void => {
      const example = value === undefined ? '' : `: ${show(value)}`;
      if (count > 0) reading.note(`${what}: ${count} (first at ${reading.unit} ${line}${example}). ${outcome}`);
    };
    note(odd.shortRows, 'Rows with fewer cells than columns', 'Their last cells were taken as empty.');
    note(odd.roundedTimes, 'Times in exponent form', 'A spreadsheet may have rounded them.');
    note(odd.ratings, 'Ratings that cannot be read', 'Their events were kept without a rating.');
    note(odd.returns, 'Rows with a negative quantity', 'They look like returns, and were kept as events.');
    note(odd.joined, 'Lists whose user already had one', 'They were joined in the order of the input.');
    if (plan.time < 0 && plan.order < 0 && plan.item >= 0)
      reading.note('There is no time column, so the order of the rows is the order of the events.');
    if (!this.wantedTypes && seenTypes.size > 1)
      reading.note(`Events of all types were kept: ${showList([...seenTypes])}.`);
    const absent = [...(this.wantedTypes ?? [])].filter(
      (type) => ![...seenTypes].some((seen) => seen.toLowerCase() === type),
    );
    if (absent.length > 0 && seenTypes.size < MAX_EVENT_TYPES)
      reading.note(`No event has the type ${showList(absent)} (found: ${showList([...seenTypes])}).`);
  }
}
