// GP-TopFreq: "A Next Basket Recommendation Reality Check" (Li et al., 2023). https://arxiv.org/abs/2109.14233
//
// The person's own most frequent items come first, and the popular ones follow:
//
//   score(item) = the history's baskets that hold it + its popularity, as a number below 1   [items]   createScorer
//
// With a half-life, an old basket counts for less than a new one, and recent sales take the place of popularity. They
// only break ties among own items.
import type { Dataset } from '@rec/data';
import { DAY, peopleRepeat } from '@rec/data/internal';
import { option, type Declarations } from '@rec/data/internal/options';
import { COUNTING_OPTIONS, CountingModel, type CountingOptions } from '../base/counting-model';
import type { Counts, ScoreFunction } from '../contract/counts';
import type { ModelDeclaration } from '../contract/declaration';
import { positive } from '../contract/setting-rules';

interface TopFreqSettings {
  halfLife?: number;
}

export type TopFreqOptions = CountingOptions<TopFreqSettings>;

const OPTIONS: Declarations<TopFreqSettings> = {
  halfLife: option(positive, "the days after which a person's own purchase counts for half"),
};

const TIE_BREAK = 1e-3;

/** GP-TopFreq (Li et al., 2023): the person's own most frequent items, and then the popular ones. */
export class TopFreq extends CountingModel<TopFreqSettings> {
  static readonly modelName: string = 'topfreq';

  static override get declaration(): ModelDeclaration {
    return {
      summary: "no training: each person's most frequent items, and then the popular ones",
      options: { ...OPTIONS, ...COUNTING_OPTIONS },
      baseline: 'with-repeats',
    };
  }

  protected override defaults(data: Dataset): { excludeSeen: boolean }[] {
    return [{ excludeSeen: !peopleRepeat(data) }];
  }

  protected createScorer({ items: events, recent }: Counts, { halfLife }: TopFreqSettings): ScoreFunction {
    const counts = halfLife && recent ? recent : events;
    // Places among the distinct counts, unlike the counts themselves, stay apart when float32 adds a whole number.
    const distinct = Array.from(new Set(counts)).sort((a, b) => a - b);
    const places = new Map(distinct.map((count, place) => [count, place]));
    const popularity = Float32Array.from(counts, (count) => places.get(count)! / distinct.length);
    return ({ items, basket, time, cartSize = 0 }, scores) => {
      const inBasket = new Set<number>();
      scores.set(popularity);
      if (halfLife) for (const item of items) scores[item] = 1 + TIE_BREAK * popularity[item];
      const latest = halfLife && items.length > cartSize ? time?.(items.length - cartSize - 1) : undefined;
      const weightOf = (event: number): number =>
        latest === undefined ? 1 : 2 ** (Math.min(0, (time!(event) ?? latest) - latest) / (halfLife! * DAY));
      items.forEach((item, event) => {
        const own = basket?.(event);
        if (event > 0 && (own === undefined || own !== basket!(event - 1))) inBasket.clear();
        if (!inBasket.has(item)) scores[item] += weightOf(event);
        inBasket.add(item);
      });
    };
  }
}
