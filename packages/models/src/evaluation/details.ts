import { itemCounts, type Holdout, type Id, type Items } from '@rec/data';
import {
  catalogueCoverage,
  categoryDiversity,
  headItems,
  lengthGroups,
  meanMetrics,
  novelty,
  popularityBias,
  type Metrics,
} from '@rec/metrics';
import type { Catalogue } from '../contract/catalogue';
import { metricsOf, type Ranked } from './ranks';

/** The figures of some of the queries. */
export interface Slice {
  /** 'head' or 'tail', by the first target, or a range such as 'length 5-7', of the history and the targets together. */
  name: string;
  queries: number;
  metrics: Metrics;
}

/** The two parts add up to the whole. A hit rate and a reciprocal rank go to the kind of the first hit. */
export interface Repeats {
  /** The share of the targets that occur in their history. */
  share: number;
  /** What those targets earn. */
  again: Metrics;
  /** What the others earn. */
  new: Metrics;
}

/** What the lists are like, keyed like `'coverage@10'`. Diversity needs items with categories. */
export type Variety = Partial<Record<`${'coverage' | 'diversity' | 'novelty' | 'popularityBias'}@${number}`, number>>;

/** Those that have a query. Lengths are grouped over all the held-out queries, so a sample has the same slices. */
export function slicesOf(
  results: Ranked[],
  { data, start, end }: Pick<Holdout, 'data' | 'start' | 'end'>,
  cutoffs: number[],
): Slice[] {
  const isHead = headItems(itemCounts(data));
  const allLengths = end.map((last, query) => last - start[query]);
  const groups = lengthGroups(allLengths);
  const byLength = [0, 1, 2, 3, 4].map((group): [string, Ranked[]] => {
    const members = results.filter(({ query }) => groups[query] === group);
    const lengths = allLengths.filter((_, query) => groups[query] === group).sort();
    return [`length ${[...new Set([lengths[0], lengths.at(-1)])].join('-')}`, members];
  });
  const parts: [string, Ranked[]][] = [
    ['head', results.filter(({ targets }) => isHead[targets[0]])],
    ['tail', results.filter(({ targets }) => !isHead[targets[0]])],
    ...byLength,
  ];
  return parts
    .filter(([, members]) => members.length > 0)
    .map(([name, members]) => ({
      name,
      queries: members.length,
      metrics: metricsOf(members, cutoffs),
    }));
}

/** Each hit is credited with what it adds to the hits above it. */
export function repeatsOf(results: Ranked[], cutoffs: number[]): Repeats {
  const nothing = meanMetrics([[Infinity]], cutoffs);
  const keys = Object.keys(nothing) as (keyof Metrics)[];
  const parts = { again: { ...nothing }, new: { ...nothing } };
  const longest = Math.max(...cutoffs);
  for (const { ranks, repeats } of results) {
    let before = nothing;
    for (let hit = 0; ranks[hit] <= longest; hit++) {
      const after = meanMetrics([ranks.map((rank, place) => (place <= hit ? rank : Infinity))], cutoffs);
      const part = repeats[hit] ? parts.again : parts.new;
      for (const key of keys) part[key] += (after[key] - before[key]) / results.length;
      before = after;
    }
  }
  const targets = results.flatMap(({ repeats }) => repeats);
  return { share: targets.filter(Boolean).length / targets.length, ...parts };
}

/** Each item's count is raised by one, so that one without events has a finite novelty. */
export function varietyOf(
  lists: Id[][],
  targets: Id[][],
  { items, counts }: Pick<Catalogue, 'items' | 'counts'>,
  cutoffs: number[],
  described?: Items,
): Variety {
  const total = counts.reduce((a, b) => a + b, items.size);
  const countOf = (id: Id): number => 1 + (counts[items.indexOf(id)] ?? 0);
  const variety: Variety = {};
  for (const k of cutoffs) {
    const top = lists.map((list) => list.slice(0, k));
    variety[`coverage@${k}`] = catalogueCoverage(top, items.size);
    if (described?.categories.some(({ length }) => length > 0))
      variety[`diversity@${k}`] = categoryDiversity(top, (id) => described.categories[described.ids.indexOf(id)] ?? []);
    variety[`novelty@${k}`] = novelty(top, (id) => countOf(id) / total);
    variety[`popularityBias@${k}`] = popularityBias(top, targets, countOf);
  }
  return variety;
}
