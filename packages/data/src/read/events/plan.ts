import { DataError, needsOption, show, showList } from '../../errors';
import { EVENT_ROLES, type EventRole, type ReadOptions } from '../options';
import type { Reading } from '../reading';
import { isClock, isDayOnly, isNumeric, isUnixTime, isWrittenDate, toText } from '../table/cells';
import { columnsFor, plainName, type NamedRole } from '../table/names';
import { choicesOf, findColumn, shareOf, valuesOf, type Table } from '../table/table';

/** The column of each role, or -1. */
export type Plan = Record<EventRole, number> & { context: [name: string, column: number][] };

/** Roles that are only looked for where an option uses them, with that option. */
const NEEDED_BY = { rating: 'minRating', event: 'eventTypes', quantity: 'skipReturns' } as const;

/** Gives columns their roles: first as the caller chose, then by name, or by content in a table without a header. */
class Planner {
  private readonly roles: Partial<Record<EventRole, number>> = {};

  constructor(
    private readonly reading: Reading,
    private readonly table: Table,
    private readonly options: ReadOptions,
  ) {}

  plan(): Plan {
    const { reading, table, options, roles } = this;
    for (const role of EVENT_ROLES) {
      const choice = options.columns?.[role];
      if (choice !== undefined && role !== 'basket')
        roles[role] = findColumn(reading, table, choice, `columns.${role}`);
    }
    const context = (options.context ?? []).map((name) => findColumn(reading, table, name, 'context'));
    if (table.headed) this.byName();
    else this.byContent(context);
    roles.basket = this.basketColumn();
    const plan = Object.fromEntries(EVENT_ROLES.map((role) => [role, roles[role] ?? -1])) as Record<EventRole, number>;
    this.check(plan);
    const own = [...table.names.keys()].filter((column) => table.names[column].startsWith('context.'));
    const kept = table.kind === 'objects' ? [...context, ...own] : context;
    return {
      ...plan,
      context: [...new Set(kept)].map((column) => [table.names[column].replace(/^context\./, ''), column]),
    };
  }

  private check(plan: Record<EventRole, number>): void {
    if (plan.item < 0 && plan.items < 0) throw this.missing('item');
    if (plan.item >= 0 && plan.items >= 0) throw new DataError('Choose an item column or an items column, not both.');
    if (plan.user < 0 && plan.items < 0) throw this.missing('user');
    if (plan.user === Math.max(plan.item, plan.items)) {
      throw new DataError(`The column ${show(this.table.names[plan.user])} cannot hold both the user and the item.`);
    }
    for (const [role, option] of Object.entries(NEEDED_BY) as [EventRole, keyof ReadOptions][]) {
      if (plan[role] < 0 && this.wants(option)) throw this.missing(role);
    }
  }

  private wants(option: keyof ReadOptions): boolean {
    return this.options[option] !== undefined && this.options[option] !== false;
  }

  private free(columns = [...this.table.names.keys()]): number[] {
    const taken = Object.values(this.roles);
    return columns.filter((column) => !taken.includes(column));
  }

  private share(column: number, test: (cell: unknown) => boolean): number {
    return shareOf(valuesOf(this.table, column).slice(0, 500).flat(), test);
  }

  private missing(role: EventRole): DataError {
    const { reading, table } = this;
    const problem = `${reading.name} has no ${role} column (found: ${showList(table.names)}).`;
    return needsOption(problem, `columns.${role}`, choicesOf(table, this.free()));
  }

  private undecided(role: EventRole, columns: number[], optional = false): DataError {
    const { reading, table } = this;
    const names = showList(columns.map((column) => table.names[column]));
    const problem =
      columns.length > 1
        ? `has several columns that could be the ${role}: ${names}.`
        : `has a column that may or may not be the ${role} of each event: ${names}.`;
    return needsOption(`${reading.name} ${problem}`, `columns.${role}`, [
      ...choicesOf(table, columns),
      ...(optional ? [false] : []),
    ]);
  }

