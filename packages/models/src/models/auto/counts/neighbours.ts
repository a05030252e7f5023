import { Column } from '@rec/data/internal';
import { SparseSums } from '../../counting/sparse-sums';
import type { BasketLog } from './baskets';

/**
 * The ways in which two items meet, each with a weighted count. The neighbour is in the same basket or, in a log
 * without baskets, the very next event; it is in one of the next few baskets; in one of the few before; or anywhere in
 * the same history.
 */
const ADJACENT = 0;
const AFTER = 1;
const BEFORE = 2;
const SAME_USER = 3;
export const LINKS = 4;

/** For each item, the items that it meets most. Row a is the entries from `offsets[a]` up to `offsets[a + 1]`. */
export interface Neighbours {
  offsets: Int32Array;
  indices: Int32Array;
  /** [entries, LINKS]: the counts, as `encodeCount` gives them. */
  codes: Uint16Array;
}

const COUNT_GAIN = 4;
export const CODES_PER_UNIT = 2048;

/** A count on a logarithmic scale, which is how the ranker reads it. It keeps three digits in half the space. */
function encodeCount(count: number): number {
  return Math.min(0xffff, Math.round(CODES_PER_UNIT * Math.log1p(COUNT_GAIN * count)));
}

export function decodeCount(code: number): number {
  return code === 0 ? 0 : Math.expm1(code / CODES_PER_UNIT) / COUNT_GAIN;
}

/** What each link counts for when neighbours are chosen. */
export const LINK_WEIGHTS = [1, 1, 0.5, 0.5];

/** These bound the work for one basket and for one user, however large. */
const MOST_LINES = 200;
const MOST_ITEMS_OF_USER = 200;
const ROWS_BETWEEN_PAUSES = 256;

/** A larger catalogue keeps fewer neighbours for each item, so that the table grows only as its square root. */
function rowLimit(items: number): number {
  return Math.max(20, Math.round(20_000 / Math.sqrt(items)));
}

/** For each item, the baskets that hold it, in rising order. */
function basketsByItem({ items, starts }: BasketLog, size: number): { offsets: Int32Array; baskets: Int32Array } {
  const offsets = new Int32Array(size + 1);
  for (let line = 0; line < items.length; line++) offsets[items[line] + 1]++;
  for (let item = 0; item < size; item++) offsets[item + 1] += offsets[item];
  const next = offsets.slice();
  const baskets = new Int32Array(items.length);
  for (let basket = 0; basket + 1 < starts.length; basket++) {
    for (let line = starts[basket]; line < starts[basket + 1]; line++) baskets[next[items[line]]++] = basket;
  }
  return { offsets, baskets };
}

/** Each user's distinct items, in the order in which they first came. Those from `firstNew[user]` on are new. */
function itemsByUser(log: BasketLog, size: number): { offsets: Int32Array; items: Int32Array; firstNew: Int32Array } {
  const users = log.firstNew.length;
  const offsets = new Int32Array(users + 1);
  const items = new Int32Array(log.items.length);
  const firstNew = new Int32Array(users);
  const latestUser = new Int32Array(size).fill(-1);
  let count = 0;
  for (let user = 0; user < users; user++) {
    firstNew[user] = count;
    for (let line = log.starts[log.firstBaskets[user]]; line < log.starts[log.firstBaskets[user + 1]]; line++) {
      if (latestUser[log.items[line]] !== user) items[count++] = log.items[line];
      latestUser[log.items[line]] = user;
      if (line < log.starts[log.firstNew[user]]) firstNew[user] = count;
    }
    offsets[user + 1] = count;
  }
  return { offsets, items, firstNew };
}

/** Counts one item's row at a time, so that the pairs of all items are never held at once. */
class RowCounter {
  readonly strengths: SparseSums;
  /** [items, LINKS] */
  readonly counts: Float32Array;
  private readonly byItem: ReturnType<typeof basketsByItem>;
  private readonly byUser: ReturnType<typeof itemsByUser>;
  private readonly userOf: Int32Array;
  /** The weight of a basket that is 1, 2 and so on baskets away. */
  private readonly distanceWeights: number[];

  constructor(
    private readonly log: BasketLog,
    size: number,
    private readonly hasBaskets: boolean,
  ) {
    this.strengths = new SparseSums(size);
    this.counts = new Float32Array(size * LINKS);
    this.byItem = basketsByItem(log, size);
    this.byUser = itemsByUser(log, size);
    this.userOf = new Int32Array(log.starts.length - 1);
    for (let user = 0; user < log.firstNew.length; user++)
      this.userOf.fill(user, log.firstBaskets[user], log.firstBaskets[user + 1]);
    this.distanceWeights = Array.from({ length: hasBaskets ? 2 : 10 }, (_, index) => (index + 1) ** -0.5);
  }

