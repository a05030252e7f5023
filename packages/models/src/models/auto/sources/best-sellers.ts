import { topK } from '../../../scorers/top-k';
import { SALES } from '../signals/sales';
import { TOTALS } from '../tables/totals';
import type { Knowledge, Offer } from './source';

/** Enough to fill the quota after a long history has taken its own. */
const BEST_SELLERS = 200;

/** The best-sellers of the last months or, without times, of the whole log. */
export function bestSellers(known: Knowledge): Offer {
  const { baskets, longTrend } = known.counts.of(TOTALS);
  const best = topK(known.counts.shape.clock ? longTrend : baskets, BEST_SELLERS, (item) => !known.isEstablished(item));
  return (list, _, quota) => list.addFirst(best, quota);
}

/** The best-sellers of the last week. */
export function recentBestSellers(known: Knowledge): Offer | undefined {
  const sales = known.readerOf(SALES);
  return sales && ((list, _, quota) => list.addFirst(sales.bestSellers, quota));
}
