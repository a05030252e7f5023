import type { Holdout } from '@rec/data';
import { flag, oneOf, rule, wholeNumber, type Rules } from '@rec/data/internal';
import { scoreEach, type Ranker } from '../serving/scorer';
import { evaluationNegatives } from './negatives';

/** What a target is ranked against. */
export interface RankingOptions {
  /** Default true. A target that repeats an item of its history is then a miss. */
  excludeSeen?: boolean;
  /** Rank against this many sampled negatives rather than the whole catalogue. That gives much higher figures. */
  sampled?: number;
  /** Default 'uniform'. */
  sampleBy?: 'uniform' | 'popularity';
  /** Of the sampling. Default 0. */
  seed?: number;
}

export const RANKING_RULES: Rules<RankingOptions> = {
  excludeSeen: flag,
  sampled: wholeNumber(1),
  sampleBy: oneOf(['uniform', 'popularity']),
  seed: wholeNumber(0),
};

export const HOLDOUT = rule('the valid or test part of a split, as from leaveOneOut', (value) =>
  ArrayBuffer.isView((value as Holdout | null)?.cut),
);

export function describeProtocol(
  holdout: Holdout,
  { excludeSeen = true, sampled, sampleBy = 'uniform' }: RankingOptions,
): string {
  const rivals = sampled ? `ranked against ${sampled} sampled negatives (${sampleBy})` : 'whole catalogue ranked';
  return `${holdout.protocol}, ${rivals}, seen items ${excludeSeen ? 'excluded' : 'included'}`;
}

/** A rival counts against a target unless it scores strictly lower, so that neither a tie nor NaN favours the target. */
function rivalsAmongAll(scores: Float32Array, score: number): number {
  let lower = 0;
  for (let item = 0; item < scores.length; item++) lower += +(scores[item] < score);
  return scores.length - lower;
}

function rivalsAmong(items: Iterable<number>, scores: Float32Array, score: number): number {
  let rivals = 0;
  for (const item of items) rivals += +!(scores[item] < score);
  return rivals;
}

/** For each query, the 1-based rank of each distinct target; Infinity for one that the model could never recommend. */
export async function targetRanks(
  ranker: Ranker,
  holdout: Holdout,
  options: RankingOptions,
  signal?: AbortSignal,
): Promise<number[][]> {
  const { excludeSeen = true, sampled, sampleBy = 'uniform', seed = 0 } = options;
  const { data, start, cut, end } = holdout;
  const inModel = Int32Array.from(data.items.ids, (id) => ranker.catalogue.items.indexOf(id));
  const known = (items: Iterable<number>): number[] =>
    Array.from(items, (item) => inModel[item]).filter((item) => item >= 0);
  const negativesOf = sampled ? evaluationNegatives(holdout, sampled, sampleBy, seed) : undefined;

  const ranks = new Array<number[]>(cut.length);
  const historyOf = (query: number): Int32Array =>
    Int32Array.from(known(data.events.subarray(start[query], cut[query])));
  const rank = (query: number, history: Int32Array, scores: Float32Array): void => {
    const wanted = new Set(data.events.subarray(cut[query], end[query]));
    const seen = new Set(excludeSeen ? history : []);
    const targets = known(wanted).filter((item) => !seen.has(item));
    const negatives = negativesOf && known(negativesOf(query));
    const rivals = targets.map((target) => {
      const score = scores[target];
      if (negatives) return rivalsAmong(negatives, scores, score);
      return rivalsAmongAll(scores, score) - rivalsAmong(seen, scores, score) - rivalsAmong(targets, scores, score);
    });
    const places = rivals.sort((a, b) => a - b).map((count, targetsAhead) => count + targetsAhead + 1);
    ranks[query] = [...places, ...new Array<number>(wanted.size - targets.length).fill(Infinity)];
  };
  await scoreEach(ranker, cut.length, historyOf, rank, signal);
  return ranks;
}
