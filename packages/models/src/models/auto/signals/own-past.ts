// The item's own past in the history. All columns are 0 for an item that is new to the person.
import { logSpan, type HistoryItem } from '../log/history-summary';
import type { Clock } from '../log/shape';
import type { Shortlist } from '../shortlist';
import type { Counts } from '../tables/table';
import { repeatsOf, smoothedMeans, TOTALS } from '../tables/totals';
import type { Places, Reader, Request, Signal } from './signal';

const OF_CANDIDATE = {
  seen: 'again',
  seenCount: 'again',
  seenShare: 'again',
  seenLast: 'again',
  seenShort: 'again',
  seenLong: 'again',
  seenAge: 'again',
  seenFirstAge: 'again',
  seenWeight: 'again',
  seenAgainRate: 'again',
  sinceSeen: 'times',
  seenLately: 'times',
  overdue: 'times',
  quantity: 'quantities',
  relativeQuantity: 'quantities',
  ownRating: 'ratings',
  seenAsType0: 'events',
  seenAsType1: 'events',
  seenAsType2: 'events',
  seenAsType3: 'events',
} as const;

class OwnPast implements Reader {
  private readonly clock?: Clock;
  private readonly againRates: Float32Array;
  private readonly usualIntervals: Float32Array;
  private readonly usualQuantities: Float32Array;
  private readonly typeColumns: number[];

  constructor(
    counts: Counts,
    private readonly at: Places<typeof OF_CANDIDATE>,
  ) {
    const totals = counts.of(TOTALS);
    const repeats = repeatsOf(totals);
    this.clock = counts.shape.clock;
    this.againRates = smoothedMeans(repeats, totals.chances).map(Math.sqrt);
    this.usualIntervals = smoothedMeans(totals.logIntervals, repeats);
    this.usualQuantities = smoothedMeans(totals.logQuantities, totals.quantified);
    this.typeColumns = [at.seenAsType0, at.seenAsType1, at.seenAsType2, at.seenAsType3];
  }

  /** A rough chance that an item comes again, by which the items of a long history are shortlisted. */
  promiseOf({ item, longCount, count }: HistoryItem): number {
    return (longCount + 0.1 * count) * (0.05 + this.againRates[item]);
  }

  describe({ rows, rowOf }: Shortlist, request: Request): void {
    for (const historyItem of request.historyItems) {
      const row = rowOf[historyItem.item];
      if (row >= 0) this.describeOne(rows, row, historyItem, request);
    }
  }

  private describeOne(rows: Float32Array, row: number, historyItem: HistoryItem, { baskets, now }: Request): void {
    const { at, clock } = this;
    const { item, count, quantity, time, firstTime } = historyItem;
    rows[row + at.seen] = 1;
    rows[row + at.seenCount] = Math.log(count);
    rows[row + at.seenShare] = count / (baskets + 1);
    rows[row + at.seenLast] = Number(historyItem.age === 0);
    rows[row + at.seenShort] = historyItem.shortCount;
    rows[row + at.seenLong] = Math.log1p(historyItem.longCount);
    rows[row + at.seenAge] = Math.log1p(historyItem.age);
    rows[row + at.seenFirstAge] = Math.log1p(historyItem.firstAge);
    rows[row + at.seenWeight] = Math.sqrt(historyItem.long);
    rows[row + at.seenAgainRate] = this.againRates[item];
    rows[row + at.ownRating] = historyItem.rating;
    historyItem.byType?.forEach((events, type) => (rows[row + this.typeColumns[type]] = Math.log1p(events)));
    if (quantity > 0) {
      rows[row + at.quantity] = Math.log1p(quantity);
      rows[row + at.relativeQuantity] = Math.log(quantity) - this.usualQuantities[item];
    }
    if (!clock || Number.isNaN(time)) return;
    const since = logSpan(now - time, clock.typicalGap);
    // The person's own rhythm counts for more, the more intervals it rests on.
    const ownInterval = logSpan((time - firstTime) / (count - 1), clock.typicalGap);
    rows[row + at.sinceSeen] = since;
    rows[row + at.seenLately] = Math.log1p(historyItem.lately);
    rows[row + at.overdue] = since - (this.usualIntervals[item] + (count - 1) * ownInterval) / count;
  }
}

export const OWN_PAST: Signal<keyof typeof OF_CANDIDATE, OwnPast> = {
  ofCandidate: OF_CANDIDATE,
  open: (counts, at) => new OwnPast(counts, at),
};
