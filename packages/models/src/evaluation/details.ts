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
import type { Catalogue } from '../catalogue/catalogue';
import type { Ranked } from './ranks';

/** The figures of some of the queries. */
export interface Slice {
  /** 'head' or 'tail', by the first target, or a range such as 'length 5-7', of the history and the targets together. */
  name: string;
  queries: number;
  metrics: Metrics;
}

/** What the lists are like, keyed like `'coverage@10'`. Diversity needs items with categories. */
export type Variety = Partial<Record<`${'coverage' | 'diversity' | 'novelty' | 'popularityBias'}@${number}`, number>>;

/** Those that have a query. Lengths are grouped over all the held-out queries, so a sample has the same slices. */
export function slicesOf(results: Ranked[], { data, start, end }: Holdout, cutoffs: number[]): Slice[] {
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
      metrics: meanMetrics(
        members.map(({ ranks }) => ranks),
        cutoffs,
      ),
    }));
}

/** Each item's count is raised by one, so that one without events has a finite novelty. */
export function varietyOf(
  lists: Id[][],
  targets: Id[][],
  { items, counts }: Catalogue,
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
