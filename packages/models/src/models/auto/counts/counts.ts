import type { Dataset } from '@rec/data';
import { selectEvents } from '@rec/data/internal';
import { toBasketLog } from './baskets';
import { countItems, type ItemTotals } from './item-totals';
import { countNeighbours, type Neighbours } from './neighbours';
import { timeRange, type LogShape } from './shape';

/** All that Auto counts. None of it belongs to one user. */
export interface Counts {
  shape: LogShape;
  totals: ItemTotals;
  neighbours: Neighbours;
}

/** A line with a negative quantity is a return, which is no sign of wanting the item. */
export function withoutReturns(data: Dataset, oldEvents?: Int32Array): { data: Dataset; oldEvents?: Int32Array } {
  const { quantities, offsets } = data;
  if (!quantities?.some((quantity) => quantity < 0) || quantities.every((quantity) => quantity < 0))
    return { data, oldEvents };
  const keep = Uint8Array.from(quantities, (quantity) => Number(!(quantity < 0)));
  const keptAmongOld = (count: number, user: number): number =>
    keep.subarray(offsets[user], offsets[user] + count).reduce((sum, kept) => sum + kept, 0);
  return { data: selectEvents(data, keep), oldEvents: oldEvents?.map(keptAmongOld) };
}

/** `data` is numbered as the catalogue is. With `earlier`, only the new events are counted, and added to those counts. */
export async function countLog(
  data: Dataset,
  fitted: LogShape,
  pause: () => Promise<void>,
  earlier?: { counts: Counts; oldEvents: Int32Array },
): Promise<Counts> {
  const oldEnd = earlier?.counts.shape.clock?.end ?? -Infinity;
  const end = Math.max(oldEnd, data.times ? timeRange(data.times).end : -Infinity);
  const shape = { ...fitted, clock: fitted.clock && { ...fitted.clock, end } };
  const hasBaskets = shape.basketSize !== undefined;
  const log = toBasketLog(hasBaskets ? data : { ...data, baskets: undefined }, earlier?.oldEvents);
  const earlierTotals = earlier && {
    totals: earlier.counts.totals,
    oldEvents: earlier.oldEvents,
    elapsed: end - oldEnd,
  };
  const totals = countItems(data, log, shape.clock, earlierTotals);
  const neighbours = await countNeighbours(log, {
    hasBaskets,
    popularity: totals.baskets,
    earlier: earlier?.counts.neighbours,
    pause,
  });
  return { shape, totals, neighbours };
}
