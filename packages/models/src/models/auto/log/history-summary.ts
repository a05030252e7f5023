import { DAY } from '@rec/data/internal';
import type { Query } from '../../../contract/query';
import { bounded, MOST_EVENT_TYPES, type LogShape } from './shape';

/** What a history holds of one item. Ages count baskets back from the newest, which is 0. */
export interface HistoryItem {
  item: number;
  /** The baskets that hold it. */
  count: number;
  age: number;
  firstAge: number;
  /** Its baskets, each times 0.7, or 0.9, to the power of its age. */
  shortCount: number;
  longCount: number;
  /** Its weight in each view of the history. A view's weights sum to 1. */
  last: number;
  short: number;
  long: number;
  /** Of its newest and its oldest basket; NaN if unknown. */
  time: number;
  firstTime: number;
  /** Its baskets, each halved for every long half-life before the request. */
  lately: number;
  /** Of its newest event; NaN if unknown. */
  quantity: number;
  /** Of its newest event, less the log's mean; 0 if unknown. */
  rating: number;
  /** Its events of each of the log's types, each times 0.9 to the power of its age. */
  byType?: number[];
}

/** A history, as Auto reads it. Nothing here depends on the order of the lines within a basket. */
export interface HistorySummary {
  /** One for each distinct item, the weightiest first. */
  historyItems: HistoryItem[];
  baskets: number;
  lines: number;
  lastSize: number;
  /** Whether the log had baskets and this history names none. */
  guessedBaskets: boolean;
  /** The times of the request and of the two newest baskets; NaN where unknown. */
  requestTime: number;
  lastTime: number;
  previousTime: number;
  /** The time of the request or else of the newest basket. */
  now: number;
}

/** Older events change nothing, which bounds the time of a request. */
const MOST_EVENTS = 2000;
const SHORT_DECAY = 0.6;
const LONG_DECAY = 0.95;
const YEAR = 365 * DAY;

/**
 * Returns a function from the end of a basket to its start. A history that names no baskets is cut where its time
 * changes or, without times, where an item repeats or a basket of the usual size is full.
 */
function basketFinder(query: Query, { basketSize }: LogShape): { startOf(end: number): number; guessed: boolean } {
  const last = query.items.length - (query.cartSize ?? 0) - 1;
  if (basketSize === undefined || last < 0) return { startOf: (end) => end - 1, guessed: false };
  const named = query.items.some((_, event) => event <= last && query.basket?.(event) !== undefined);
  const keyOf = named ? query.basket : query.time?.(last) === undefined ? undefined : query.time;
  const startByKey = (end: number): number => {
    const key = keyOf!(end - 1);
    let start = end - 1;
    while (start > 0 && key !== undefined && keyOf!(start - 1) === key) start--;
    return start;
  };
  const startByGuess = (end: number): number => {
    const held = new Set<number>();
    let start = end;
    while (start > 0 && held.size < basketSize && !held.has(query.items[start - 1])) held.add(query.items[--start]);
    return start;
  };
  return { startOf: keyOf ? startByKey : startByGuess, guessed: !keyOf };
}

/** The places of a query's events, as baskets from the newest back. A cart is the newest. */
export function basketsOf(
  query: Query,
  shape: LogShape,
  mostEvents = MOST_EVENTS,
): { baskets: number[][]; guessed: boolean } {
  const { length } = query.items;
  const { startOf, guessed } = basketFinder(query, shape);
  const baskets: number[][] = [];
  for (let end = length; end > 0 && length - end < mostEvents;) {
    const start = end === length && query.cartSize ? end - query.cartSize : startOf(end);
    const events: number[] = [];
    for (let event = start; event < end; event++) events.push(event);
    baskets.push(events);
    end = start;
  }
  return { baskets, guessed };
}

function newHistoryItem(item: number, age: number, time: number): HistoryItem {
  return {
    item,
    count: 0,
    age,
    firstAge: -1,
    shortCount: 0,
    longCount: 0,
    last: 0,
    short: 0,
    long: 0,
    time,
    firstTime: time,
    lately: 0,
    quantity: NaN,
    rating: 0,
    byType: undefined,
  };
}

