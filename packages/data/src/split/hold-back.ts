import { fragmentsByOwner } from '../dataset/fragments';
import { selectPrefixes } from '../dataset/select';
import type { Dataset, Holdout } from '../dataset/types';
import { checkValue, wholeNumber } from '../options';
import { shuffledOrder } from '../random';
import { Queries } from './holdout';

const MIN_TRAINING_EVENTS = 2;

/** Takes the last item of one fragment of each chosen history, and cuts all its fragments off before that item. */
function holdBackFromFragments(data: Dataset, count: number, random: () => number): { train: Dataset; valid: Holdout } {
  const { offsets, events } = data;
  const trainEnd = offsets.slice(1);
  const owners = fragmentsByOwner(data);
  const valid = new Queries(data);
  for (const owner of shuffledOrder(owners.length, random).subarray(0, count).sort()) {
    const last = owners[owner].at(-1)!;
    const cut = offsets[last + 1] - 1;
    if (cut <= offsets[last]) continue;
    valid.add(last, cut, cut + 1);
    for (const fragment of owners[owner]) {
      const place = events.subarray(offsets[fragment], offsets[fragment + 1]).indexOf(events[cut]);
      if (place >= 0) trainEnd[fragment] = offsets[fragment] + place;
    }
  }
  return { train: selectPrefixes(data, (user) => trainEnd[user]), valid: valid.finish('held-back sample') };
}

/**
 * A small sample for early stopping: up to `count` one-target queries from the ends of randomly chosen histories.
 * Every user gives one event before any gives a second, and keeps at least two. All other events train.
 * With `firstEvents`, a user's events before that index into `data.events` are never taken.
 */
export function holdBack(
  data: Dataset,
  count: number,
  random: () => number,
  firstEvents = data.offsets,
): { train: Dataset; valid: Holdout } {
  checkValue('holdBack: count', count, wholeNumber(0));
  if (data.fragments) return holdBackFromFragments(data, count, random);
  const { offsets } = data;
  const trainEnd = offsets.slice(1);
  const canGive = (user: number): boolean =>
    trainEnd[user] - offsets[user] > MIN_TRAINING_EVENTS && trainEnd[user] > firstEvents[user];
  let users = shuffledOrder(data.users.size, random).filter(canGive);
  for (let left = count; left > 0 && users.length > 0; users = users.filter(canGive)) {
    for (let i = 0; i < users.length && left > 0; i++, left--) trainEnd[users[i]]--;
  }
  const valid = new Queries(data);
  trainEnd.forEach((end, user) => {
    for (let e = end; e < offsets[user + 1]; e++) valid.add(user, e, e + 1);
  });
  return { train: selectPrefixes(data, (user) => trainEnd[user]), valid: valid.finish('held-back sample') };
}
