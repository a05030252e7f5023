import { makeHint, type Hint } from '../../errors';
import { show, showList } from '../../wording';
import type { LogExporter } from '../exporters/exporter';
import type { EventRole } from '../choices';
import type { ReadOptions } from '../options';
import type { Reading } from '../reading';
import { idsOf } from '../table/ids';
import { columnsAtAnyDepth, columnsFor, plainName, type NamedRole } from '../table/names';
import { choicesOf, shareOf, valuesOf, type Table } from '../table/table';

/** The ids in one column of the sample, row by row. */
export type Ids = (string | undefined)[];

/** The roles that a nested field can have by the end of its name. `device.type` is no event type, for one. */
const AT_ANY_DEPTH: NamedRole[] = ['user', 'visitor', 'session', 'item', 'items', 'basket'];

/** Candidates are compared in pairs, so only the first of a tier are looked at. */
const MAX_CANDIDATES = 30;

const countFilled = (ids: Ids): number => ids.filter((id) => id !== undefined).length;
export const countDistinct = (ids: Ids): number => new Set(ids.filter((id) => id !== undefined)).size;

/** For each key, the different values that stand beside it. */
export function valuesByKey(keys: Ids, values: Ids): Map<string, Set<string>> {
  const groups = new Map<string, Set<string>>();
  keys.forEach((key, row) => {
    const value = values[row];
    if (key !== undefined && value !== undefined) groups.set(key, (groups.get(key) ?? new Set<string>()).add(value));
  });
  return groups;
}

/** Of the rows whose key occurred before, the share that have the same value again. NaN if no key recurs. */
export function dependence(keys: Ids, values: Ids): number {
  const last = new Map<string, string>();
  let recurring = 0;
  let same = 0;
  keys.forEach((key, row) => {
    const value = values[row];
    if (key === undefined || value === undefined) return;
    if (last.has(key)) recurring++;
    if (last.get(key) === value) same++;
    last.set(key, value);
  });
  return same / recurring;
}

/** A plan in the making: the roles given so far, the questions that are open, and what the first rows show. */
export class Draft {
  readonly roles: Partial<Record<EventRole, number>> = {};
  readonly questions: Hint[] = [];
  private readonly idsByColumn = new Map<number, Ids>();
  private readonly valuesByColumn = new Map<number, unknown[]>();
  private readonly tiersByRole = new Map<NamedRole, number[][]>();

  constructor(
    readonly reading: Reading,
    readonly table: Table,
    readonly options: ReadOptions,
    readonly exporter?: LogExporter,
  ) {}

  /** The column of a role, or -1. */
  column(role: EventRole): number {
    return this.roles[role] ?? -1;
  }

  isChosen(role: EventRole): boolean {
    return this.options.columns?.[role] !== undefined;
  }

  shown(column: number): string {
    return show(this.table.names[column]);
  }

  plainName(column: number): string {
    return plainName(this.table.names[column] ?? '');
  }

  free(columns = [...this.table.names.keys()]): number[] {
    const taken = Object.values(this.roles);
    return columns.filter((column) => !taken.includes(column));
  }

  ids(column: number): Ids {
    if (!this.idsByColumn.has(column)) this.idsByColumn.set(column, idsOf(this.table, column));
    return this.idsByColumn.get(column)!;
  }

  filled(column: number): number {
    return countFilled(this.ids(column));
  }

  /** The share of a column's first values that pass a test. */
  share(column: number, test: (cell: unknown) => boolean): number {
    if (!this.valuesByColumn.has(column))
      this.valuesByColumn.set(column, valuesOf(this.table, column).slice(0, 500).flat());
    return shareOf(this.valuesByColumn.get(column)!, test);
  }

  /** All columns whose names suit a role, taken or not, as one list per tier. */
  tiers(role: NamedRole): number[][] {
    const find = AT_ANY_DEPTH.includes(role) ? columnsAtAnyDepth : columnsFor;
    if (!this.tiersByRole.has(role)) this.tiersByRole.set(role, find(role, this.table.names));
    return this.tiersByRole.get(role)!;
  }