/** Adds what the log knows of an event besides its item and its time. */
function addDetails(historyItem: HistoryItem, query: Query, event: number, age: number, shape: LogShape): void {
  if (shape.quantities && age === historyItem.age) {
    const quantity = bounded(Number(query.quantity?.(event)));
    if (quantity > 0) historyItem.quantity = (historyItem.quantity || 0) + quantity;
  }
  if (shape.meanRating !== undefined && age === historyItem.age)
    historyItem.rating = bounded(query.rating?.(event) ?? NaN, shape.largestRating) - shape.meanRating || 0;
  if (shape.eventTypes.length === 0) return;
  const name = query.eventType?.(event);
  const type = shape.eventTypes.findIndex((known) => known.name === name);
  if (type < 0) return;
  historyItem.byType ??= new Array<number>(MOST_EVENT_TYPES).fill(0);
  historyItem.byType[type] += 0.9 ** age;
}

function normalizeViews(historyItems: HistoryItem[]): void {
  let last = 0;
  let short = 0;
  let long = 0;
  for (const historyItem of historyItems) {
    last += historyItem.last;
    short += historyItem.short;
    long += historyItem.long;
  }
  for (const historyItem of historyItems) {
    historyItem.last /= last;
    historyItem.short /= short;
    historyItem.long /= long;
  }
}

/** A basket dated over a year after both the log and the request takes the time of the latest one that is not. */
function withoutStrayTimes(newestFirst: number[], requestTime: number, { clock, dates }: LogShape): number[] {
  if (!clock || !dates) return newestFirst;
  const horizon = Math.max(clock.end, requestTime || 0) + YEAR;
  const latest = newestFirst.find((time) => time <= horizon);
  return latest === undefined ? newestFirst : newestFirst.map((time) => (time > horizon ? latest : time));
}

export function summarizeHistory(query: Query, shape: LogShape): HistorySummary {
  const { baskets, guessed } = basketsOf(query, shape);
  const timeAt = (event: number): number => (shape.clock ? (query.time?.(event) ?? NaN) : NaN);
  const requestTime = timeAt(query.items.length);
  const stated = baskets.map(([first]) => timeAt(first));
  const times = withoutStrayTimes(stated, requestTime, shape);
  // A cart has the time of the request, so the times that count are those of the baskets before it.
  const [lastTime = NaN, previousTime = NaN] = times.slice(query.cartSize ? 1 : 0);
  const now = Number.isNaN(requestTime) ? lastTime : requestTime;
  const byItem = new Map<number, HistoryItem>();
  let lines = 0;
  const decays = { short: 1, long: 1, shortCount: 1, longCount: 1 };
  baskets.forEach((events, age) => {
    const share = 1 / Math.sqrt(events.length);
    const lately = shape.clock ? 2 ** (-Math.max(0, now - times[age]) / shape.clock.longHalfLife) || 0 : 0;
    for (const event of events) {
      const item = query.items[event];
      let historyItem = byItem.get(item);
      if (!historyItem) {
        historyItem = newHistoryItem(item, age, times[age]);
        byItem.set(item, historyItem);
      }
      addDetails(historyItem, query, event, age, shape);
      if (historyItem.firstAge === age) continue;
      lines++;
      historyItem.count++;
      historyItem.firstAge = age;
      historyItem.firstTime = times[age];
      historyItem.shortCount += decays.shortCount;
      historyItem.longCount += decays.longCount;
      historyItem.lately += lately;
      if (age === 0) historyItem.last = 1;
      historyItem.short += share * decays.short;
      historyItem.long += share * decays.long;
    }
    decays.short *= SHORT_DECAY;
    decays.long *= LONG_DECAY;
    decays.shortCount *= 0.7;
    decays.longCount *= 0.9;
  });
  const historyItems = [...byItem.values()];
  normalizeViews(historyItems);
  historyItems.sort((a, b) => b.short + b.long - (a.short + a.long) || a.item - b.item);
  const lastSize = baskets[0]?.length ?? 0;
  return {
    historyItems,
    baskets: baskets.length,
    lines,
    lastSize,
    guessedBaskets: guessed,
    requestTime,
    lastTime,
    previousTime,
    now,
  };
}

/** A span of time on a logarithmic scale. It is 0 if it is unknown or negative. */
export function logSpan(seconds: number, unit: number): number {
  return seconds > 0 ? Math.log1p(seconds / unit) : 0;
}

/** The weight of the rarest type of event that the item had. */
export function typeWeight({ byType }: HistoryItem, types: LogShape['eventTypes']): number {
  return byType ? types[byType.findLastIndex((count) => count > 0)].weight : 0;
}
