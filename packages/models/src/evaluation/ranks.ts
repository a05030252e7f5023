import type { Holdout } from '@rec/data';
import { finite, flag, oneOf, rule, wholeNumber, type Rules } from '@rec/data/internal';
import { queryIn, type Hints, type Query } from '../inputs/query';
import { scoreEach, type Ranker } from '../serving/scorer';
import { evaluationNegatives } from './negatives';

/** What a target is ranked against. */
export interface RankingOptions {
  /** Default true, except on the last basket. A target that repeats an item of its history is then a miss. */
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

/** A query that has a target, with the 1-based rank of each; Infinity for one that the model could never recommend. */
export interface Ranked {
  query: number;
  /** As items of the held-out data. */
  targets: number[];
  ranks: number[];
  /** For each of the ranks, whether its target occurs in the history. */
  repeats: boolean[];
}

interface Extras {
  signal?: AbortSignal;
  hints?: Hints;
  /** Whether these are the queries that the model was validated on. */
  isValidation?: boolean;
  /** Rank only every `size`th query, from the one numbered `rank`. */
  share?: { rank: number; size: number };
  /** Is lent each ranked query's scores, and the items that were left out. */
  onScores?(query: number, scores: Float32Array, seen: Set<number>): void;
}

export const RANKING_RULES: Rules<RankingOptions> = {
  excludeSeen: flag,
  sampled: wholeNumber(1),
  sampleBy: oneOf(['uniform', 'popularity']),
  seed: wholeNumber(0),
  requestTime: oneOf(['last-event', 'target']),
  dislikedBelow: finite,
};

export const HOLDOUT = rule('the valid or test part of a split, as from leaveOneOut', (value) =>
  ArrayBuffer.isView((value as Holdout | null)?.cut),
);

export function describeProtocol({ scorer: { framing } }: Ranker, holdout: Holdout, options: RankingOptions): string {
  const {
    excludeSeen = holdout.excludeSeen ?? true,
    sampled,
    sampleBy = 'uniform',
    requestTime,
    dislikedBelow = framing?.dislikedBelow,
  } = options;
  const parts = [
    holdout.protocol,
    dislikedBelow !== undefined && `targets rated ${dislikedBelow} or more`,
    sampled ? `ranked against ${sampled} sampled negatives (${sampleBy})` : 'whole catalogue ranked',
    `seen items ${excludeSeen ? 'excluded' : 'included'}`,
    framing?.readsTimes && `requests made at the time of the ${requestTime === 'target' ? 'target' : 'last event'}`,
    framing?.knownBefore?.length && `the target's ${framing.knownBefore.join(' and ')} given`,
  ];
  return parts.filter(Boolean).join(', ');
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

/** Returns a function from a query's number to its history, less the items that the model does not know. */
export function queriesOf(
  { data, user, start, cut }: Holdout,
  inModel: Int32Array,
  timeIsGiven: boolean,
): (query: number) => Query {
  return (query) => {
    const events: number[] = [];
    for (let e = start[query]; e < cut[query]; e++) if (inModel[data.events[e]] >= 0) events.push(e);
    const items = new Int32Array(events).map((e) => inModel[data.events[e]]);
    const whole = queryIn(data, user[query], items, (event) => events[event] ?? cut[query]);
    return timeIsGiven ? whole : { ...whole, time: (event) => (event < items.length ? whole.time!(event) : undefined) };
  };
}

export async function targetRanks(
  ranker: Ranker,
  holdout: Holdout,
  options: RankingOptions,
  { signal, hints, isValidation, share, onScores }: Extras,
): Promise<Ranked[]> {
  const { excludeSeen = holdout.excludeSeen ?? true, sampled, sampleBy = 'uniform', seed = 0, requestTime } = options;
  const { dislikedBelow = ranker.scorer.framing?.dislikedBelow ?? -Infinity } = options;
  const { data, user, start, cut, end } = holdout;
  const inModel = Int32Array.from(data.items.ids, (id) => ranker.catalogue.items.indexOf(id));
  const known = (items: Iterable<number>): number[] =>
    Array.from(items, (item) => inModel[item]).filter((item) => item >= 0);
  const negativesOf = sampled ? evaluationNegatives(holdout, sampled, sampleBy, seed) : undefined;
  const historyOf = queriesOf(holdout, inModel, requestTime === 'target');

  const all = Array.from(cut, (first, query): Ranked => {
    const liked = data.events
      .subarray(first, end[query])
      .filter((_, i) => !(data.ratings && data.ratings[first + i] < dislikedBelow));
    return { query, targets: [...new Set(liked)], ranks: [], repeats: [] };
  }).filter(({ targets }) => targets.length > 0);
  if (all.length === 0)
    throw new RangeError(`No held-out target is rated ${dislikedBelow} or more. Lower dislikedBelow.`);
  const results = share ? all.filter((_, i) => i % share.size === share.rank) : all;

  const rank = (index: number, { items: history }: Query, scores: Float32Array): void => {
    const result = results[index];
    const seen = new Set(excludeSeen ? history : []);
    const rankable = result.targets.filter((target) => inModel[target] >= 0 && !seen.has(inModel[target]));
    const targets = known(rankable);
    const negatives = negativesOf && known(negativesOf(result.query));
    const rivals = targets.map((target) => {
      const score = scores[target];
      if (negatives) return rivalsAmong(negatives, scores, score);
      return rivalsAmongAll(scores, score) - rivalsAmong(seen, scores, score) - rivalsAmong(targets, scores, score);
    });
    const order = [...rivals.keys()].sort((a, b) => rivals[a] - rivals[b] || scores[targets[b]] - scores[targets[a]]);
    const places = order.map((target, targetsAhead) => rivals[target] + targetsAhead + 1);
    const earlier = data.events.subarray(start[result.query], cut[result.query]);
    const inOrder = new Set([...order.map((target) => rankable[target]), ...result.targets]);
    result.repeats = Array.from(inOrder, (target) => earlier.includes(target));
    result.ranks = [...places, ...new Array<number>(result.targets.length - targets.length).fill(Infinity)];
    onScores?.(result.query, scores, seen);
  };
  const queryAt = (index: number): Query => {
    const { query } = results[index];
    const validationUser = isValidation ? user[query] : undefined;
    return { ...historyOf(query), hints: { excludeSeen, validationUser, ...hints } };
  };
  await scoreEach(ranker, results.length, queryAt, rank, signal);
  return results;
}
