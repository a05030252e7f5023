import { basketEnd, basketStart } from '../dataset/baskets';
import { refuseFragments } from '../dataset/fragments';
import { selectPrefixes } from '../dataset/select';
import { toDataset } from '../dataset/to-dataset';
import type { DatasetInput, Holdout, Split } from '../dataset/types';
import { DataError } from '../errors';
import { checkOptions, option, share, wholeNumber, type Declarations } from '../options';
import { seededRandom, shuffledOrder } from '../random';
import { Queries } from './holdout';

export interface UserSplitOptions {
  testShare?: number;
  validShare?: number;
  historyShare?: number;
  seed?: number;
}

const RULES: Declarations<UserSplitOptions> = {
  testShare: option(share, 'of the users with two events, or baskets, or more', { default: 0.1 }),
  validShare: option(share, 'of the same users', { default: 0.1 }),
  historyShare: option(share, "the part of a held-out user's events, in whole baskets, that is history", {
    default: 0.8,
  }),
  seed: option(wholeNumber(0), 'draws the users', { default: 0 }),
};

/** Holds out whole users, each with several targets, as MCLSR (CIKM 2022) does. They have no events in `train`. */
export function splitByUser(input: DatasetInput, options: UserSplitOptions = {}): Split {
  checkOptions('splitByUser', options, RULES);
  const { testShare = 0.1, validShare = 0.1, historyShare = 0.8, seed = 0 } = options;
  const data = toDataset(input);
  refuseFragments(data);
  const { offsets } = data;
  const lengthOf = (user: number): number => offsets[user + 1] - offsets[user];
  const firstEnd = (user: number): number => basketEnd(data, offsets[user]);
  const users = shuffledOrder(data.users.size, seededRandom(seed)).filter((user) => firstEnd(user) < offsets[user + 1]);
  const tested = Math.max(1, Math.round(testShare * users.length));
  const validated = Math.max(1, Math.round(validShare * users.length));
  if (tested + validated >= users.length) {
    throw new DataError(
      `Of ${users.length} users with two ${data.baskets ? 'baskets' : 'events'} or more, ${tested} for test and ${validated} for validation leave none to train on. ` +
        'Use smaller shares, or leave-one-out.',
    );
  }
  const trainEnd = offsets.slice(1);
  const holdOut = (chosen: Int32Array): Holdout => {
    const queries = new Queries(data);
    for (const user of chosen.sort()) {
      // The small addend keeps 0.58 * 100 from rounding down to 57.
      const history = Math.floor(historyShare * lengthOf(user) + 1e-9);
      const cut = basketStart(data, offsets[user] + Math.min(history, lengthOf(user) - 1));
      queries.add(user, Math.max(cut, firstEnd(user)), offsets[user + 1]);
      trainEnd[user] = offsets[user];
    }
    return queries.finish(`split by user, last ${Math.round(100 * (1 - historyShare))}% of events`);
  };
  const test = holdOut(users.slice(0, tested));
  const valid = holdOut(users.slice(tested, tested + validated));
  return { train: selectPrefixes(data, (user) => trainEnd[user]), valid, test };
}