  /** The free columns of the best tier of names that has any. */
  private named(role: NamedRole, accept: (column: number) => boolean = () => true): number[] {
    const tiers = columnsFor(role, this.table.names).map((tier) => this.free(tier).filter(accept));
    return tiers.find((tier) => tier.length > 0) ?? [];
  }

  /** Fills a role that is still open. Several candidates are an error where the choice changes the histories. */
  private assign(role: EventRole, candidates: () => number[], matters = true): void {
    if (this.roles[role] !== undefined) return;
    const columns = candidates();
    if (columns.length > 1 && matters) throw this.undecided(role, columns, role === 'time');
    if (columns.length === 1) this.roles[role] = columns[0];
  }

  private byName(): void {
    const { roles, table } = this;
    const filled = (column: number): boolean => valuesOf(table, column).length > 0;
    if (roles.items === undefined) this.assign('item', () => this.named('item'));
    if (roles.item === undefined) this.assign('items', () => this.named('items'));
    this.assign('user', () => this.userColumns());
    if (roles.user === undefined && roles.items !== undefined) {
      this.assign('user', () => this.named('ownId'));
      if (roles.user === undefined && this.free().length > 0) throw this.undecided('user', this.free(), true);
    }
    this.timeByName();
    this.assign('order', () => this.orderColumns());
    this.assign('rating', () => this.named('rating'), this.wants('minRating'));
    this.assign('event', () => this.named('event'), this.wants('eventTypes'));
    this.assign('quantity', () => this.named('quantity'), this.wants('skipReturns'));
    if (roles.items === undefined) this.assign('title', () => this.named('title', filled).slice(0, 1));
  }

  /** Real dates are preferred, since a column called `time` may hold durations. */
  private timeByName(): void {
    const { roles, table, reading } = this;
    const mostly =
      (test: (cell: unknown) => boolean) =>
      (column: number): boolean =>
        this.share(column, test) > 0.5;
    const dated = mostly((cell) => isWrittenDate(cell) || isUnixTime(cell));
    const clock = mostly(isClock);
    const chosen = roles.time !== undefined;
    this.assign('time', () => this.named('time', dated));
    this.assign('time', () => this.named('time', (column) => valuesOf(table, column).length > 0 && !clock(column)));
    this.assign('time', () => this.named('time', (column) => !clock(column)));

    const others = this.free().filter(
      (column) => dated(column) && !/(id|no|number|code|phone|ean|upc)\W*$/i.test(table.names[column]),
    );
    if (roles.time === undefined) {
      const doubtful = [...others, ...this.free().filter(clock)];
      const complete = (roles.item ?? roles.items) !== undefined && (roles.user ?? roles.items) !== undefined;
      if (complete && doubtful.length > 0) throw this.undecided('time', doubtful, true);
    } else if (roles.time >= 0) {
      if (mostly(isDayOnly)(roles.time)) this.clockByName(clock);
      if (chosen || others.length === 0) return;
      reading.note(
        `${show(table.names[roles.time])} orders the events, not ${showList(others.map((column) => table.names[column]))}.`,
      );
    }
  }

  /** The time of day that goes with a column of days. */
  private clockByName(holdsClock: (column: number) => boolean): void {
    this.assign('clock', () => this.named('clock', holdsClock));
    if (this.roles.clock !== undefined) return;
    const unused = [...this.named('clock'), ...this.free().filter(holdsClock)];
    if (unused.length === 0) return;
    const name = show(this.table.names[unused[0]]);
    this.reading.note(
      `Events of one day keep the order of the rows. If ${name} is the time of day, choose it as the clock column.`,
    );
  }

  /** A counter orders a history only if it does not start again within it, as the lines of a customer's orders do. */
  private orderColumns(): number[] {
    const { sample, names } = this.table;
    const { user = -1, time = -1 } = this.roles;
    const isSession = columnsFor('session', names).flat().includes(user);
    const neverRepeats = (column: number): boolean =>
      new Set(sample.map((row) => `${toText(row[user])} ${row[column]}`)).size === sample.length;
    return this.named(
      'order',
      (column) => sample.every((row) => isNumeric(row[column])) && (isSession || (time < 0 && neverRepeats(column))),
    ).slice(0, 1);
  }

