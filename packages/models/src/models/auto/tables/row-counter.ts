import type { BasketLog } from '../log/baskets';
import { withPerson } from '../log/people';
import type { Log } from './table';
import { reachableIn } from './totals';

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

/** These bound the work for one basket and for one user, however large. */
const MOST_LINES = 200;
const MOST_ITEMS_OF_USER = 200;
/** Of one person's baskets with an item, only the latest count, and they add no more than about this to any pair. */
const MOST_BASKETS_OF_USER = 5;
const MOST_OF_ONE_PERSON = 3;

/** A neighbour's slot has its links and then these: what the latest person added, who that is, and the tally. */
const ADDED = 4;
const PERSON = 5;
const TALLY = 6;
const SLOT = 8;
/** People are numbered from 1, and a slot that nobody has touched has 0. */
const EARLIER_PEOPLE = -1;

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

/** Each user's distinct items that pass the test, in the order in which they first came. Those from `firstNew[user]` on are new. */
function itemsByUser(
  log: BasketLog,
  size: number,
  passes: (item: number) => boolean,
): { offsets: Int32Array; items: Int32Array; firstNew: Int32Array } {
  const users = log.firstNew.length;
  const offsets = new Int32Array(users + 1);
  const items = new Int32Array(log.items.length);
  const firstNew = new Int32Array(users);
  const latestUser = new Int32Array(size).fill(-1);
  let count = 0;
  for (let user = 0; user < users; user++) {
    firstNew[user] = count;
    for (let line = log.starts[log.firstBaskets[user]]; line < log.starts[log.firstBaskets[user + 1]]; line++) {
      if (latestUser[log.items[line]] !== user && passes(log.items[line])) items[count++] = log.items[line];
      latestUser[log.items[line]] = user;
      if (line < log.starts[log.firstNew[user]]) firstNew[user] = count;
    }
    offsets[user + 1] = count;
  }
  return { offsets, items, firstNew };
}

/** Counts one item's row at a time, so that the pairs of all items are never held at once. */
export class RowCounter {
  /** The first `size` are the neighbours that the row has met. */
  readonly met: Int32Array;
  size = 0;
  /** [items, SLOT]: two views of the same memory. */
  private readonly sums: Float32Array;
  private readonly marks: Int32Array;
  private readonly log: BasketLog;
  private readonly tags: Uint8Array;
  private readonly hasBaskets: boolean;
  private readonly linksByUser: (item: number) => boolean;
  private readonly byItem: ReturnType<typeof basketsByItem>;
  private readonly byUser: ReturnType<typeof itemsByUser>;
  private readonly userOf: Int32Array;
  /** The weight of a basket that is 1, 2 and so on baskets away. */
  private readonly distanceWeights: number[];

  constructor({ baskets: log, tags, data: { items }, counts }: Log) {
    const { shape } = counts;
    // Most of a large catalogue is rare, and the weakest link of a rare item is not worth its time.
    this.linksByUser = reachableIn(counts);
    this.log = log;
    this.tags = tags;
    this.hasBaskets = shape.basketSize !== undefined;
    this.met = new Int32Array(items.size);
    this.sums = new Float32Array(items.size * SLOT);
    this.marks = new Int32Array(this.sums.buffer);
    this.byItem = basketsByItem(log, items.size);
    this.byUser = itemsByUser(log, items.size, this.linksByUser);
    this.userOf = new Int32Array(log.starts.length - 1);
    for (let user = 0; user < log.firstNew.length; user++)
      this.userOf.fill(user, log.firstBaskets[user], log.firstBaskets[user + 1]);
    this.distanceWeights = Array.from({ length: this.hasBaskets ? 2 : 10 }, (_, index) => (index + 1) ** -0.5);
  }

  count(neighbour: number, link: number): number {
    return this.sums[neighbour * SLOT + link];
  }

  people(neighbour: number): number {
    return this.marks[neighbour * SLOT + TALLY];
  }

