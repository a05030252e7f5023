import { topK } from '../../../scorers/top-k';
import { NETWORK } from '../signals/network';
import { COLD_QUOTA, type Knowledge, type Offer } from './source';

/** The network's best items, and the items without events that it rates as highly. */
export function byNetwork(known: Knowledge): Offer {
  const reader = known.readerOf(NETWORK)!;
  return (list, { networkScores: scores }, quota) => {
    if (!scores) return;
    const best = topK(scores, quota, (item) => !list.isOpen(item) || !known.isEstablished(item));
    list.addFirst(best, quota);
    reader.best = best.map((item) => scores[item]);
    const bar = best.length < quota ? -Infinity : reader.best[quota - 1];
    const isOut = (item: number): boolean => !list.isOpen(item) || scores[item] < bar;
    list.addFirst(topK(scores, COLD_QUOTA, isOut, known.cold), COLD_QUOTA);
  };
}
