// The order of the catalogue where a request says nothing.
import type { Candidates } from './candidates';
import { SALES } from './signals/sales';
import { TOTALS } from './tables/totals';

/** An item that hardly anybody had, or that no longer sells, counts for this share of its sales. */
const DOUBTFUL = 1e-3;
/** The last months count for this many sales beside the last week's, which steadies the list of a small shop. */
const STEADYING_SALES = 100;

const sumOf = (values: Float32Array): number => values.reduce((sum, value) => sum + value, 1e-30);

function discounted(candidates: Candidates, sales: Float32Array): Float32Array {
  const stale = candidates.readerOf(SALES)?.stale;
  return sales.map((amount, item) => (candidates.isEstablished(item) && !stale?.[item] ? amount : DOUBTFUL * amount));
}

/** For each item, how well it sells: of late, if the log has dates. It orders the items that nothing else speaks for. */
export function popularityOf(candidates: Candidates): Float32Array {
  const { baskets, users } = candidates.counts.of(TOTALS);
  const recent = candidates.readerOf(SALES)?.sales.buyersOfMonth;
  return discounted(candidates, recent?.map((buyers, item) => buyers + 0.01 * users[item]) ?? baskets);
}

/**
 * The scores for a visitor with no history: the logarithm of each item's share of what newcomers buy now. Nothing if
 * the catalogue's own counts say as much.
 */
export function newcomerScores(candidates: Candidates): Float32Array | undefined {
  const { users } = candidates.counts.of(TOTALS);
  const sales = candidates.readerOf(SALES)?.sales;
  if (!sales && !candidates.counts.shape.guarded) return undefined;
  const steadying = sales ? STEADYING_SALES / sumOf(sales.buyersOfSeason) : 0;
  const recent = sales?.newcomers.map(
    (buyers, item) => buyers + steadying * sales.buyersOfSeason[item] + 1e-6 * users[item],
  );
  const weights = discounted(candidates, recent ?? users);
  const total = sumOf(weights);
  return weights.map((weight) => Math.log(weight / total + 1e-15));
}
