import { IdMap, type Id } from '@rec/data';
import { checkOptions, checkValue } from '@rec/data/internal/options';
import { IDS } from '../contract/argument-rules';
import type { TrainedModel } from '../contract/scorer';
import type { History } from './history';
import { RANK_OPTIONS, type RankOptions } from './options';
import { recommendEach, type Recommendation } from './recommend';

/** Every given item once. Those that no list may hold (unknown, removed, rejected, in the cart) come last, in the given order. */
export async function rankItems(
  trained: TrainedModel,
  history: History,
  items: Iterable<Id>,
  options: RankOptions,
): Promise<Recommendation[]> {
  checkValue('rank: items', items, IDS);
  checkOptions('rank', options, RANK_OPTIONS);
  const { ids } = new IdMap(items);
  const [ranked] = await recommendEach(trained, [history], {
    ...options,
    only: ids,
    k: ids.length + 1,
    excludeSeen: false,
    variety: false,
  });
  const scored = new IdMap(ranked.map(({ item }) => item));
  const known = trained.catalogue.items;
  const score = options.probabilities ? 0 : -Infinity;
  const rest = ids.filter((id) => scored.indexOf(id) < 0);
  return [...ranked, ...rest.map((id) => ({ item: known.ids[known.indexOf(id)] ?? id, score }))];
}
