// From one row of scores to a list that obeys a request's rules. No scorer knows of them.
import type { Id } from '@rec/data';
import { checkOptions, checkValue, flag, rule, wholeNumber, type Rules } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import { IDS } from '../contract/argument-rules';
import type { Catalogue } from '../contract/catalogue';
import type { Rescore } from '../contract/scorer';
import { topKFromBounds, type BoundedScores } from '../scorers/top-k';
import { attributeIndex, type AttributeIndex } from './attribute-index';
import { knownItems } from './history';
import { ItemSet } from './item-set';
import { isPlainObject, matching, WHERE, type Where } from './where';

export interface Promotion {
  where: Where;
  /** How many of the best items that match go to the head of the list. */
  slots: number;
}

export interface SimilarOptions {
  /** Default 10. The list is shorter if fewer items are allowed. */
  k?: number;
  /** How many entries to pass over, for a later page. Default 0. */
  offset?: number;
  exclude?: Iterable<Id>;
  /** Rank these items alone. Those that the model does not know are left out. */
  only?: Iterable<Id>;
  /** Conditions on the items' attributes, such as `{ brand: ['acme', 'zed'], price: { max: 20 } }`. */
  where?: Where;
  /** The most items for each value of an attribute, such as `{ brand: 2 }`, counted over all pages. */
  maxPer?: Readonly<Record<string, number | undefined>>;
  /** Items to put first, in the order of the promotions. They obey the other rules, and keep their scores. */
  promote?: readonly Promotion[];
  /** Give each entry a `reason`. */
  explain?: boolean;
}

const COUNT = wholeNumber(1);
const PROMOTION_RULES: Rules<Promotion> = { where: WHERE, slots: wholeNumber(0) };
export const SIMILAR_RULES: Rules<SimilarOptions> = {
  k: COUNT,
  offset: wholeNumber(0),
  exclude: IDS,
  only: IDS,
  where: WHERE,
  maxPer: rule('an object such as { brand: 2 }', isPlainObject),
  promote: rule('a list such as [{ where: { sale: true }, slots: 2 }]', Array.isArray),
  explain: flag,
};

/** One page of a list. Its first `promoted` items are there by a promotion. */
export interface Page {
  items: number[];
  promoted: number;
}

/**
 * Makes a page from a row of scores, and further items to leave out. With `rescore`, the row holds upper bounds, and
 * those of the page's items are replaced by their scores.
 */
export type Pager = (scores: Float32Array, seen: Iterable<number>, rescore?: Rescore) => Page;

interface Limit {
  index: AttributeIndex;
  most: number;
}

/** If under this share of the catalogue is allowed, it is quicker to list those items than to test the best of all. */
const FEW = 1 / 16;
/** How many items to fetch for each open place, where `maxPer` may turn some down. */
const SPARES = 2;

/** Fills a list from its head. What it has placed never depends on how long the list will be, so pages join. */
class ListBuilder {
  readonly items: number[] = [];
  private readonly placed = new Set<number>();
  /** For each limit, how many items of each group are placed. */
  private readonly counts: Map<number, number>[];

  /** `open` holds the items that may still be placed, and is changed. */
  constructor(
    private readonly row: BoundedScores,
    private readonly open: ItemSet,
    private readonly limits: readonly Limit[],
    private readonly length: number,
  ) {
    this.counts = limits.map(() => new Map());
  }

  /** Sees that the best `slots` items of `among` are placed. Those that an earlier promotion placed count. */
  fill(slots: number, among?: ItemSet): void {
    const counted = new Set<number>();
    const isDone = (): boolean => counted.size === slots || this.items.length === this.length;
    while (!isDone()) {
      const pool = this.open.copy().add(Int32Array.from(this.placed)).remove(Int32Array.from(counted));
      if (among) pool.intersect(among);
      const wanted = Math.min(slots, this.length) * (this.limits.length > 0 ? SPARES : 1);
      const best = topKFromBounds(this.row, wanted, (item) => !pool.has(item), pool.list(FEW * this.row.bounds.length));
      for (const item of best) {
        if (isDone()) return;
        if (this.placed.has(item) || this.place(item)) counted.add(item);
      }
      if (best.length < wanted) return;
    }
  }

  private place(item: number): boolean {
    if (!this.open.has(item)) return false;
    this.items.push(item);
    this.placed.add(item);
    this.limits.forEach(({ index, most }, limit) => {
      for (const group of index.groupsOf(item)) {
        const count = (this.counts[limit].get(group) ?? 0) + 1;
        this.counts[limit].set(group, count);
        if (count === most) this.open.remove(index.itemsIn(group));
      }
    });
    return true;
  }
}

const IN_USE = new WeakMap<Catalogue, ItemSet>();

/** The items that were not removed. Callers must not change it. */
function itemsInUse(catalogue: Catalogue): ItemSet {
  if (!IN_USE.has(catalogue)) {
    const removed = Int32Array.from(knownItems(catalogue, catalogue.removed?.ids ?? []));
    IN_USE.set(catalogue, ItemSet.full(catalogue.items.size).remove(removed));
  }
  return IN_USE.get(catalogue)!;
}

function limitsOf(catalogue: Catalogue, maxPer: SimilarOptions['maxPer'] = {}): Limit[] {
  return Object.entries(maxPer).flatMap(([name, most]) => {
    const index = attributeIndex(catalogue, name);
    if (most === undefined) return [];
    checkValue(`maxPer of ${show(name)}`, most, COUNT);
    return { index, most };
  });
}

function promotionsOf(catalogue: Catalogue, promote: readonly Promotion[] = []): { among: ItemSet; slots: number }[] {
  return Array.from(promote, (promotion) => {
    checkOptions('a promotion', promotion, PROMOTION_RULES);
    checkValue('a promotion: where', promotion.where, PROMOTION_RULES.where);
    checkValue('a promotion: slots', promotion.slots, PROMOTION_RULES.slots);
    return { among: matching(catalogue, promotion.where), slots: promotion.slots };
  });
}

/** Checks the rules, and does the work that is the same for every history. */
export function pagerFor(catalogue: Catalogue, options: SimilarOptions): Pager {
  const { k = 10, offset = 0, exclude = [], only, where, maxPer, promote } = options;
  const excluded = knownItems(catalogue, exclude);
  const candidates = only && Int32Array.from(knownItems(catalogue, only)).sort();
  if (!where && !maxPer && !promote && !catalogue.removed) {
    return (bounds, seen, rescore) => {
      const alsoExcluded = new Set(seen);
      const banned = (item: number): boolean => excluded.has(item) || alsoExcluded.has(item);
      const best = topKFromBounds({ bounds, rescore }, offset + k, banned, candidates);
      return { items: best.slice(offset), promoted: 0 };
    };
  }
  const allowed = matching(catalogue, where ?? {})
    .intersect(itemsInUse(catalogue))
    .remove(Int32Array.from(excluded));
  if (candidates) allowed.intersect(ItemSet.empty(catalogue.items.size).add(candidates));
  const limits = limitsOf(catalogue, maxPer);
  const promotions = promotionsOf(catalogue, promote);
  return (bounds, seen, rescore) => {
    const open = allowed.copy().remove(Int32Array.from(seen));
    const list = new ListBuilder({ bounds, rescore }, open, limits, offset + k);
    for (const { among, slots } of promotions) list.fill(slots, among);
    const promoted = Math.max(0, list.items.length - offset);
    list.fill(Infinity);
    return { items: list.items.slice(offset), promoted };
  };
}
