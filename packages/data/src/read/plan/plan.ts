import { DataError, needsOptions } from '../../errors';
import { showList } from '../../wording';
import { EVENT_ROLES, type EventRole, type ReadOptions } from '../options';
import type { Reading } from '../reading';
import { isNumeric, isTime, toFlag, toRating } from '../table/cells';
import { columnsAtAnyDepth, ROLE_NAMES } from '../table/names';
import { findColumn, type Table } from '../table/table';
import { Draft } from './draft';
import { planByContent } from './headerless';
import { planItem, planTitle } from './item';
import { listColumns, type ListColumn } from './item-lists';
import { couldBeUser, likeliestFirst } from './likely';
import { holdsOrders, isEventLog, laterLines, planOrders } from './orders';
import { askAboutTimes, planTime } from './time';
import { namesOrder, planUser } from './user';

/** The column of each role, or -1, and what else the first rows show. */
export interface Plan extends Record<EventRole, number> {
  context: [name: string, column: number][];
  lists: ListColumn[];
  /** Every column that can mark an order as cancelled. */
  statuses: number[];
  /** Flags such as `is_bought`, which make a row an event even without a click. */
  actions: number[];
  /** The list in a row, or in a record, is one order. */
  listsAreOrders: boolean;
  /** A row without a user and a time belongs to the row above, although no column names the order. */
  continuesWithoutId: boolean;
  /** Rows are events of several kinds, so one order can occur as a purchase and again as a refund. */
  isEventLog: boolean;
  /** The user column holds the ids of orders. */
  userIsOrder: boolean;
}

/** Roles that are only looked for where an option uses them, with that option. */
const NEEDED_BY = {
  rating: 'minRating',
  event: 'eventTypes',
  quantity: 'skipReturns',
} as const;
const ACTION = /^(is|has)?(buy|bought|purchased?|ordered|(addto)?cart|liked?|converted|conversion|paid)$/;

const isNeeded = ({ options }: Draft, role: keyof typeof NEEDED_BY): boolean =>
  options[NEEDED_BY[role]] !== undefined && options[NEEDED_BY[role]] !== false;

function planClick(draft: Draft): void {
  const isFlag = (column: number): boolean => {
    const name = draft.plainName(column);
    if (name === 'clicks') return draft.share(column, isNumeric) === 1;
    if (draft.share(column, (cell) => toFlag(cell) !== undefined) < 1) return false;
    return name !== 'label' || new Set(draft.ids(column).map(toFlag)).size > 1;
  };
  draft.assign('click', () => draft.named('click', isFlag).slice(0, 1));
}

/** Whether a column holds votes for and against, and no count of other people's votes. */
function holdsVotes(draft: Draft, column: number): boolean {
  if (draft.share(column, (cell) => [-1, 0, 1].includes(toRating(cell))) < 0.95) return false;
  if (ROLE_NAMES.vote[0].test(draft.plainName(column))) return true;
  // `like` and `dislike` under `feedback` are types of events.
  if (draft.hasName('event', column) && draft.ids(column).some((id) => /like/i.test(id ?? ''))) return false;
  return draft.ids(column).some((id) => toRating(id) < 0 && toFlag(id) === undefined);
}

function planByName(draft: Draft): void {
  planItem(draft);
  planUser(draft);
  if (draft.column('item') < 0 && draft.column('items') >= 0) draft.assign('user', () => draft.named('ownId'));
  planTime(draft);
  const holdsRatings = (column: number): boolean =>
    draft.filled(column) === 0 || draft.share(column, (cell) => !Number.isNaN(toRating(cell))) > 0.5;
  draft.assign('rating', () => draft.named('rating', holdsRatings), { ask: isNeeded(draft, 'rating') });
  draft.assign('rating', () => draft.named('vote', (column) => holdsVotes(draft, column)).slice(0, 1));
  draft.assign('event', () => draft.fullest(draft.candidates('event')), { ask: isNeeded(draft, 'event') });
  draft.assign('quantity', () => draft.fullest(draft.candidates('quantity')), { ask: isNeeded(draft, 'quantity') });
  draft.assign('status', () => draft.named('status').slice(0, 1));
  planClick(draft);
}