  hasName(role: NamedRole, column: number): boolean {
    return this.tiers(role).some((tier) => tier.includes(column));
  }

  /** The free columns whose names suit a role and that pass a test, as one list per tier. */
  candidates(role: NamedRole, accept: (column: number) => boolean = () => true): number[][] {
    return this.tiers(role)
      .map((tier) => this.free(tier).slice(0, MAX_CANDIDATES).filter(accept))
      .filter((tier) => tier.length > 0);
  }

  /** The best tier of `candidates`. */
  named(role: NamedRole, accept?: (column: number) => boolean): number[] {
    return this.candidates(role, accept)[0] ?? [];
  }

  /** Fills a role that is still open. Several candidates become a question, unless `ask` is false. */
  assign(role: EventRole, candidates: () => number[], { ask = true } = {}): void {
    if (this.roles[role] !== undefined) return;
    const columns = candidates();
    if (columns.length > 1 && ask) this.askWhich(role, columns, { optional: role === 'time' });
    else if (columns.length === 1) this.roles[role] = columns[0];
  }

  askWhich(role: EventRole, columns: number[], { optional = false } = {}): void {
    const names = showList(columns.map((column) => this.table.names[column]));
    const problem =
      columns.length > 1
        ? `has several columns that could be the ${role}: ${names}.`
        : `has a column that may or may not be the ${role} of each event: ${names}.`;
    this.ask(role, problem, columns, optional ? 'last' : undefined);
  }

  /**
   * Leaves a question for the end, and goes on with the likeliest column, which must come first. `none` is the place of
   * false among the choices.
   */
  ask(role: EventRole, problem: string, columns: number[], none?: 'first' | 'last'): void {
    const offered = columns.slice(0, none ? 7 : 30);
    const choices: Hint['choices'][number][] = choicesOf(this.table, offered);
    const samples = offered.map((column) => [...new Set(this.ids(column))].filter(Boolean).slice(0, 3).map(show));
    if (none) {
      const place = none === 'first' ? 0 : offered.length;
      choices.splice(place, 0, false);
      samples.splice(place, 0, []);
    }
    this.questions.push({ ...makeHint(`${this.reading.name} ${problem}`, `columns.${role}`, choices), samples });
    this.roles[role] = none === 'first' ? -1 : (columns[0] ?? -1);
  }

  /**
   * The best tier of candidates once the emptier ones are out. A column loses to a clearly fuller one of its tier, and to
   * one of a later tier that is twice as full. Of columns that say the same, the one with the shortest name stays.
   */
  fullest(tiers: number[][], filled = (column: number) => this.filled(column)): number[] {
    const distinct = (column: number): number => countDistinct(this.ids(column));
    const beats = (rival: number, column: number, share: number): boolean =>
      filled(rival) > 0 && filled(column) <= share * filled(rival) && distinct(rival) >= distinct(column);
    for (const [rank, tier] of tiers.entries()) {
      const later = tiers.slice(rank + 1).flat();
      const kept = tier.filter(
        (column) =>
          !tier.some((rival) => beats(rival, column, 0.8)) && !later.some((rival) => beats(rival, column, 0.5)),
      );
      if (kept.length > 0) return this.withoutCopies(kept).sort((a, b) => filled(b) - filled(a));
    }
    return [];
  }

  private withoutCopies(columns: number[]): number[] {
    const { names } = this.table;
    const byLength = columns.toSorted((a, b) => names[a].length - names[b].length);
    const isCopy = (column: number, original: number): boolean =>
      this.ids(column).every((id, row) => id === this.ids(original)[row]);
    return columns.filter(
      (column) => !byLength.slice(0, byLength.indexOf(column)).some((other) => isCopy(column, other)),
    );
  }
}
