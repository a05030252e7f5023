import { basketStart } from '../dataset/baskets';
import { refuseFragments } from '../dataset/fragments';
import { selectPrefixes } from '../dataset/select';
import { toDataset } from '../dataset/to-dataset';
import type { DatasetInput, Holdout, Split } from '../dataset/types';
import { needsOption } from '../errors';
import { Queries } from './holdout';

/**
 * The items of each user's last basket are the test targets, and those of the basket before it the validation targets.
 * The test history includes the validation basket. Users with fewer than three baskets only train. People buy things
 * again, so by default these queries rank seen items too.
 */
export function leaveLastBasketOut(input: DatasetInput): Split {
  const data = toDataset(input);
  refuseFragments(data);
  if (!data.baskets) {
    const problem =
      "The data has no baskets to hold out. Choose the column of the order's id, or time to make equal times one basket.";
    throw needsOption(problem, 'columns.basket', []);
  }
  const valid = new Queries(data);
  const test = new Queries(data);
  const train = selectPrefixes(data, (user) => {
    const start = data.offsets[user];
    const end = data.offsets[user + 1];
    const basketBefore = (event: number): number => (event > start ? basketStart(data, event - 1) : start);
    const last = basketBefore(end);
    const secondLast = basketBefore(last);
    if (secondLast === start) return end;
    valid.add(user, secondLast, last);
    test.add(user, last, end);
    return secondLast;
  });
  const finish = (queries: Queries): Holdout => ({ ...queries.finish('last basket'), excludeSeen: false });
  return { train, valid: finish(valid), test: finish(test) };
}
