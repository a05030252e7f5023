import { topKFromBounds, type BoundedScores } from '../scorers/top-k';
import type { AttributeIndex } from './attribute-index';
import { ItemSet } from './item-set';

export interface Limit {
  index: AttributeIndex;
  most: number;
}

/** What decides whether an item may follow those that are placed. */
export interface Variety {
  limits: readonly Limit[];
  /** The items that one which is placed shuts out. */
  rivalsOf?(item: number): Int32Array;
  /** Is asked last, and remembers what it admitted. */
  admits?(item: number): boolean;
}

/** If under this share of the catalogue is allowed, it is quicker to list those items than to test the best of all. */
const FEW = 1 / 16;
/** How many items to fetch for each open place, where some may be turned down. Each further round fetches so many times more. */
const SPARES = 2;

/** Fills a list from its head. What it has placed never depends on how long the list will be, so pages join. */
export class ListBuilder {
  readonly items: number[] = [];
  private readonly placed = new Set<number>();
  /** For each limit, how many items of each group are placed. */
  private readonly counts: Map<number, number>[];

  /** `open` holds the items that may still be placed, and is changed. */
  constructor(
    private readonly row: BoundedScores,
    private open: ItemSet,
    private variety: Variety,
    private readonly length: number,
  ) {
    this.counts = variety.limits.map(() => new Map());
  }

  /** Sees that the best `slots` items of `among` are placed. Those that an earlier promotion placed count. */
  fill(slots: number, among?: ItemSet): void {
    const counted = new Set<number>();
    const isDone = (): boolean => counted.size === slots || this.items.length === this.length;
    const { limits, rivalsOf, admits } = this.variety;
    const spares = limits.length > 0 || rivalsOf || admits ? SPARES : 1;
    for (let wanted = Math.min(slots, this.length) * spares; !isDone(); wanted *= spares) {
      const pool = this.open.copy().add(Int32Array.from(this.placed)).remove(Int32Array.from(counted));
      if (among) pool.intersect(among);
      const best = topKFromBounds(this.row, wanted, (item) => !pool.has(item), pool.list(FEW * this.row.bounds.length));
      for (const item of best) {
        if (isDone()) return;
        if (this.placed.has(item) || this.place(item)) counted.add(item);
      }
      if (best.length < wanted) return;
    }
  }

  /** Fills the places that are left from `items`, which may be rivals of those that are placed. Limits still hold. */
  fillWithRivals(items: ItemSet): void {
    this.open = items.remove(Int32Array.from(this.placed));
    this.variety = { limits: this.variety.limits };
    this.variety.limits.forEach(({ index, most }, limit) => {
      for (const [group, count] of this.counts[limit]) if (count === most) this.open.remove(index.itemsIn(group));
    });
    this.fill(Infinity);
  }

  private place(item: number): boolean {
    if (!this.open.has(item)) return false;
    const { limits, rivalsOf, admits } = this.variety;
    if (admits && !admits(item)) {
      this.open.remove(Int32Array.of(item));
      return false;
    }
    if (rivalsOf) this.open.remove(rivalsOf(item));
    this.items.push(item);
    this.placed.add(item);
    limits.forEach(({ index, most }, limit) => {
      for (const group of index.groupsOf(item)) {
        const count = (this.counts[limit].get(group) ?? 0) + 1;
        this.counts[limit].set(group, count);
        if (count === most) this.open.remove(index.itemsIn(group));
      }
    });
    return true;
  }
}
