import type { Counts } from '../counts/counts';
import { COLUMN, REQUEST, ROW_WIDTH } from './columns';
import type { HistoryItem, HistorySummary } from './history-summary';
import type { Shortlist } from './shortlist';

/**
 * Public data sets often keep only the items with five events or more. An item with fewer training events is then sure
 * to be someone's held-out target. Counts are raised to five, so that the ranker cannot learn that.
 */
export const LEAST_COUNT = 5;

/** The columns before this one depend on the item alone. */
const OWN_WIDTH = COLUMN.popularityGap;

const sum = (values: Float32Array): number => values.reduce((total, value) => total + value, 0);

/** A mean that leans on that of all items, as if the item had a few more observations of it. */
function smoothedMeans(totals: Float32Array, counts: Float32Array): (item: number) => number {
  const overall = sum(totals) / Math.max(1, sum(counts));
  return (item) => ((totals[item] ?? 0) + LEAST_COUNT * overall) / ((counts[item] ?? 0) + LEAST_COUNT);
}

/** The features that come from an item's totals, and from its own past in a history. */
export class ItemFeatures {
  /** [items, OWN_WIDTH] */
  private readonly own: Float32Array;
  private readonly usualInterval: (item: number) => number;
  private readonly usualQuantity: (item: number) => number;

  /** An item that joined the catalogue after the count has totals of 0. */
  constructor(
    private readonly counts: Counts,
    size: number,
  ) {
    const { totals, shape } = counts;
    const repeats = totals.baskets.map((baskets, item) => baskets - totals.users[item]);
    const lastBasketShare = smoothedMeans(totals.lastBaskets, totals.baskets);
    const usualPlace = smoothedMeans(totals.logPlaces, totals.baskets);
    const returnerShare = smoothedMeans(totals.returners, totals.users);
    const againRate = smoothedMeans(repeats, totals.chances);
    const shortTrend = smoothedMeans(totals.shortTrend, totals.baskets);
    const longTrend = smoothedMeans(totals.longTrend, totals.baskets);
    const meanRating = smoothedMeans(totals.ratings, totals.rated);
    this.usualInterval = smoothedMeans(totals.logIntervals, repeats);
    this.usualQuantity = smoothedMeans(totals.logQuantities, totals.quantified);
    this.own = new Float32Array(size * OWN_WIDTH);
    for (let item = 0; item < size; item++) {
      const row = this.own.subarray(item * OWN_WIDTH);
      const baskets = totals.baskets[item] ?? 0;
      row[COLUMN.popularity] = Math.log(Math.max(LEAST_COUNT, baskets));
      row[COLUMN.lastBasketShare] = Math.log(lastBasketShare(item) + 1e-6);
      row[COLUMN.usualPlace] = usualPlace(item);
      row[COLUMN.returnerShare] = Math.sqrt(returnerShare(item));
      row[COLUMN.againRate] = Math.sqrt(againRate(item));
      if (shape.meanRating !== undefined) row[COLUMN.meanRating] = meanRating(item) - shape.meanRating;
      if (!shape.clock) continue;
      row[COLUMN.shortTrend] = Math.log(shortTrend(item) + 1e-6);
      row[COLUMN.longTrend] = Math.log(longTrend(item) + 1e-6);
      // An item without events is new, not stale.
      if (baskets > 0) row[COLUMN.staleness] = Math.log1p(totals.age[item] / shape.clock.shortHalfLife);
    }
  }

  describe(list: Shortlist, summary: HistorySummary): void {
    const { rows, request } = list;
    this.describeRequest(request, summary);
    for (let place = 0; place < list.size; place++) {
      const row = place * ROW_WIDTH;
      const own = list.items[place] * OWN_WIDTH;
      for (let column = 0; column < OWN_WIDTH; column++) rows[row + column] = this.own[own + column];
      rows[row + COLUMN.popularityGap] = Math.abs(rows[row + COLUMN.popularity] - request[REQUEST.meanPopularity]);
      rows[row + COLUMN.placeGap] = Math.abs(rows[row + COLUMN.usualPlace] - request[REQUEST.baskets]);
    }
    for (const historyItem of summary.historyItems) {
      const row = list.rowOf[historyItem.item];
      if (row >= 0) this.describeSeen(rows, row, historyItem, summary);
    }
  }

  /** A rough chance that an item comes again, by which the items of a long history are shortlisted. */
  repeatPromise({ item, longCount, count }: HistoryItem): number {
    return (longCount + 0.1 * count) * (0.05 + this.own[item * OWN_WIDTH + COLUMN.againRate]);
  }

