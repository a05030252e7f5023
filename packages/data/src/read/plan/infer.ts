// The plan of a log, from its first rows: the roles of its columns, and all else that reading it takes for granted.
import { parseDate } from '../../time/parse-date';
import { show } from '../../wording';
import { isShown } from '../events/row-filter';
import { itemsReader } from '../events/item-cells';
import { LOG_EXPORTERS } from '../exporters';
import { columnsNamed, findExporter } from '../exporters/exporter';
import { EVENT_ROLES } from '../choices';
import type { ReadOptions } from '../options';
import { asJson, commonFields } from '../planned';
import type { Reading } from '../reading';
import { needsMark, usualMarkOf, type Mark } from '../table/amounts';
import { isDayOnly, isNumeric } from '../table/cells';
import { hasDecimalIds, idText } from '../table/ids';
import { columnsAtAnyDepth, ROLE_NAMES } from '../table/names';
import { shareOf, valuesOf, type Row, type Table } from '../table/table';
import { ColumnNamer } from './columns';
import { Draft } from './draft';
import { findGuests } from './guests';
import { findFragments, listsGrow } from './histories';
import { itemStandIns, standInColumn } from './item';
import { listColumns } from './item-lists';
import { describeOrders } from './order-facts';
import { isEventLog } from './orders';
import { assignRoles } from './roles';
import type { EventPlan } from './types';

const ACTION = /^(is|has)?(buy|bought|purchased?|ordered|(addto)?cart|liked?|converted|conversion|paid)$/;

/** Whether a field's name could give it a place in a plan. */
export function matters(name: string): boolean {
  const roles = [...EVENT_ROLES, 'session', 'vote', 'tieBreak'] as const;
  return name.startsWith('context.') || roles.some((role) => columnsAtAnyDepth(role, [name]).length > 0);
}

/** A context column is numbers if all of it is, and no value is a code with a leading zero. */
function contextOf({ table }: Draft, chosen: number[], namer: ColumnNamer): EventPlan['context'] {
  const own = [...table.names.keys()].filter((column) => table.names[column].startsWith('context.'));
  const isAmount = (cell: unknown): boolean => isNumeric(cell) && !/^\s*0\d|\d{16}/.test(`${cell}`);
  return [...new Set(table.kind === 'objects' ? [...chosen, ...own] : chosen)].map((column) => ({
    name: table.names[column].replace(/^context\./, ''),
    column: namer.name(column),
    numeric: shareOf(valuesOf(table, column), isAmount) === 1,
  }));
}

function describeItems(draft: Draft, namer: ColumnNamer): EventPlan['items'] {
  const { reading, table, options, exporter } = draft;
  const lists = listColumns(draft);
  const itemsOf = itemsReader(draft.column('item'), lists) as (row: Row) => unknown[];
  const grow = listsGrow(draft, itemsOf);
  const fragments = findFragments(draft, itemsOf, grow);
  if (options.fragments && !fragments) throw reading.error('has no lists of items, so it cannot hold fragments.');
  if (fragments && options.fragments === undefined) {
    const decision =
      'The lines overlap like fragments of histories, so each was read as a training sequence. They can be read as a log instead.';
    reading.suggest(decision, 'fragments', [false]);
  }
  return {
    lists: lists.map((list) => ({ ...list, column: namer.name(list.column) })),
    orElse: namer.nameIfAny(standInColumn(draft)),
    standIns: itemStandIns(draft),
    partOf: namer.nameIfAny(columnsNamed(table, exporter?.partOf)[0] ?? -1),
    listsGrow: grow && !fragments,
    fragments,
  };
}

function describeEvents(draft: Draft, namer: ColumnNamer): EventPlan['events'] {
  const { item = -1, items = -1, event = -1, click = -1 } = draft.roles;
  const isAction = (row: Row): boolean => idText(row[item] ?? row[items]) !== undefined && !isShown(row[event]);
  return {
    areMixed: isEventLog(draft),
    dropImpressions: event >= 0 && draft.table.sample.some(isAction),
    actions: (click < 0 ? [] : draft.free().filter((column) => ACTION.test(draft.plainName(column)))).map(namer.name),
  };
}

