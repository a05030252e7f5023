// Several shelves for one page, of which earlier ones choose first.
import type { Id } from '@rec/data';
import {
  checkOptions,
  checkValue,
  flag,
  oneOf,
  option,
  rule,
  schemasOf,
  type Declarations,
} from '@rec/data/internal/options';
import { withVariants } from '../catalogue/variants';
import { ID } from '../contract/argument-rules';
import type { Query } from '../contract/query';
import type { TrainedModel } from '../contract/scorer';
import { lendScores } from '../scorers/score-each';
import { excludesSeen } from '../scorers/seen-default';
import type { BoundedScores } from '../scorers/top-k';
import { cartOf, indexOf, readHistory, withCart, type History, type Past } from './history';
import { nearCopyFilter } from './near-copies';
import { REQUEST_OPTIONS, SIMILAR_OPTIONS, type Request, type SimilarOptions } from './options';
import { reasonsFor } from './reasons';
import { addReasons, checkRequest, entriesOf, similarityReasons, type Recommendation } from './recommend';
import { pagerFor, type Page, type Pager, type Standing } from './rules';

const KINDS = ['for-you', 'again', 'new', 'trending', 'with', 'similar'] as const;

export type ShelfKind = (typeof KINDS)[number];

export interface ShelfOptions extends Pick<SimilarOptions, 'k' | 'exclude' | 'only' | 'where' | 'maxPer' | 'promote'> {
  kind: ShelfKind;
  variety?: boolean;
}

export interface PageOptions
  extends Request, Pick<SimilarOptions, 'exclude' | 'only' | 'where' | 'maxPer' | 'explain'> {
  shelves: readonly ShelfOptions[];
  item?: Id;
}

export interface Shelf {
  kind: ShelfKind;
  items: Recommendation[];
}

const { k, exclude, only, where, maxPer, promote, explain } = SIMILAR_OPTIONS;
const SHARED_RULES = { exclude, only, where, maxPer };

const SHELF_OPTIONS: Declarations<ShelfOptions> = {
  kind: option(oneOf(KINDS), 'what the shelf holds'),
  k,
  ...SHARED_RULES,
  promote,
  variety: option(flag, 'show one variant of each product, and at most two items with nearly the same title', {
    default: true,
  }),
};

const SHELVES = rule("a list such as [{ kind: 'new', k: 6 }]", (value) => Array.isArray(value) && value.length > 0, {
  type: 'array',
  minItems: 1,
  items: { type: 'object', required: ['kind'], additionalProperties: false, properties: schemasOf(SHELF_OPTIONS) },
});

export const PAGE_OPTIONS: Declarations<PageOptions> = {
  shelves: option(SHELVES, "the shelves, in the order in which they choose: their rules add to the page's"),
  item: option(ID, 'the product whose page this is, which no shelf holds'),
  ...REQUEST_OPTIONS,
  ...SHARED_RULES,
  explain,
};

/** What a page knows of its visitor. Its items are indices into the catalogue. */
interface Visit {
  past: Past;
  cart: number[];
  /** The product whose page this is, if the model knows it. */
  item?: number;
  excludeSeen: boolean;
}

/** Where a shelf's scores come from: a query, or the likeness to an item. */
type Basis = Query | number;

interface PlannedShelf {
  options: ShelfOptions;
  pageOf: Pager;
  /** Absent if the shelf has nothing to go by, and so is empty. */
  basis?: Basis;
}

/** Returns a function from a kind of shelf to its basis. Shelves that can share their scores get the same object. */
function basisFinder(
  trained: TrainedModel,
  { past, cart, item, excludeSeen }: Visit,
): (kind: ShelfKind) => Basis | undefined {
  const { catalogue, scorer } = trained;
  const queries = new Map<string, Query>();
  const queryFor = (companions: number[], hidesSeen: boolean): Query => {
    // Only a scorer of places has to know that seen items will be left out. For others, that only saves work.
    const hint = hidesSeen && (excludeSeen || Boolean(scorer.ordinal));
    const key = `${companions.length} ${hint}`;
    if (!queries.has(key))
      queries.set(key, { ...withCart(catalogue, past.query, companions), hints: { excludeSeen: hint } });
    return queries.get(key)!;
  };
  const anybody: Query = { items: new Int32Array(0), time: () => past.requestTime(), hints: { excludeSeen } };
  const companions = item === undefined ? cart : [...new Set([...cart, item])];
  return (kind) => {
    if (kind === 'for-you') return queryFor(cart, excludeSeen);
    if (kind === 'again') return past.bought().length > 0 ? queryFor([], false) : undefined;
    if (kind === 'new') return queryFor([], true);
    if (kind === 'with') return companions.length > 0 ? queryFor(companions, excludeSeen) : undefined;
    return kind === 'similar' ? item : anybody;
  };
}

