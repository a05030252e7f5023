import type { Counts } from '../counts/counts';
import { COLUMN, REQUEST, ROW_WIDTH } from './columns';
import type { Memory, Trace } from './memory';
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

  describe(list: Shortlist, memory: Memory): void {
    const { rows, request } = list;
    this.describeRequest(request, memory);
    for (let place = 0; place < list.size; place++) {
      const row = place * ROW_WIDTH;
      const own = list.items[place] * OWN_WIDTH;
      for (let column = 0; column < OWN_WIDTH; column++) rows[row + column] = this.own[own + column];
      rows[row + COLUMN.popularityGap] = Math.abs(rows[row + COLUMN.popularity] - request[REQUEST.meanPopularity]);
      rows[row + COLUMN.placeGap] = Math.abs(rows[row + COLUMN.usualPlace] - request[REQUEST.baskets]);
    }
    for (const trace of memory.traces) {
      const row = list.rowOf[trace.item];
      if (row >= 0) this.describeSeen(rows, row, trace, memory);
    }
  }

  /** A rough chance that an item comes again, by which the items of a long history are shortlisted. */
  repeatPromise({ item, longCount, count }: Trace): number {
    return (longCount + 0.1 * count) * (0.05 + this.own[item * OWN_WIDTH + COLUMN.againRate]);
  }

  private describeRequest(request: Float32Array, memory: Memory): void {
    const { clock, eventTypes } = this.counts.shape;
    const { traces, requestTime, lastTime, previousTime } = memory;
    request[REQUEST.baskets] = Math.log1p(memory.baskets);
    request[REQUEST.distinctItems] = Math.log1p(traces.length);
    request[REQUEST.distinctShare] = traces.length / Math.max(1, memory.lines);
    request[REQUEST.lastSize] = Math.log1p(memory.lastSize);
    request[REQUEST.guessedBaskets] = Number(memory.guessedBaskets);
    for (const trace of traces) {
      const popularity = this.own[trace.item * OWN_WIDTH + COLUMN.popularity];
      request[REQUEST.lastPopularity] += trace.last * popularity;
      request[REQUEST.meanPopularity] += trace.long * popularity;
      request[REQUEST.lastRating] += trace.last * trace.rating;
      request[REQUEST.lastTypeWeight] += trace.last * typeWeight(trace, eventTypes);
    }
    if (!clock) return;
    const now = Number.isNaN(requestTime) ? lastTime : requestTime;
    request[REQUEST.timed] = Number(!Number.isNaN(lastTime));
    request[REQUEST.requestTimed] = Number(!Number.isNaN(requestTime));
    request[REQUEST.wait] = logSpan(requestTime - lastTime, clock.typicalGap);
    request[REQUEST.lastGap] = logSpan(lastTime - previousTime, clock.typicalGap);
    request[REQUEST.requestAge] = logSpan(clock.end - now, clock.shortHalfLife);
  }

  private describeSeen(rows: Float32Array, row: number, trace: Trace, memory: Memory): void {
    const { clock } = this.counts.shape;
    rows[row + COLUMN.seen] = 1;
    rows[row + COLUMN.seenCount] = Math.log(trace.count);
    rows[row + COLUMN.seenShare] = trace.count / (memory.baskets + 1);
    rows[row + COLUMN.seenLast] = Number(trace.age === 0);
    rows[row + COLUMN.seenShort] = trace.shortCount;
    rows[row + COLUMN.seenLong] = Math.log1p(trace.longCount);
    rows[row + COLUMN.seenAge] = Math.log1p(trace.age);
    rows[row + COLUMN.seenFirstAge] = Math.log1p(trace.firstAge);
    rows[row + COLUMN.seenWeight] = Math.sqrt(trace.long);
    rows[row + COLUMN.seenAgainRate] = rows[row + COLUMN.againRate];
    rows[row + COLUMN.ownRating] = trace.rating;
    trace.byType?.forEach((count, type) => (rows[row + COLUMN.seenAsType0 + type] = Math.log1p(count)));
    if (trace.quantity > 0) {
      rows[row + COLUMN.quantity] = Math.log1p(trace.quantity);
      rows[row + COLUMN.relativeQuantity] = Math.log(trace.quantity) - this.usualQuantity(trace.item);
    }
    if (!clock || Number.isNaN(trace.time)) return;
    const now = Number.isNaN(memory.requestTime) ? memory.lastTime : memory.requestTime;
    const since = logSpan(now - trace.time, clock.typicalGap);
    // The person's own rhythm counts for more, the more intervals it rests on.
    const ownInterval = logSpan((trace.time - trace.firstTime) / (trace.count - 1), clock.typicalGap);
    const interval = (this.usualInterval(trace.item) + (trace.count - 1) * ownInterval) / trace.count;
    rows[row + COLUMN.sinceSeen] = since;
    rows[row + COLUMN.seenLately] = Math.log1p(trace.lately);
    rows[row + COLUMN.overdue] = since - interval;
  }
}

/** A span of time on a logarithmic scale. It is 0 if it is unknown or negative. */
function logSpan(seconds: number, unit: number): number {
  return seconds > 0 ? Math.log1p(seconds / unit) : 0;
}

/** The weight of the rarest type of event that the item had. */
export function typeWeight({ byType }: Trace, types: Counts['shape']['eventTypes']): number {
  return byType ? types[byType.findLastIndex((count) => count > 0)].weight : 0;
}
