import { finite, flag, oneOf, option, wholeNumber, type Declarations } from '@rec/data/internal/options';

/** What a target is ranked against. */
export interface RankingOptions {
  excludeSeen?: boolean;
  sampled?: number;
  sampleBy?: 'uniform' | 'popularity';
  seed?: number;
  requestTime?: 'last-event' | 'target';
  dislikedBelow?: number;
}

export const RANKING_RULES: Declarations<RankingOptions> = {
  excludeSeen: option(flag, "leave out the history's items, which makes a target that repeats one a miss", {
    defaultInWords: "as in the model's lists, and false on the last basket",
  }),
  sampled: option(wholeNumber(1), 'rank against this many sampled negatives, which gives much higher figures', {
    defaultInWords: 'the whole catalogue',
  }),
  sampleBy: option(oneOf(['uniform', 'popularity']), 'how the negatives are drawn', { default: 'uniform' }),
  seed: option(wholeNumber(0), 'of the sampling', { default: 0 }),
  requestTime: option(
    oneOf(['last-event', 'target']),
    "when each request is made, where 'target' gives away the true time",
    {
      default: 'last-event',
    },
  ),
  dislikedBelow: option(finite, 'targets rated below this are left out', {
    defaultInWords: "the model's option, else what its training data's scale of ratings says",
  }),
};
