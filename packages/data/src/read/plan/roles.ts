import { DataError, needsOptions } from '../../errors';
import { showList } from '../../wording';
import { columnsNamed } from '../exporters/exporter';
import { EVENT_ROLES, type EventRole } from '../choices';
import { isNumeric, isTime, toFlag, toRating } from '../table/cells';
import { ROLE_NAMES } from '../table/names';
import { findColumn } from '../table/table';
import type { Draft } from './draft';
import { planByContent } from './headerless';
import { planItem, planTitle } from './item';
import { couldBeUser, likeliestFirst } from './likely';
import { planOrders } from './orders';
import { askAboutTimes, planTime } from './time';
import { planUser } from './user';

/** Roles that are only looked for where an option uses them, with that option. */
const NEEDED_BY = {
  rating: 'minRating',
  event: 'eventTypes',
  quantity: 'skipReturns',
} as const;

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
  if (draft.column('user') >= 0) draft.assign('alias', () => draft.named('alias').slice(0, 1));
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
 * a header. Everything that stays open is asked in one error. Returns the context columns.
 */
export function assignRoles(draft: Draft): number[] {
  const { reading, table, options, exporter } = draft;
  for (const role of EVENT_ROLES) {
    const choice = options.columns?.[role];
    if (choice === undefined || (role === 'basket' && choice === 'time')) continue;
    const column = findColumn(reading, table, choice, `columns.${role}`);
    // The basket column may be the time as well, or the user.
    const mayHaveTwoRoles = role === 'basket' && (table.headed || draft.share(column, isTime) > 0.5);
    if (!mayHaveTwoRoles) draft.roles[role] = column;
  }
  const context = (options.context ?? []).map((name) => findColumn(reading, table, name, 'context'));
  for (const [role, names] of Object.entries(exporter?.columns ?? {}))
    draft.assign(role as EventRole, () => draft.free(columnsNamed(table, names)).slice(0, 1));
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
  return context;
}
