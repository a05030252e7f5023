// From one row of scores to a list that obeys a request's rules. No scorer knows of them.
import { checkOptions, checkValue, wholeNumber } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import { hasProductAttribute, withVariants } from '../catalogue/variants';
import type { Catalogue } from '../contract/catalogue';
import { topKFromBounds, type BoundedScores } from '../scorers/top-k';
import { attributeIndex } from './attribute-index';
import { knownItems } from './history';
import { ItemSet } from './item-set';
import { ListBuilder, type Limit } from './list-builder';
import { PROMOTION_OPTIONS, SIMILAR_OPTIONS, type Promotion, type SimilarOptions } from './options';
import { matching } from './where';

/** One page of a list. Its first `promoted` items are there by a promotion. */
export interface Page {
  items: number[];
  promoted: number;
}

/** What one person's past means for one list. */
export interface Standing {
  /** Never listed. */
  banned: readonly number[];
  /** Not listed, and nor are their other variants, unless the list may show several of a product. */
  taken?: Iterable<number>;
  /** Where one of these is allowed, it stands for its product. */
  preferred?(): readonly number[];
  /** If given, no other item is listed. */
  among?: readonly number[];
  admits?(item: number): boolean;
}

/** Makes a page from a row of scores. Where the row holds upper bounds, those of the page's items become their scores. */
export type Pager = (row: BoundedScores, standing: Standing) => Page;

type Filter = Pick<SimilarOptions, 'where' | 'exclude' | 'only'>;

const IN_USE = new WeakMap<Catalogue, ItemSet | undefined>();

/** The items that are on offer, or nothing if all are. Callers must not change it. */
function itemsInUse(catalogue: Catalogue): ItemSet | undefined {
  if (!IN_USE.has(catalogue)) {
    const { items, removed, retired, fees } = catalogue;
    const hidden = knownItems(
      catalogue,
      [removed, retired, fees].flatMap((list) => list?.ids ?? []),
    );
    IN_USE.set(catalogue, hidden.size > 0 ? ItemSet.full(items.size).remove(Int32Array.from(hidden)) : undefined);
  }
  return IN_USE.get(catalogue);
}

function limitsOf(catalogue: Catalogue, maxPer: SimilarOptions['maxPer'] = {}): Limit[] {
  return Object.entries(maxPer).flatMap(([name, most]) => {
    const index = attributeIndex(catalogue, name);
    if (most === undefined) return [];
    checkValue(`maxPer of ${show(name)}`, most, wholeNumber(1));
    return { index, most };
  });
}

function promotionsOf(catalogue: Catalogue, promote: readonly Promotion[] = []): { among: ItemSet; slots: number }[] {
  return Array.from(promote, (promotion) => {
    checkOptions('a promotion', promotion, PROMOTION_OPTIONS);
    checkValue('a promotion: where', promotion.where, PROMOTION_OPTIONS.where);
    checkValue('a promotion: slots', promotion.slots, PROMOTION_OPTIONS.slots);
    return { among: matching(catalogue, promotion.where), slots: promotion.slots };
  });
}

function allowedBy(catalogue: Catalogue, { where = {}, exclude = [], only }: Filter): ItemSet {
  const allowed = matching(catalogue, where).remove(Int32Array.from(knownItems(catalogue, exclude)));
  return only ? allowed.keep(Int32Array.from(knownItems(catalogue, only))) : allowed;
}

/** For a request whose only rules name items. */
function plainPager(catalogue: Catalogue, { exclude = [], only }: Filter, offset: number, k: number): Pager {
  const excluded = knownItems(catalogue, exclude);
  const candidates = only && Int32Array.from(knownItems(catalogue, only)).sort();
  return (row, { banned, taken }) => {
    const alsoExcluded = new Set(taken);
    for (const item of banned) alsoExcluded.add(item);
    const best = topKFromBounds(row, offset + k, (item) => excluded.has(item) || alsoExcluded.has(item), candidates);
    return { items: best.slice(offset), promoted: 0 };
  };
}

/** Checks the rules, and does the work that is the same for every history. A shelf also obeys the `common` rules of its page. */
export function pagerFor(catalogue: Catalogue, options: SimilarOptions, common?: Filter): Pager {
  const { k = SIMILAR_OPTIONS.k.default!, offset = 0, where, maxPer, promote, variety = true } = options;
  const inUse = itemsInUse(catalogue);
  const foldsVariants = variety && catalogue.groups !== undefined;
  if (!(where ?? maxPer ?? promote ?? inUse ?? common) && !foldsVariants)
    return plainPager(catalogue, options, offset, k);

  const allowed = allowedBy(catalogue, options);
  if (common) allowed.intersect(allowedBy(catalogue, common));
  if (inUse) allowed.intersect(inUse);
  const limits = limitsOf(catalogue, maxPer);
  const promotions = promotionsOf(catalogue, promote);
  const variantsOf = (items: Iterable<number>): Int32Array =>
    Int32Array.from(foldsVariants ? withVariants(catalogue, items) : items);
  const rivalsOf = foldsVariants ? (item: number): Int32Array => variantsOf([item]) : undefined;
  const fillsWithVariants = foldsVariants && !common && hasProductAttribute(catalogue);
  return (row, { banned, taken = [], preferred, among, admits }) => {
    const open = allowed.copy().remove(Int32Array.from(banned)).remove(variantsOf(taken));
    if (among) open.keep(Int32Array.from(among));
    const everyVariant = fillsWithVariants && open.copy();
    if (foldsVariants && preferred) {
      const own = Int32Array.from(preferred()).filter((item) => open.has(item));
      open.remove(variantsOf(own)).add(own);
    }
    const list = new ListBuilder(row, open, { limits, rivalsOf, admits }, offset + k);
    for (const promotion of promotions) list.fill(promotion.slots, promotion.among);
    const promoted = Math.max(0, list.items.length - offset);
    list.fill(Infinity);
    if (everyVariant) list.fillWithRivals(everyVariant);
    return { items: list.items.slice(offset), promoted };
  };
}
