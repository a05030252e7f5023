import { leaveLastBasketOut, leaveOneOut, type Dataset, type Split } from '@rec/data';
import { hasBaskets, withShuffledLines } from '@rec/data/internal';
import { seededRandom } from '@rec/data/internal/random';
import { note, type Watching } from './progress';

/** Whole baskets are held out where there are any, unless no user has enough of them. */
export function defaultHoldout(data: Dataset, watching: Watching): Split {
  if (!hasBaskets(data)) return leaveOneOut(data);
  const split = leaveLastBasketOut(data);
  if (split.test.user.length === 0) {
    note(
      watching,
      'The data has baskets, but no user has three, so one line of each last basket is held out at random.',
    );
    return leaveOneOut(withShuffledLines(data, seededRandom(0)));
  }
  note(watching, "The data has baskets, so each user's last basket is held out whole.");
  return split;
}
