import { selectPrefixes } from '../dataset/select';
import type { Dataset, Holdout } from '../dataset/types';
import { checkValue, wholeNumber } from '../options';
import { shuffledOrder } from '../random';
import { Queries } from './holdout';

const MIN_TRAINING_EVENTS = 2;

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
