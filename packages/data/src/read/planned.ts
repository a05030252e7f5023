// Every reading has two steps: a plan is inferred from a sample, or given, and is then applied to all rows.
import { needsOption } from '../errors';
import { show } from '../wording';
import type { FileOptions } from './choices';
import { checkPlan, KEPT_OPTIONS } from './plan/check';
import { indexOfColumn } from './plan/columns';
import { Evidence } from './plan/evidence';
import type { ReadPlan } from './plan/types';
import type { Reading } from './reading';
import { canBeReadAgain, withTable, type ReadSource } from './source';
import { findLocalDays, withUtcDays } from './table/driver-dates';
import { columnsFor } from './table/names';
import type { Table } from './table/table';

type Options = FileOptions & { plan?: ReadPlan; columns?: object };

/** What differs between the reader of logs and that of catalogues. */
export interface Steps<Plan extends ReadPlan, Given extends Options, Result> {
  kind: Plan['kind'];
  /** Whether a field's name could give it a place in a plan. */
  matters(name: string): boolean;
  /** Gives the table the shape in which its columns get their roles, as `options.plan` says if there is one. */
  prepare?(reading: Reading, table: Table, options: Given): Promise<Table>;
  infer(reading: Reading, table: Table, options: Given): Plan;
  /** The column of each role that the option `columns` can choose. */
  rolesOf(plan: Plan): Record<string, unknown>;
  apply(reading: Reading, table: Table, plan: Plan, options: Given): Promise<Result>;
}

/** Ends a reading whose plan a late field has outdated. */
class Outdated extends Error {}

/** The fields that every plan takes from its table and from the caller. */
export function commonFields<Plan extends ReadPlan>(
  kind: Plan['kind'],
  reading: Reading,
  table: Table,
  options: object,
): Pick<Plan, 'version' | 'kind' | 'table' | 'options'> {
  const kept = Object.entries(options).filter(([name]) => (KEPT_OPTIONS[kind] as readonly string[]).includes(name));
  const width = table.headed ? undefined : table.names.length;
  const found = { ...table.found, width, named: reading.expected };
  return { version: 1, kind, table: found, options: Object.fromEntries(kept) };
}

/** A copy without the fields that are undefined, as it would come back from a file. */
export function asJson<Plan extends ReadPlan>(plan: Plan): Plan {
  return JSON.parse(JSON.stringify(plan));
}

/** The table with a driver's days in UTC. Without a plan, the sample shows which columns hold days. */
export function withDriverDates(table: Table, plan?: ReadPlan): Table {
  return withUtcDays(table, plan?.localDays.map((name) => indexOfColumn(table, name)) ?? findLocalDays(table));
}

function checkAgainst(reading: Reading, table: Table, plan: ReadPlan, roles: Record<string, unknown>): void {
  const { width } = plan.table;
  if (width !== undefined && (table.headed || table.names.length !== width)) {
    const now = table.headed ? 'a header' : `${table.names.length} columns`;
    throw reading.error(`has ${now}, but the plan is for ${width} columns without names. Read it without the plan.`);
  }
  const indices = (choice: unknown): string =>
    [choice ?? []]
      .flat()
      .filter((name) => name !== false)
      .map((name) => indexOfColumn(table, /^\d+$/.test(`${name}`) ? Number(name) : `${name}`))
      .join();
  for (const [role, choice] of Object.entries(reading.options.columns ?? {})) {
    const isByTime = role === 'basket' && choice === 'time';
    if (choice === undefined || indices(isByTime ? roles.time : choice) === indices(roles[role])) continue;
    throw new RangeError(`The plan has another ${role} column than ${show(choice)}. Give the plan or the columns.`);
  }
}

function lateFieldError(place: string, before: Record<string, unknown>, after: Record<string, unknown>): Error {
  const role = Object.keys(after).find((name) => String(after[name]) !== String(before[name]));
  const problem = `A field first occurs near ${place}, after the columns were chosen, and this input cannot be read twice.`;
  if (role === undefined) return needsOption(`${problem} Pass an array, or the plan of a whole reading.`, 'plan', []);
  const name = String([after[role]].flat().at(-1));
  return needsOption(problem.replace('A field', `The field ${show(name)}`), `columns.${role}`, [name]);
}

export async function readByPlan<Plan extends ReadPlan, Given extends Options, Result>(
  source: ReadSource,
  given: Given,
  steps: Steps<Plan, Given, Result>,
): Promise<Result> {
  const saved = given.plan as Plan | undefined;
  if (saved) checkPlan(saved, steps.kind);
  const defined = Object.entries(given).filter(([, value]) => value !== undefined);
  const options = { ...saved?.options, ...Object.fromEntries(defined) } as Given;
  const evidence = new Evidence(steps.matters);

  const read = async (reading: Reading, opened: Table): Promise<Result> => {
    const table = (await steps.prepare?.(reading, opened, options)) ?? opened;
    if (saved) {
      checkAgainst(reading, table, saved, steps.rolesOf(saved));
      return steps.apply(reading, table, saved, options);
    }
    if (!table.mayGrow) return steps.apply(reading, table, steps.infer(reading, table, options), options);

    const canRestart = await canBeReadAgain(source);
    const nulls = canRestart ? [] : [...(table.nullFields ?? [])].filter((name) => !columnsFor('time', [name])[0]);
    evidence.expect(table, [...reading.expected.filter((name) => name !== 'time'), ...nulls]);
    const first = { ...table, names: [...table.names], innerColumns: new Set(table.innerColumns) };
    const plan = steps.infer(reading, evidence.addedTo(first), options);
    const batches = evidence.watch(reading, table, (line) => {
      const later = steps.infer(reading.copy(), evidence.addedTo(first), options);
      if (JSON.stringify({ ...later, sparse: [] }) === JSON.stringify({ ...plan, sparse: [] })) return;
      throw canRestart
        ? new Outdated()
        : lateFieldError(reading.where(line), steps.rolesOf(plan), steps.rolesOf(later));
    });
    return steps.apply(reading, { ...table, batches }, plan, options);
  };

  for (;;) {
    try {
      return await withTable(source, steps.kind, options, read);
    } catch (error) {
      if (!(error instanceof Outdated)) throw error;
    }
  }
}
