// How the orders of a log lie in its rows.
import { areFarApart, isMissing } from '../table/cells';
import { shareOf } from '../table/table';
import { valuesByKey, type Draft } from './draft';
import { holdsOrders, isEventLog, laterLines } from './orders';
import type { EventPlan } from './types';

export type OrderFacts = Omit<EventPlan['orders'], 'statuses' | 'refundWords'>;

const STAND_INS = ['0', '-1'];

/** For each pair of neighbouring rows with the same order and the same user, whether their times agree. */
function timeAgreements(draft: Draft): boolean[] {
  const { basket = -1, user = -1, time = -1 } = draft.roles;
  const { sample } = draft.table;
  const ids = draft.ids(basket);
  const users = draft.ids(user);
  return [...sample.keys()]
    .filter((row) => row > 0 && ids[row] !== undefined && ids[row] === ids[row - 1])
    .filter((row) => users[row] === undefined || users[row] === users[row - 1])
    .map((row) => !areFarApart(sample[row][time], sample[row - 1][time]));
}

export function describeOrders(draft: Draft, items: EventPlan['items']): OrderFacts {
  const { table, options, exporter } = draft;
  const { basket = -1, user = -1, time = -1, item = -1, visitor = -1, orderNumber = -1 } = draft.roles;
  const hasLists = items.lists.length > 0 || Boolean(table.innerColumns?.has(item));
  const holdsHistories = items.listsGrow || items.fragments !== undefined;
  const areLists = hasLists && !holdsHistories && options.columns?.basket !== false && holdsOrders(draft);
  const later = time < 0 || table.kind !== 'grid' ? 0 : laterLines(draft).length;
  const lacksIds = draft.filled(basket) === 0 && visitor < 0 && !draft.isChosen('basket');

  const ids = draft.ids(basket === time ? -1 : basket);
  const users = valuesByKey(ids, draft.ids(user));
  const isShared = (id: string): boolean => (users.get(id)?.size ?? 0) > 1;
  const realIds = [...users.keys()].filter((id) => !STAND_INS.includes(id));
  const areUnique = shareOf(realIds, isShared) < 0.1;
  const shareIds = realIds.some(isShared);
  const startsWithoutUser = (id: string | undefined, row: number): boolean =>
    id !== ids[row - 1] && users.has(id!) && isMissing(table.sample[row][user]);
  const hasTimedOrders = basket >= 0 && time >= 0 && basket !== time && !isEventLog(draft);
  const areWhole = exporter?.ordersAreWhole ?? false;
  const agreements = timeAgreements(draft);
  return {
    areLists,
    continueWithoutId: lacksIds && later >= Math.max(2, 0.05 * table.sample.length),
    areScattered: areUnique && ids.some(startsWithoutUser),
    areWhole: areWhole || areLists,
    haveOneTime:
      hasTimedOrders && (areWhole || (agreements.length > 0 ? shareOf(agreements, Boolean) >= 0.8 : shareIds)),
    shareIds,
    standIns: STAND_INS.filter((id) => isShared(id) && areUnique && basket !== orderNumber),
  };
}
