import { IdMap, type Id } from '@rec/data';
import { checkOptions, checkValue, type Rules } from '@rec/data/internal/options';
import { IDS } from '../contract/argument-rules';
import type { TrainedModel } from '../contract/scorer';
import type { History, Request } from './history';
import { RECOMMEND_RULES, recommendEach, type Recommendation, type RecommendOptions } from './recommend';

export type RankOptions = Request & Pick<RecommendOptions, 'probabilities' | 'explain'>;

const { cart, time, context, profile, unknown, probabilities, explain } = RECOMMEND_RULES;
const RULES: Rules<RankOptions> = { cart, time, context, profile, unknown, probabilities, explain };

/** Every given item once. Those that no list may hold (unknown, removed, in the cart) come last, in the given order. */
export async function rankItems(
  trained: TrainedModel,
  history: History,
  items: Iterable<Id>,
  options: RankOptions,
): Promise<Recommendation[]> {
  checkValue('rank: items', items, IDS);
  checkOptions('rank', options, RULES);
  const { ids } = new IdMap(items);
  const [ranked] = await recommendEach(trained, [history], {
    ...options,
    only: ids,
    k: ids.length + 1,
    excludeSeen: false,
  });
  const scored = new IdMap(ranked.map(({ item }) => item));
  const known = trained.catalogue.items;
  const score = options.probabilities ? 0 : -Infinity;
  const rest = ids.filter((id) => scored.indexOf(id) < 0);
  return [...ranked, ...rest.map((id) => ({ item: known.ids[known.indexOf(id)] ?? id, score }))];
}