function describeTimes(draft: Draft, namer: ColumnNamer): EventPlan['times'] {
  const { table, exporter } = draft;
  const { time = -1, clock = -1, order = -1, orderNumber = -1 } = draft.roles;
  const areDays = clock < 0 && draft.share(time, isDayOnly) > 0.5;
  const counters = exporter?.tieBreaks
    ? columnsNamed(table, exporter.tieBreaks)
    : draft.named('tieBreak', (column) => draft.share(column, isNumeric) === 1).slice(0, 1);
  const breaksTies = time >= 0 && !areDays && order < 0 && orderNumber < 0;
  // A spreadsheet may have rewritten the exporter's dates.
  const isDayFirst = (cell: unknown): boolean => Number.isNaN(parseDate(`${cell}`)?.swapped);
  const dateOrder = exporter?.dateOrder && !valuesOf(table, time).some(isDayFirst) ? exporter.dateOrder : undefined;
  return { areDays, tieBreaks: (breaksTies ? counters : []).map(namer.name), dateOrder };
}

function statusesOf(draft: Draft, namer: ColumnNamer): EventPlan['orders']['statuses'] {
  const others = draft.isChosen('status') ? [] : draft.candidates('status').flat();
  return [draft.column('status'), ...others]
    .filter((column) => column >= 0)
    .map((column) => {
      const name = draft.plainName(column);
      const marks = name.includes('refund') ? 'refunded' : 'cancelled';
      return { column: namer.name(column), marks: ROLE_NAMES.status[1].test(name) ? marks : undefined };
    });
}

/** The mark of the file's prices. Without any, a comma is the mark between semicolons, and none between commas. */
function decimalMarkOf({ reading, table, roles }: Draft): EventPlan['decimalMark'] {
  const doubtful = table.kind === 'grid' ? valuesOf(table, roles.quantity ?? -1).filter(needsMark) : [];
  if (doubtful.length === 0) return undefined;
  const bySeparator: Record<string, Mark> = `${doubtful[0]}`.includes(',') ? { ',': '.', ';': ',' } : {};
  const mark: Mark | undefined = usualMarkOf(table.sample.flat()) ?? bySeparator[table.found?.delimiter ?? ''];
  if (mark) reading.note(`In quantities such as ${show(doubtful[0])}, the decimal mark is taken to be '${mark}'.`);
  return mark;
}

export function inferEventPlan(reading: Reading, table: Table, given: ReadOptions): EventPlan {
  const exporter = findExporter(table, LOG_EXPORTERS);
  const options = { ...(exporter?.keepsGuests && { guests: true }), ...given };
  const draft = new Draft(reading, table, options, exporter);
  const context = assignRoles(draft);
  const namer = new ColumnNamer(table);
  const items = describeItems(draft, namer);
  const orders = describeOrders(draft, items);
  const idRoles = ['user', 'visitor', 'alias', 'item', 'items'] as const;
  return asJson({
    ...commonFields<EventPlan>('events', reading, table, options),
    exporter: exporter?.name,
    layout: table.layout ?? 'events',
    jsonColumns: table.jsonColumns ?? [],
    columns: Object.fromEntries(EVENT_ROLES.map((role) => [role, namer.nameIfAny(draft.column(role))])),
    context: contextOf(draft, context, namer),
    items,
    users: findGuests(draft, orders),
    orders: { ...orders, statuses: statusesOf(draft, namer), refundWords: exporter?.refundWords ?? [] },
    events: describeEvents(draft, namer),
    times: describeTimes(draft, namer),
    decimalMark: decimalMarkOf(draft),
    decimalIds: idRoles
      .map((role) => draft.column(role))
      .filter((column) => hasDecimalIds(table, column))
      .map(namer.name),
    localDays: table.localDays ?? [],
    sparse: namer.sparse(),
  });
}