  /** Starts a pair from what an earlier count found. */
  resume(neighbour: number, people: number, countOf: (link: number) => number): void {
    const slot = neighbour * SLOT;
    if (this.marks[slot + PERSON] === 0) this.met[this.size++] = neighbour;
    this.marks[slot + PERSON] = EARLIER_PEOPLE;
    this.marks[slot + TALLY] = people;
    for (let link = 0; link < LINKS; link++) this.sums[slot + link] = countOf(link);
  }

  countRow(item: number): void {
    const { offsets, baskets } = this.byItem;
    for (let start = offsets[item]; start < offsets[item + 1];) {
      const user = this.userOf[baskets[start]];
      let end = start + 1;
      while (end < offsets[item + 1] && this.userOf[baskets[end]] === user) end++;
      if (this.linksByUser(item)) this.addHistory(item, user, baskets[start] >= this.log.firstNew[user]);
      for (let entry = end - 1; entry >= Math.max(start, end - MOST_BASKETS_OF_USER); entry--)
        this.addAround(item, user, baskets[entry]);
      start = end;
    }
  }

  clear(): void {
    for (let i = 0; i < this.size; i++) {
      for (let at = this.met[i] * SLOT, end = at + TALLY; at <= end; at++) this.marks[at] = 0;
    }
    this.size = 0;
  }

  /** A pair counts only if its later basket is new. */
  private addAround(item: number, user: number, basket: number): void {
    const { log, distanceWeights } = this;
    const firstNew = log.firstNew[user];
    const end = log.firstBaskets[user + 1];
    const share = 1 / Math.sqrt(log.starts[basket + 1] - log.starts[basket]);
    const adjacent = this.hasBaskets ? basket : basket + 1;
    if (adjacent >= firstNew && adjacent < end) this.addBasket(item, user, adjacent, ADJACENT, 1);
    for (let distance = 1; distance <= distanceWeights.length; distance++) {
      const weight = share * distanceWeights[distance - 1];
      const after = basket + distance;
      const before = basket - distance;
      if (after >= firstNew && after < end) this.addBasket(item, user, after, AFTER, weight);
      if (basket >= firstNew && before >= log.firstBaskets[user]) this.addBasket(item, user, before, BEFORE, weight);
    }
  }

  /** Two items say less about each other in a large basket than in a small one. */
  private addBasket(item: number, user: number, basket: number, link: number, weight: number): void {
    const { items, starts } = this.log;
    const size = starts[basket + 1] - starts[basket];
    const stride = size > MOST_LINES ? Math.ceil(size / MOST_LINES) : 1;
    const count = (weight * stride) / Math.sqrt(size);
    this.addLines(item, user, items, starts[basket] + (item % stride), starts[basket + 1], stride, link, count);
  }

  private addHistory(item: number, user: number, isNew: boolean): void {
    const { offsets, items, firstNew } = this.byUser;
    const end = offsets[user + 1];
    const first = Math.max(isNew ? offsets[user] : firstNew[user], end - MOST_ITEMS_OF_USER);
    this.addLines(item, user, items, first, end, 1, SAME_USER, 1 / Math.sqrt(end - offsets[user]));
  }

  /** Most of the time of a count goes here. */
  private addLines(
    item: number,
    user: number,
    lines: Int32Array,
    first: number,
    end: number,
    stride: number,
    link: number,
    count: number,
  ): void {
    const { sums, marks } = this;
    const tag = this.tags[user];
    for (let line = first; line < end; line += stride) {
      const neighbour = lines[line];
      if (neighbour === item) continue;
      const slot = neighbour * SLOT;
      if (marks[slot + PERSON] !== user + 1) {
        if (marks[slot + PERSON] === 0) this.met[this.size++] = neighbour;
        marks[slot + PERSON] = user + 1;
        marks[slot + TALLY] = withPerson(marks[slot + TALLY], tag);
        sums[slot + ADDED] = 0;
      }
      if (sums[slot + ADDED] >= MOST_OF_ONE_PERSON) continue;
      sums[slot + ADDED] += count;
      sums[slot + link] += count;
    }
  }
}
