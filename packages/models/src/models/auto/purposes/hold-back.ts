import { shuffledOrder, type Dataset, type Holdout } from '@rec/data';
import { basketEnd, basketStart, countBaskets, Queries, selectPrefixes } from '@rec/data/internal';
import type { Random } from '@rec/tensor-core';
import { timeRange } from '../log/shape';

export const MOST_QUERIES = 25_000;
/** The share of the baskets that may be held back. The counts and the network learn from the rest. */
const HELD_BACK_SHARE = 0.15;
/** No history gives more queries than this, so that a few long ones do not speak for all. */
export const MOST_OF_ONE_USER = 5;
/** Histories are visits, not customers, if nine in ten last less than this share of the log. */
const SHORT_LIFE = 0.01;

function areVisits({ times, offsets }: Dataset, users: Int32Array): boolean {
  if (!times) return false;
  const { start, end } = timeRange(times);
  const brief = users.filter(
    (user) => times[offsets[user + 1] - 1] - times[offsets[user]] < SHORT_LIFE * (end - start),
  );
  return brief.length >= 0.9 * users.length;
}

/**
 * Sets aside the queries that the ranker learns from, made like the requests that it will meet. A customer comes back,
 * so the counts have seen their earlier baskets: only the last ones are held back. A visit is always new to the counts,
 * so the latest visits are held back whole. Where the log has times, the users who were there last go first.
 * A query may have no history, and then serves only to learn about carts.
 */
export function holdBackBaskets(data: Dataset, random: Random): { train: Dataset; valid: Holdout } {
  const { offsets, times } = data;
  const users = shuffledOrder(data.users.size, random.uniform).filter((user) => offsets[user + 1] > offsets[user]);
  if (times) users.sort((a, b) => times[offsets[b + 1] - 1] - times[offsets[a + 1] - 1]);
  const trainEnd = offsets.slice(1);
  let left = Math.min(MOST_QUERIES, Math.floor(HELD_BACK_SHARE * countBaskets(data)));
  const takeLast = (user: number): void => {
    trainEnd[user] = basketStart(data, trainEnd[user] - 1);
    left--;
  };
  const hasSeveral = (user: number): boolean => basketEnd(data, offsets[user]) < trainEnd[user];

  if (areVisits(data, users)) {
    for (const user of users) {
      for (let taken = 0; left > 0 && trainEnd[user] > offsets[user] && taken < 10 * MOST_OF_ONE_USER; taken++)
        takeLast(user);
    }
  } else {
    const oneOff = data.baskets ? users.filter((user) => !hasSeveral(user)) : [];
    for (let round = 0; round < MOST_OF_ONE_USER; round++) {
      for (const user of users) if (left > 0 && hasSeveral(user)) takeLast(user);
    }
    for (const user of oneOff) if (left > 0) takeLast(user);
  }

  const valid = new Queries(data);
  trainEnd.forEach((end, user) => {
    for (let cut = end; cut < offsets[user + 1]; cut = basketEnd(data, cut)) {
      if (cut > offsets[user] || basketEnd(data, cut) > cut + 1) valid.add(user, cut, basketEnd(data, cut));
    }
  });
  return { train: selectPrefixes(data, (user) => trainEnd[user]), valid: valid.finish('held-back sample') };
}