/** Asks for the user and the item where no name gives them. */
function askForMissing(draft: Draft): void {
  const found = `(found: ${showList(draft.table.names)}).`;
  const lacksItem = draft.column('item') < 0 && draft.column('items') < 0;
  const lacksUser = draft.roles.user === undefined && (draft.column('items') < 0 || draft.free().length > 0);
  const users = lacksUser ? likeliestFirst(draft, 'user', draft.free()) : [];
  const hasGuess = users.length > 0 && couldBeUser(draft, users[0]);
  if (lacksItem) {
    const candidates = draft.free().filter((column) => !hasGuess || column !== users[0]);
    const items = likeliestFirst(draft, 'item', candidates);
    draft.ask('item', `has no item column ${found}`, hasGuess ? [...items, users[0]] : items);
  }
  if (!lacksUser) return;
  const otherwise =
    draft.column('items') < 0
      ? "If it is one person's history, choose none."
      : 'If each row is a history of its own, choose none.';
  draft.ask(
    'user',
    `has no user column ${found} ${otherwise}`,
    hasGuess ? users : draft.free(users),
    hasGuess ? 'last' : 'first',
  );
}

function askForNeeded(draft: Draft): void {
  for (const role of Object.keys(NEEDED_BY) as (keyof typeof NEEDED_BY)[]) {
    if (draft.column(role) < 0 && isNeeded(draft, role))
      draft.ask(role, `has no ${role} column (found: ${showList(draft.table.names)}).`, draft.free());
  }
}

/**
 * Gives columns their roles: first as the caller chose, then by name and content, or by content alone in a table without
 * a header. Everything that stays open is asked in one error.
 */
export function planColumns(reading: Reading, table: Table, options: ReadOptions): Plan {
  const draft = new Draft(reading, table, options);
  for (const role of EVENT_ROLES) {
    const choice = options.columns?.[role];
    if (choice === undefined || (role === 'basket' && choice === 'time')) continue;
    const column = findColumn(reading, table, choice, `columns.${role}`);
    // The basket column may be the time as well, or the user.
    const mayHaveTwoRoles = role === 'basket' && (table.headed || draft.share(column, isTime) > 0.5);
    if (!mayHaveTwoRoles) draft.roles[role] = column;
  }
  const context = (options.context ?? []).map((name) => findColumn(reading, table, name, 'context'));
  if (table.headed) planByName(draft);
  else planByContent(draft, context);
  askForMissing(draft);
  planOrders(draft);
  askForNeeded(draft);
  if (draft.questions.length > 0) {
    askAboutTimes(draft);
    throw needsOptions(draft.questions);
  }
  if (table.headed) planTitle(draft);

  const roles = Object.fromEntries(EVENT_ROLES.map((role) => [role, draft.column(role)])) as Record<EventRole, number>;
  if (roles.user >= 0 && (roles.user === roles.item || roles.user === roles.items))
    throw new DataError(`The column ${draft.shown(roles.user)} cannot hold both the user and the item.`);
  if (roles.item >= 0 && roles.item === roles.items)
    throw new DataError('Choose an item column or an items column, not both.');
  const own = [...table.names.keys()].filter((column) => table.names[column].startsWith('context.'));
  const kept = table.kind === 'objects' ? [...context, ...own] : context;
  const lists = listColumns(draft);
  const hasLists = lists.length > 0 || Boolean(table.innerColumns?.has(roles.item));
  const later = roles.time < 0 || table.kind !== 'grid' ? 0 : laterLines(draft).length;
  return {
    ...roles,
    context: [...new Set(kept)].map((column) => [table.names[column].replace(/^context\./, ''), column]),
    lists,
    statuses: [roles.status, ...(draft.isChosen('status') ? [] : draft.candidates('status').flat())].filter(
      (column) => column >= 0,
    ),
    actions: roles.click < 0 ? [] : draft.free().filter((column) => ACTION.test(draft.plainName(column))),
    listsAreOrders: hasLists && options.columns?.basket !== false && holdsOrders(draft),
    continuesWithoutId:
      draft.filled(roles.basket) === 0 &&
      roles.visitor < 0 &&
      !draft.isChosen('basket') &&
      later >= Math.max(2, 0.05 * table.sample.length),
    isEventLog: isEventLog(draft),
    userIsOrder: namesOrder(draft, roles.user),
  };
}

/** Whether a field's name could give it a place in a plan. */
export function mayHaveRole(name: string): boolean {
  const roles = [...EVENT_ROLES, 'session'] as const;
  return name.startsWith('context.') || roles.some((role) => columnsAtAnyDepth(role, [name]).length > 0);
}

/** Every column that a plan uses. */
export function usedColumns(plan: Plan): number[] {
  const context = plan.context.map(([, column]) => column);
  const lists = plan.lists.map(({ column }) => column);
  return [...EVENT_ROLES.map((role) => plan[role]), ...context, ...lists, ...plan.statuses, ...plan.actions];
}
