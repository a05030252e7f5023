import type { Id } from '@rec/data';
import { checkOptions, oneOf, option, wholeNumber, type Declarations } from '@rec/data/internal/options';
import { Random } from '@rec/tensor-core';
import type { TrainedModel } from '../contract/scorer';
import { eventsOf, type History } from './history';
import { RECOMMEND_OPTIONS, type RecommendOptions } from './options';
import { recommendEach } from './recommend';

export interface CompleteOptions extends Pick<RecommendOptions, 'exclude' | 'only' | 'unknown'> {
  count?: number;
  direction?: 'after' | 'before' | 'both';
  seed?: number;
}

const { exclude, only, unknown } = RECOMMEND_OPTIONS;
const RULES: Declarations<CompleteOptions> = {
  count: option(wholeNumber(0), 'how many items to add', { default: 1 }),
  direction: option(oneOf(['after', 'before', 'both']), "where they go: with 'both', a coin picks the end for each", {
    default: 'after',
  }),
  seed: option(wholeNumber(0), 'of the coin', { default: 0 }),
  exclude,
  only,
  unknown,
};

/** Greedy, with one pass for each item. Only the model's input is ever cut short, never the result. */
export async function completeSequence(trained: TrainedModel, items: History, options: CompleteOptions): Promise<Id[]> {
  checkOptions('complete', options, RULES);
  const { count = 1, direction = 'after', seed = 0, exclude = [], only, unknown } = options;
  const choice = { k: 1, exclude: [...exclude], only: only && [...only], unknown, excludeSeen: true };
  const sequence = eventsOf(items).map(({ item }) => item);
  const coin = new Random(seed);
  for (let added = 0; added < count; added++) {
    const before = direction === 'both' ? coin.uniform() < 0.5 : direction === 'before';
    const [[best]] = await recommendEach(trained, [sequence], choice, () => ({ before }));
    if (!best) break;
    sequence.splice(before ? 0 : sequence.length, 0, best.item);
  }
  return sequence;
}
