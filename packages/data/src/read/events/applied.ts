import { EVENT_ROLES, type EventRole } from '../choices';
import type { ReadOptions } from '../options';
import { PlannedTable, type Wanted } from '../plan/columns';
import type { EventPlan } from '../plan/types';
import type { Reading } from '../reading';
import { idReader, type IdReader } from '../table/ids';
import type { Table } from '../table/table';

/** A plan beside the table that it is applied to. Nothing that reads from this looks at the sample. */
export interface Applied {
  reading: Reading;
  table: Table;
  plan: EventPlan;
  options: ReadOptions;
  /** The column of each role, or -1. */
  at: Record<EventRole, number>;
  planned: PlannedTable;
}

function wantedColumns({ columns, context, items, orders, events, times }: EventPlan, chosen: object): Wanted[] {
  const needs = (role: EventRole): boolean =>
    role === 'time' || (role === 'item' && items.lists.length === 0 && items.orElse === undefined) || role in chosen;
  const others = [...context, ...items.lists, ...orders.statuses].map(({ column }) => column);
  return [
    ...EVENT_ROLES.map((role): Wanted => ({ column: columns[role], role, need: needs(role) ? 'always' : undefined })),
    ...[...others, items.orElse, items.partOf, ...events.actions, ...times.tieBreaks].map((column) => ({ column })),
  ];
}

export function applyTo(reading: Reading, source: Table, plan: EventPlan, options: ReadOptions): Applied {
  const planned = new PlannedTable(reading, source, wantedColumns(plan, options.columns ?? {}), plan.sparse);
  const at = Object.fromEntries(EVENT_ROLES.map((role) => [role, planned.at(plan.columns[role])])) as Applied['at'];
  return { reading, table: planned.table, plan, options: { ...plan.options, ...options }, at, planned };
}

export function idReaderOf({ reading, table, plan }: Applied, role: EventRole): IdReader {
  return idReader(reading, table, plan.decimalIds.includes(plan.columns[role] ?? ''));
}