  add(neighbour: number, link: number, count: number): void {
    this.counts[neighbour * LINKS + link] += count;
    this.strengths.add(neighbour, LINK_WEIGHTS[link] * count);
  }

  /** A pair counts only if its later basket is new. */
  countRow(item: number): void {
    const { log, byItem, distanceWeights } = this;
    let previousUser = -1;
    for (let entry = byItem.offsets[item]; entry < byItem.offsets[item + 1]; entry++) {
      const basket = byItem.baskets[entry];
      const user = this.userOf[basket];
      const firstNew = log.firstNew[user];
      const isNew = basket >= firstNew;
      const share = 1 / Math.sqrt(log.starts[basket + 1] - log.starts[basket]);
      const adjacent = this.hasBaskets ? basket : basket + 1;
      if (adjacent >= firstNew && adjacent < log.firstBaskets[user + 1]) this.addBasket(item, adjacent, ADJACENT, 1);
      for (let distance = 1; distance <= distanceWeights.length; distance++) {
        const weight = share * distanceWeights[distance - 1];
        const after = basket + distance;
        const before = basket - distance;
        if (after >= firstNew && after < log.firstBaskets[user + 1]) this.addBasket(item, after, AFTER, weight);
        if (isNew && before >= log.firstBaskets[user]) this.addBasket(item, before, BEFORE, weight);
      }
      if (user !== previousUser) this.addUser(item, user, isNew);
      previousUser = user;
    }
  }

  clear(): void {
    const { strengths, counts } = this;
    for (let i = 0; i < strengths.count; i++) {
      for (let link = 0; link < LINKS; link++) counts[strengths.keys[i] * LINKS + link] = 0;
    }
    strengths.clear();
  }

  /** Two items say less about each other in a large basket than in a small one. */
  private addBasket(item: number, basket: number, link: number, weight: number): void {
    const { items, starts } = this.log;
    const size = starts[basket + 1] - starts[basket];
    const stride = size > MOST_LINES ? Math.ceil(size / MOST_LINES) : 1;
    const count = (weight * stride) / Math.sqrt(size);
    for (let line = starts[basket] + (item % stride); line < starts[basket + 1]; line += stride) {
      if (items[line] !== item) this.add(items[line], link, count);
    }
  }

  private addUser(item: number, user: number, isNew: boolean): void {
    const { offsets, items, firstNew } = this.byUser;
    const end = offsets[user + 1];
    const count = 1 / Math.sqrt(end - offsets[user]);
    const first = Math.max(isNew ? offsets[user] : firstNew[user], end - MOST_ITEMS_OF_USER);
    for (let place = first; place < end; place++) if (items[place] !== item) this.add(items[place], SAME_USER, count);
  }
}

export interface NeighbourOptions {
  hasBaskets: boolean;
  /** For each item, the baskets that hold it. */
  popularity: Float32Array;
  /** An earlier table, to which the new baskets are added. */
  earlier?: Neighbours;
  /** Awaited now and then, to give the event loop a turn. */
  pause(): Promise<void>;
}

export async function countNeighbours(log: BasketLog, options: NeighbourOptions): Promise<Neighbours> {
  const { hasBaskets, popularity, earlier, pause } = options;
  const size = popularity.length;
  const limit = rowLimit(size);
  const row = new RowCounter(log, size, hasBaskets);
  const { strengths, counts } = row;
  // Everything meets a best-seller, so a meeting with one says less.
  const discounts = popularity.map((count) => (count + 5) ** -0.3);
  const offsets = new Int32Array(size + 1);
  const indices = new Column(Int32Array);
  const codePairs = new Column(Int32Array);
  for (let item = 0; item < size; item++) {
    if (item % ROWS_BETWEEN_PAUSES === 0) await pause();
    for (let entry = earlier?.offsets[item] ?? 0; entry < (earlier?.offsets[item + 1] ?? 0); entry++) {
      for (let link = 0; link < LINKS; link++)
        row.add(earlier!.indices[entry], link, decodeCount(earlier!.codes[entry * LINKS + link]));
    }
    row.countRow(item);
    for (let i = 0; i < strengths.count; i++) strengths.sums[strengths.keys[i]] *= discounts[strengths.keys[i]];
    for (const neighbour of strengths.largest(limit)) {
      indices.push(neighbour);
      for (let at = neighbour * LINKS; at < (neighbour + 1) * LINKS; at += 2)
        codePairs.push(encodeCount(counts[at]) | (encodeCount(counts[at + 1]) << 16));
    }
    offsets[item + 1] = indices.length;
    row.clear();
  }
  return { offsets, indices: indices.take(), codes: new Uint16Array(codePairs.take().buffer) };
}
