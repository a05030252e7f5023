// How a candidate meets the items of the history, which is seen through three views: its `last` basket, a `short` span
// and a `long` one.
import { SparseSums } from '../../counting/sparse-sums';
import { typeWeight, type HistoryItem } from '../log/history-summary';
import { SHARED } from '../log/people';
import type { Shortlist } from '../shortlist';
import { CODES_PER_UNIT, countsByCode, LINK_WEIGHTS, NEIGHBOURS, type Neighbours } from '../tables/neighbours';
import { LINKS } from '../tables/row-counter';
import type { Counts } from '../tables/table';
import { establishedIn, LEAST_COUNT, reachableIn, TOTALS } from '../tables/totals';
import type { Places, Reader, Request, Signal } from './signal';

const OF_CANDIDATE = {
  // Each view has the four links in their order, and then their strength.
  lastAdjacent: 'neighbours',
  lastAfter: 'neighbours',
  lastBefore: 'neighbours',
  lastSameUser: 'neighbours',
  lastStrength: 'neighbours',
  shortAdjacent: 'neighbours',
  shortAfter: 'neighbours',
  shortBefore: 'neighbours',
  shortSameUser: 'neighbours',
  shortStrength: 'neighbours',
  longAdjacent: 'neighbours',
  longAfter: 'neighbours',
  longBefore: 'neighbours',
  longSameUser: 'neighbours',
  longStrength: 'neighbours',
  bestStrength: 'neighbours',
  linkedShare: 'neighbours',
  relativeStrength: 'neighbours',
  // Its links to the history's strongest neighbours, which reach items that have never met the history's own.
  secondStrength: 'neighbours',
  likedStrength: 'ratings',
  typedStrength: 'events',
} as const;

const OF_REQUEST = { topStrength: 'neighbours' } as const;

type Columns = typeof OF_CANDIDATE & typeof OF_REQUEST;

/** How many of the history's weightiest items are looked up, and how many of their neighbours lend their own. */
export const ANCHORS = 50;
const RELAYS = 10;

/** For each entry, its links as one number, divided by the geometric mean of the two items' counts: a kind of cosine. */
function strengthsOf({ offsets, indices, codes }: Neighbours, baskets: Float32Array): Float32Array {
  const countOf = countsByCode(codes);
  const scales = baskets.map((count) => 1 / Math.sqrt(Math.max(LEAST_COUNT, count) + LEAST_COUNT));
  const strengths = new Float32Array(indices.length);
  for (let item = 0; item < scales.length; item++) {
    for (let entry = offsets[item]; entry < offsets[item + 1]; entry++) {
      let count = 0;
      for (let link = 0; link < LINKS; link++) count += LINK_WEIGHTS[link] * countOf[codes[entry * LINKS + link]];
      strengths[entry] = count * scales[item] * scales[indices[entry]];
    }
  }
  return strengths;
}

/** For each row, where the entries that pass the test end. They come first. */
function endsOf({ offsets }: Neighbours, passes: (item: number, entry: number) => boolean): Int32Array {
  return offsets.subarray(1).map((end, item) => {
    let entry = offsets[item];
    while (entry < end && passes(item, entry)) entry++;
    return entry;
  });
}

class Links implements Reader {
  /** After `gather`: how strongly each item is linked to the history. */
  readonly pull: SparseSums;
  private readonly table: Neighbours;
  private readonly strengths: Float32Array;
  /** It turns a strength into something nearer to a chance, by favouring the popular items. */
  private readonly boosts: Float32Array;
  /**
   * How much of each row may be read. Anybody can ask about a cart or an item, and so sees only the pairs that several
   * people had. A history is also answered from the other pairs of items that several people had.
   */
  private readonly sharedEnds: Int32Array;
  private readonly historyEnds: Int32Array;
  private readonly strengthColumns: number[];

  constructor(
    private readonly counts: Counts,
    private readonly at: Places<Columns>,
  ) {
    const { baskets } = counts.of(TOTALS);
    const { guarded } = counts.shape;
    const table = counts.of(NEIGHBOURS);
    const isEstablished = establishedIn(counts);
    this.table = table;
    this.pull = new SparseSums(baskets.length);
    this.strengths = strengthsOf(table, baskets);
    this.boosts = baskets.map((count) => Math.max(LEAST_COUNT, count) ** 0.25);
    this.sharedEnds = endsOf(table, (_, entry) => !guarded || table.people[entry] === SHARED);
    const isReachable = reachableIn(counts);
    this.historyEnds = endsOf(table, (item, entry) => isEstablished(item) && isReachable(table.indices[entry]));
    this.strengthColumns = [at.lastStrength, at.shortStrength, at.longStrength, at.bestStrength, at.secondStrength];
  }

