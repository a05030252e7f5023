// GP-TopFreq: "A Next Basket Recommendation Reality Check" (Li et al., 2023). https://arxiv.org/abs/2109.14233
//
// The person's own most frequent items come first, and the popular ones follow:
//
//   score(item) = the history's baskets that hold it + its popularity, as a number below 1   [items]   createScorer
import type { Dataset } from '@rec/data';
import { peopleRepeat } from '@rec/data/internal';
import { COUNTING_OPTIONS, CountingModel, type CountingOptions } from '../base/counting-model';
import type { Counts, ScoreFunction } from '../contract/counts';
import type { ModelDeclaration } from '../contract/declaration';

export type TopFreqOptions = CountingOptions;

/** GP-TopFreq (Li et al., 2023): the person's own most frequent items, and then the popular ones. */
export class TopFreq extends CountingModel {
  static readonly modelName: string = 'topfreq';

  static override get declaration(): ModelDeclaration {
    return {
      summary: "no training: each person's most frequent items, and then the popular ones",
      options: COUNTING_OPTIONS,
      baseline: 'with-repeats',
    };
  }

  protected override defaults(data: Dataset): { excludeSeen: boolean }[] {
    return [{ excludeSeen: !peopleRepeat(data) }];
  }

  protected createScorer({ items: counts }: Counts): ScoreFunction {
    // Places among the distinct counts, unlike the counts themselves, stay apart when float32 adds a whole number.
    const distinct = Array.from(new Set(counts)).sort((a, b) => a - b);
    const places = new Map(distinct.map((count, place) => [count, place]));
    const popularity = Float32Array.from(counts, (count) => places.get(count)! / distinct.length);
    return ({ items, basket }, scores) => {
      const inBasket = new Set<number>();
      scores.set(popularity);
      items.forEach((item, event) => {
        const own = basket?.(event);
        if (event > 0 && (own === undefined || own !== basket!(event - 1))) inBasket.clear();
        if (!inBasket.has(item)) scores[item]++;
        inBasket.add(item);
      });
    };
  }
}
