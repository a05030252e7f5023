import { topK } from '../../../scorers/top-k';
import { LINEAR } from '../signals/linear';
import { LINKED } from '../signals/neighbours';
import type { Knowledge, Offer } from './source';

/** The items that the history's own have met most. */
export function byNeighbours(known: Knowledge): Offer {
  const { pull } = known.readerOf(LINKED)!;
  return (list, _, quota) => list.addFirst(pull.largest(quota), quota);
}

/** The linear model's best items, with a preference for those whose sales are rising. */
export function byLinearModel(known: Knowledge): Offer | undefined {
  const linear = known.readerOf(LINEAR);
  if (!linear) return undefined;
  const { rising, active } = linear;
  return (list, _, quota) => {
    const best = topK(rising, quota, (item) => !(rising[item] > 0) || !list.isOpen(item), active);
    list.addFirst(best, quota);
  };
}