  /** The neighbours of one item, with their strengths: those that a request may read, or else those that anybody may. */
  row(item: number, request?: Request): { indices: Int32Array; strengths: Float32Array } {
    const start = this.table.offsets[item];
    const end = (request ? this.endsFor(request) : this.sharedEnds)[item];
    return { indices: this.table.indices.subarray(start, end), strengths: this.strengths.subarray(start, end) };
  }

  gather(request: Request): void {
    const { offsets, indices } = this.table;
    const { pull, strengths, boosts } = this;
    const ends = this.endsFor(request);
    pull.clear();
    for (const { item, last, short, long } of request.historyItems.slice(0, ANCHORS)) {
      const weight = 0.5 * last + short + long;
      for (let entry = offsets[item]; entry < ends[item]; entry++) pull.add(indices[entry], weight * strengths[entry]);
    }
    for (let i = 0; i < pull.count; i++) pull.sums[pull.keys[i]] *= boosts[pull.keys[i]];
    for (const item of request.query.items) pull.demote(item);
  }

  describe(list: Shortlist, request: Request): void {
    const { at } = this;
    const { rows, width } = list;
    const ends = this.endsFor(request);
    for (const anchor of request.historyItems.slice(0, ANCHORS)) this.addAnchor(list, anchor, ends[anchor.item]);
    this.addSecondStep(list, ends);
    let top = 0;
    for (let row = 0; row < list.size * width; row += width) {
      for (const column of this.strengthColumns) rows[row + column] = Math.sqrt(rows[row + column]);
      top = Math.max(top, rows[row + at.shortStrength]);
    }
    list.request[at.topStrength] = top;
    for (let row = 0; top > 0 && row < list.size * width; row += width)
      rows[row + at.relativeStrength] = rows[row + at.shortStrength] / top;
  }

  private endsFor({ query }: Request): Int32Array {
    return query.cartSize ? this.sharedEnds : this.historyEnds;
  }

  private addSecondStep({ rows, rowOf }: Shortlist, ends: Int32Array): void {
    const { offsets, indices } = this.table;
    const { secondStrength } = this.at;
    for (const relay of this.pull.largest(RELAYS)) {
      const weight = this.pull.sums[relay] / this.boosts[relay];
      for (let entry = offsets[relay]; entry < ends[relay]; entry++) {
        const row = rowOf[indices[entry]];
        if (row >= 0) rows[row + secondStrength] += weight * this.strengths[entry];
      }
    }
  }

  private addAnchor({ rows, rowOf }: Shortlist, anchor: HistoryItem, end: number): void {
    const { offsets, indices, codes } = this.table;
    const { item, last, short, long, rating } = anchor;
    const typed = typeWeight(anchor, this.counts.shape.eventTypes);
    const { lastAdjacent, shortAdjacent, longAdjacent, bestStrength, linkedShare, likedStrength, typedStrength } =
      this.at;
    for (let entry = offsets[item]; entry < end; entry++) {
      const row = rowOf[indices[entry]];
      if (row < 0) continue;
      const strength = this.strengths[entry];
      for (let link = 0; link <= LINKS; link++) {
        const value = link < LINKS ? codes[entry * LINKS + link] / CODES_PER_UNIT : strength;
        if (last > 0) rows[row + lastAdjacent + link] += last * value;
        rows[row + shortAdjacent + link] += short * value;
        rows[row + longAdjacent + link] += long * value;
      }
      if (strength > rows[row + bestStrength]) rows[row + bestStrength] = strength;
      rows[row + linkedShare] += long;
      if (rating !== 0) rows[row + likedStrength] += rating * (short + long) * Math.sqrt(strength);
      if (typed !== 0) rows[row + typedStrength] += typed * (short + long) * Math.sqrt(strength);
    }
  }
}

export const LINKED: Signal<keyof Columns, Links> = {
  table: NEIGHBOURS,
  ofCandidate: OF_CANDIDATE,
  ofRequest: OF_REQUEST,
  open: (counts, at) => new Links(counts, at),
};
