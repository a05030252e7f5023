import { hasRepeats } from '../log/shape';
import { OWN_PAST } from '../signals/own-past';
import type { Knowledge, Offer } from './source';

/** The items of the history that are the likeliest to come again. */
export function ownItems(known: Knowledge): Offer | undefined {
  if (!hasRepeats(known.counts.shape)) return undefined;
  const past = known.readerOf(OWN_PAST)!;
  return (list, { historyItems }, quota) => {
    const open = historyItems.filter(({ item }) => list.isOpen(item));
    if (open.length > quota) open.sort((a, b) => past.promiseOf(b) - past.promiseOf(a));
    for (const { item } of open.slice(0, quota)) list.add(item);
  };
}