/** What a shelf may not hold, given the items of the shelves before it. */
function standingOf(
  { catalogue }: TrainedModel,
  visit: Visit,
  { kind, variety = true }: ShelfOptions,
  shown: number[],
): Standing {
  const { past, cart, item, excludeSeen } = visit;
  const isPersonal = kind === 'for-you' || kind === 'with';
  const hidesSeen = kind === 'new' || (isPersonal && excludeSeen);
  const present = withVariants(catalogue, item === undefined ? cart : [...cart, item]);
  return {
    banned: [...present, ...past.rejected, ...(kind === 'new' ? withVariants(catalogue, past.seen) : [])],
    taken: hidesSeen && kind !== 'new' ? [...shown, ...past.seen] : shown,
    preferred: hidesSeen ? undefined : past.bought,
    among: kind === 'again' ? past.bought() : undefined,
    admits: variety ? nearCopyFilter(catalogue) : undefined,
  };
}

function planShelves(trained: TrainedModel, visit: Visit, page: PageOptions): PlannedShelf[] {
  const basisOf = basisFinder(trained, visit);
  const common = { where: page.where, exclude: page.exclude && [...page.exclude], only: page.only && [...page.only] };
  return Array.from(page.shelves, (options, place) => {
    checkOptions(`page: shelves[${place}]`, options, SHELF_OPTIONS);
    checkValue(`page: shelves[${place}].kind`, options.kind, SHELF_OPTIONS.kind);
    if (options.kind === 'similar' && page.item === undefined)
      throw new RangeError("page: a shelf of the kind 'similar' needs item, the product whose page this is.");
    const limits = (page.maxPer ?? options.maxPer) && { ...page.maxPer, ...options.maxPer };
    const pageOf = pagerFor(trained.catalogue, { ...options, maxPer: limits }, common);
    return { options, pageOf, basis: basisOf(options.kind) };
  });
}

/** Lends the scores of all the bases at once. Those of the longest query are not copied, and may be upper bounds. */
async function lendAll(
  trained: TrainedModel,
  bases: Basis[],
  use: (rows: Map<Basis, BoundedScores>) => void,
): Promise<void> {
  const queries = bases.filter((basis) => typeof basis !== 'number');
  const [longest] = queries.sort((a, b) => b.items.length - a.items.length);
  const rows = new Map<Basis, BoundedScores>();
  for (const basis of new Set(bases)) {
    if (typeof basis === 'number') rows.set(basis, { bounds: await trained.scorer.similarities(basis) });
    else if (basis !== longest)
      await lendScores(trained, basis, (scores) => rows.set(basis, { bounds: scores.slice() }), { exact: true });
  }
  if (!longest) return use(rows);
  await lendScores(trained, longest, (bounds, rescore) => use(rows.set(longest, { bounds, rescore })));
}

export async function pageFor(trained: TrainedModel, history: History, options: PageOptions): Promise<Shelf[]> {
  checkOptions('page', options, PAGE_OPTIONS);
  checkValue('page: shelves', options.shelves, SHELVES);
  const { catalogue, scorer } = trained;
  checkRequest(catalogue, options);
  const index = options.item === undefined ? -1 : indexOf(catalogue, options.item, options.unknown);
  const visit: Visit = {
    past: readHistory(catalogue, history, options),
    cart: cartOf(catalogue, options),
    item: index < 0 ? undefined : index,
    excludeSeen: excludesSeen(trained),
  };
  const planned = planShelves(trained, visit, options);
  const shelves = planned.map(({ options: { kind } }): Shelf => ({ kind, items: [] }));
  const toExplain: { list: Recommendation[]; page: Page; basis: Basis }[] = [];

  const bases = planned.flatMap(({ basis }) => basis ?? []);
  await lendAll(trained, bases, (rows) => {
    const shown: number[] = [];
    planned.forEach(({ options: shelf, pageOf, basis }, place) => {
      if (basis === undefined) return;
      const row = rows.get(basis)!;
      const page = pageOf(row, standingOf(trained, visit, shelf, shown));
      for (const item of page.items) shown.push(item);
      const isOrdinal = scorer.ordinal && typeof basis !== 'number' && basis.items.length > 0;
      shelves[place].items = entriesOf(catalogue, page, row.bounds, isOrdinal ? 0 : undefined);
      if (options.explain) toExplain.push({ list: shelves[place].items, page, basis });
    });
  });
  for (const { list, page, basis } of toExplain) {
    const items = page.items.slice(page.promoted);
    const reasons =
      typeof basis === 'number' ? similarityReasons(scorer, basis, items) : await reasonsFor(trained, basis, items);
    addReasons(catalogue, list, page, reasons);
  }
  return shelves;
}
