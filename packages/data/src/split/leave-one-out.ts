import { refuseFragments } from '../dataset/fragments';
import { selectPrefixes } from '../dataset/select';
import { toDataset } from '../dataset/to-dataset';
import type { DatasetInput, Split } from '../dataset/types';
import { Queries } from './holdout';

/**
 * Each user's last event is the test target and the one before it the validation target. The test history includes
 * the validation item. Users with fewer than three events only train.
 */
export function leaveOneOut(input: DatasetInput): Split {
  const data = toDataset(input);
  refuseFragments(data);
  const valid = new Queries(data);
  const test = new Queries(data);
  const train = selectPrefixes(data, (user) => {
    const end = data.offsets[user + 1];
    if (end - data.offsets[user] < 3) return end;
    valid.add(user, end - 2, end - 1);
    test.add(user, end - 1, end);
    return end - 2;
  });
  return { train, valid: valid.finish('leave-one-out'), test: test.finish('leave-one-out') };
}
