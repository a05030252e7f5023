import type { Counts } from '../counts/counts';
import { CODES_PER_UNIT, decodeCount, LINK_WEIGHTS, LINKS } from '../counts/neighbours';
import { SparseSums } from '../../counting/sparse-sums';
import { COLUMN, REQUEST, ROW_WIDTH } from './columns';
import type { HistoryItem } from './history-summary';
import { LEAST_COUNT, typeWeight } from './item-features';
import type { Shortlist } from './shortlist';

const STRENGTHS = [
  COLUMN.lastStrength,
  COLUMN.shortStrength,
  COLUMN.longStrength,
  COLUMN.bestStrength,
  COLUMN.secondStrength,
];
/** How many of the history's neighbours lend their own neighbours. */
const RELAYS = 10;

/** For each entry, its links as one number, divided by the geometric mean of the two items' counts: a kind of cosine. */
function strengthsOf({ neighbours, totals }: Counts): Float32Array {
  const { offsets, indices, codes } = neighbours;
  const largest = codes.reduce((a, b) => Math.max(a, b), 0);
  const countOf = new Float32Array(largest + 1).map((_, code) => decodeCount(code));
  const scales = totals.baskets.map((count) => 1 / Math.sqrt(Math.max(LEAST_COUNT, count) + LEAST_COUNT));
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

/** The candidates and the features that come from the table of neighbours. */
export class NeighbourFeatures {
  /** After `gather`: how strongly each item is linked to the history. */
  readonly pull: SparseSums;
  private readonly strengths: Float32Array;
  /** It turns a strength into something nearer to a chance, by favouring the popular items. */
  private readonly boosts: Float32Array;

  constructor(private readonly counts: Counts) {
    this.pull = new SparseSums(counts.totals.baskets.length);
    this.strengths = strengthsOf(counts);
    this.boosts = counts.totals.baskets.map((count) => Math.max(LEAST_COUNT, count) ** 0.25);
  }

  /** Sums the rows of the anchors: the weightiest items of the history. */
  gather(anchors: readonly HistoryItem[]): void {
    const { offsets, indices } = this.counts.neighbours;
    const { pull, strengths, boosts } = this;
    pull.clear();
    for (const { item, last, short, long } of anchors) {
      if (item >= boosts.length) continue;
      const weight = 0.5 * last + short + long;
      for (let entry = offsets[item]; entry < offsets[item + 1]; entry++)
        pull.add(indices[entry], weight * strengths[entry]);
    }
    for (let i = 0; i < pull.count; i++) pull.sums[pull.keys[i]] *= boosts[pull.keys[i]];
  }

  /** The neighbours of one item, with their strengths. */
  row(item: number): { indices: Int32Array; strengths: Float32Array } {
    const { offsets, indices } = this.counts.neighbours;
    const start = offsets[item] ?? 0;
    const end = offsets[item + 1] ?? start;
    return { indices: indices.subarray(start, end), strengths: this.strengths.subarray(start, end) };
  }

  describe(list: Shortlist, anchors: readonly HistoryItem[]): void {
    const { rows, request } = list;
    for (const anchor of anchors) if (anchor.item < this.boosts.length) this.addAnchor(list, anchor);
    this.addSecondStep(list);
    let top = 0;
    for (let row = 0; row < list.size * ROW_WIDTH; row += ROW_WIDTH) {
      for (const column of STRENGTHS) rows[row + column] = Math.sqrt(rows[row + column]);
      top = Math.max(top, rows[row + COLUMN.shortStrength]);
    }
    request[REQUEST.topStrength] = top;
    for (let row = 0; top > 0 && row < list.size * ROW_WIDTH; row += ROW_WIDTH)
      rows[row + COLUMN.relativeStrength] = rows[row + COLUMN.shortStrength] / top;
  }

  private addSecondStep({ rows, rowOf }: Shortlist): void {
    const { offsets, indices } = this.counts.neighbours;
    for (const relay of this.pull.largest(RELAYS)) {
      const weight = this.pull.sums[relay] / this.boosts[relay];
      for (let entry = offsets[relay]; entry < offsets[relay + 1]; entry++) {
        const row = rowOf[indices[entry]];
        if (row >= 0) rows[row + COLUMN.secondStrength] += weight * this.strengths[entry];
      }
    }
  }

  private addAnchor({ rows, rowOf }: Shortlist, anchor: HistoryItem): void {
    const { offsets, indices, codes } = this.counts.neighbours;
    const { item, last, short, long, rating } = anchor;
    const typed = typeWeight(anchor, this.counts.shape.eventTypes);
    const { lastAdjacent, shortAdjacent, longAdjacent, bestStrength, linkedShare, likedStrength, typedStrength } =
      COLUMN;
    for (let entry = offsets[item]; entry < offsets[item + 1]; entry++) {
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