  private describeRequest(request: Float32Array, summary: HistorySummary): void {
    const { clock, eventTypes } = this.counts.shape;
    const { historyItems, requestTime, lastTime, previousTime } = summary;
    request[REQUEST.baskets] = Math.log1p(summary.baskets);
    request[REQUEST.distinctItems] = Math.log1p(historyItems.length);
    request[REQUEST.distinctShare] = historyItems.length / Math.max(1, summary.lines);
    request[REQUEST.lastSize] = Math.log1p(summary.lastSize);
    request[REQUEST.guessedBaskets] = Number(summary.guessedBaskets);
    for (const historyItem of historyItems) {
      const popularity = this.own[historyItem.item * OWN_WIDTH + COLUMN.popularity];
      request[REQUEST.lastPopularity] += historyItem.last * popularity;
      request[REQUEST.meanPopularity] += historyItem.long * popularity;
      request[REQUEST.lastRating] += historyItem.last * historyItem.rating;
      request[REQUEST.lastTypeWeight] += historyItem.last * typeWeight(historyItem, eventTypes);
    }
    if (!clock) return;
    const now = Number.isNaN(requestTime) ? lastTime : requestTime;
    request[REQUEST.timed] = Number(!Number.isNaN(lastTime));
    request[REQUEST.requestTimed] = Number(!Number.isNaN(requestTime));
    request[REQUEST.wait] = logSpan(requestTime - lastTime, clock.typicalGap);
    request[REQUEST.lastGap] = logSpan(lastTime - previousTime, clock.typicalGap);
    request[REQUEST.requestAge] = logSpan(clock.end - now, clock.shortHalfLife);
  }

  private describeSeen(rows: Float32Array, row: number, historyItem: HistoryItem, summary: HistorySummary): void {
    const { clock } = this.counts.shape;
    rows[row + COLUMN.seen] = 1;
    rows[row + COLUMN.seenCount] = Math.log(historyItem.count);
    rows[row + COLUMN.seenShare] = historyItem.count / (summary.baskets + 1);
    rows[row + COLUMN.seenLast] = Number(historyItem.age === 0);
    rows[row + COLUMN.seenShort] = historyItem.shortCount;
    rows[row + COLUMN.seenLong] = Math.log1p(historyItem.longCount);
    rows[row + COLUMN.seenAge] = Math.log1p(historyItem.age);
    rows[row + COLUMN.seenFirstAge] = Math.log1p(historyItem.firstAge);
    rows[row + COLUMN.seenWeight] = Math.sqrt(historyItem.long);
    rows[row + COLUMN.seenAgainRate] = rows[row + COLUMN.againRate];
    rows[row + COLUMN.ownRating] = historyItem.rating;
    historyItem.byType?.forEach((count, type) => (rows[row + COLUMN.seenAsType0 + type] = Math.log1p(count)));
    if (historyItem.quantity > 0) {
      rows[row + COLUMN.quantity] = Math.log1p(historyItem.quantity);
      rows[row + COLUMN.relativeQuantity] = Math.log(historyItem.quantity) - this.usualQuantity(historyItem.item);
    }
    if (!clock || Number.isNaN(historyItem.time)) return;
    const now = Number.isNaN(summary.requestTime) ? summary.lastTime : summary.requestTime;
    const since = logSpan(now - historyItem.time, clock.typicalGap);
    // The person's own rhythm counts for more, the more intervals it rests on.
    const ownInterval = logSpan((historyItem.time - historyItem.firstTime) / (historyItem.count - 1), clock.typicalGap);
    const interval = (this.usualInterval(historyItem.item) + (historyItem.count - 1) * ownInterval) / historyItem.count;
    rows[row + COLUMN.sinceSeen] = since;
    rows[row + COLUMN.seenLately] = Math.log1p(historyItem.lately);
    rows[row + COLUMN.overdue] = since - interval;
  }
}

/** A span of time on a logarithmic scale. It is 0 if it is unknown or negative. */
function logSpan(seconds: number, unit: number): number {
  return seconds > 0 ? Math.log1p(seconds / unit) : 0;
}

/** The weight of the rarest type of event that the item had. */
export function typeWeight({ byType }: HistoryItem, types: Counts['shape']['eventTypes']): number {
  return byType ? types[byType.findLastIndex((count) => count > 0)].weight : 0;
}