  /** Where it is the time column, equal times are one basket. Only a person has several orders to tell apart. */
  private basketColumn(): number {
    const { reading, table, roles } = this;
    const { user = -1, time = -1 } = roles;
    const choice = this.options.columns?.basket;
    if (choice === 'time') {
      if (time < 0) throw this.missing('time');
      return time;
    }
    if (choice !== undefined) return findColumn(reading, table, choice, 'columns.basket');
    if (!table.headed || user < 0 || columnsFor('session', table.names).flat().includes(user)) return -1;
    // A column that is only called `cart` or `transaction` may hold a flag or a kind, which many people share.
    const isId = (column: number): boolean => {
      if (!/^(order|invoice|basket|cart|transaction|receipt|bill)$/.test(plainName(table.names[column]))) return true;
      const rows = table.sample.filter((row) => toText(row[column]) !== undefined);
      const values = new Set(rows.map((row) => toText(row[column])));
      const valuesOfUsers = new Set(rows.map((row) => `${toText(row[user])} ${toText(row[column])}`));
      return values.size > 0.9 * valuesOfUsers.size;
    };
    return this.named('basket', isId)[0] ?? -1;
  }

  /** People rather than sessions, unless most rows have no person. */
  private userColumns(): number[] {
    const { table, reading } = this;
    const [people, sessions] = [this.named('user'), this.named('session')];
    if (people.length !== 1 || sessions.length === 0) return people.length > 0 ? people : sessions;
    const [person, session] = [people[0], sessions[0]].map((column) => show(table.names[column]));
    const known = (column: number): number => valuesOf(table, column).length / table.sample.length;
    if (known(people[0]) < 0.5 && known(sessions[0]) > known(people[0])) {
      reading.note(
        `Most of the first rows have no ${person}, so each ${session} is one history. Choose the user column to change that.`,
      );
      return sessions;
    }
    reading.note(`Each ${person} is one history. To group by ${session} instead, choose it as the user column.`);
    return people;
  }

  /** `user item`, then a rating and a time in either order. Anything else is asked for. */
  private byContent(context: number[]): void {
    const { roles, table, reading } = this;
    const rest = (): number[] =>
      this.free().filter((column) => !context.includes(column) && valuesOf(table, column).length > 0);
    const chosen = roles.user !== undefined && (roles.item ?? roles.items) !== undefined;
    this.assign('time', () => rest().filter((column) => this.share(column, isWrittenDate) > 0.5));
    if (this.share(roles.time ?? -1, isDayOnly) > 0.5)
      this.assign('clock', () => rest().filter((column) => this.share(column, isClock) > 0.5));
    this.assign('user', () => rest().slice(0, 1));
    if (roles.items === undefined) this.assign('item', () => rest().slice(0, 1));
    this.assign('time', () => rest().filter((column) => this.share(column, isUnixTime) > 0.5));
    const isRating = (cell: unknown): boolean => isNumeric(cell) && /^\s*(-?\d|10)([.,]\d+)?\s*$/.test(`${cell}`);
    this.assign(
      'rating',
      () => rest().filter((column) => this.share(column, isRating) > 0.95),
      this.wants('minRating'),
    );
    if (chosen) return;
    const unexplained = rest();
    if (unexplained.length > 0 && this.options.columns?.time === undefined) {
      const row = showList(table.sample[0].map(String));
      const problem = `${reading.name} has no header, and the meaning of its columns is unclear (first row: ${row}). Give the positions of the user, the item and any time.`;
      throw needsOption(
        problem,
        `columns.${this.options.columns?.user === undefined ? 'user' : 'item'}`,
        choicesOf(table),
      );
    }
    reading.note('There is no header, so the columns were chosen by their position and content.');
  }
}

export function planColumns(reading: Reading, table: Table, options: ReadOptions): Plan {
  return new Planner(reading, table, options).plan();
}
