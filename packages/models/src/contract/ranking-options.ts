import { finite, flag, oneOf, wholeNumber, type Rules } from '@rec/data/internal/options';

/** What a target is ranked against. */
export interface RankingOptions {
  /** By default as in the model's lists, and false on the last basket. A target that repeats an item of its history is then a miss. */
  excludeSeen?: boolean;
  /** Rank against this many sampled negatives rather than the whole catalogue. That gives much higher figures. */
  sampled?: number;
  /** Default 'uniform'. */
  sampleBy?: 'uniform' | 'popularity';
  /** Of the sampling. Default 0. */
  seed?: number;
  /** For a model that reads times: when each request is made. Default 'last-event'; 'target' gives away the true time. */
  requestTime?: 'last-event' | 'target';
  /** Targets rated below this are left out. By default, the model's option of the same name. */
  dislikedBelow?: number;
}

export const RANKING_RULES: Rules<RankingOptions> = {
  excludeSeen: flag,
  sampled: wholeNumber(1),
  sampleBy: oneOf(['uniform', 'popularity']),
  seed: wholeNumber(0),
  requestTime: oneOf(['last-event', 'target']),
  dislikedBelow: finite,
};
