import type { Holdout } from '@rec/data';
import { feesOf, judge, signedEvents } from '@rec/data/internal';
import { meanMetrics, type Metrics } from '@rec/metrics';
import { countBelow } from '@rec/tensor-core/internal';
import type { Hints, Query } from '../contract/query';
import type { RankingOptions } from '../contract/ranking-options';
import type { TrainedModel } from '../contract/scorer';
import { queryIn } from '../inputs/queries';
import { scoreEach } from '../scorers/score-each';
import { excludesSeen } from '../scorers/seen-default';
import { evaluationNegatives } from './negatives';
import { SeenItems } from './seen-items';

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
  onScores?(query: number, scores: Float32Array, seen: SeenItems): void;
}

/** The caller's word goes first, then that of the split, and last the rule by which the model makes its lists. */
export function excludesSeenIn(trained: TrainedModel, holdout: Holdout, options: RankingOptions): boolean {
  return options.excludeSeen ?? holdout.excludeSeen ?? excludesSeen(trained);
}

/** Targets that are rated below this do not count. */
function targetThreshold(
  { scorer, catalogue }: TrainedModel,
  { data }: Holdout,
  options: RankingOptions,
): number | undefined {
  const learned = data.ratings && !data.everyEvent ? catalogue.meaning?.dislikedBelow : undefined;
  return options.dislikedBelow ?? scorer.inputs?.dislikedBelow ?? learned;
}

export function describeProtocol(trained: TrainedModel, holdout: Holdout, options: RankingOptions): string {
  const { inputs } = trained.scorer;
  const { sampled, sampleBy = 'uniform', requestTime } = options;
  const excludeSeen = excludesSeenIn(trained, holdout, options);
  const dislikedBelow = targetThreshold(trained, holdout, options);
  const parts = [
    holdout.protocol,
    dislikedBelow !== undefined && `targets rated ${dislikedBelow} or more`,
    sampled ? `ranked against ${sampled} sampled negatives (${sampleBy})` : 'whole catalogue ranked',
    `seen items ${excludeSeen ? 'excluded' : 'included'}`,
    inputs?.readsTimes && `requests made at the time of the ${requestTime === 'target' ? 'target' : 'last event'}`,
    inputs?.knownBefore?.length && `the target's ${inputs.knownBefore.join(' and ')} given`,
  ];
  return parts.filter(Boolean).join(', ');
}

/** A rival counts against a target unless it scores strictly lower, so that neither a tie nor NaN favours the target. */
function rivalsAmongAll(scores: Float32Array, score: number): number {
  return scores.length - countBelow(scores, score);
}

function rivalsAmong(items: readonly number[], scores: Float32Array, score: number): number {
  let rivals = 0;
  for (const item of items) rivals += +!(scores[item] < score);
  return rivals;
}

/** Returns a function from a query's number to its history, less the items that the model does not know and any `dropped` events. */
export function queriesOf(
  { data, user, start, cut }: Holdout,
  inModel: Int32Array,
  { timeIsGiven = false } = {},
): (query: number, dropped?: ReadonlySet<number>) => Query {
  return (query, dropped) => {
    const events: number[] = [];
    for (let e = start[query]; e < cut[query]; e++)
      if (inModel[data.events[e]] >= 0 && !dropped?.has(e)) events.push(e);
    const items = new Int32Array(events.length);
    for (let i = 0; i < events.length; i++) items[i] = inModel[data.events[events[i]]];
    const asked = queryIn(data, user[query], items, (event) => events[event] ?? cut[query]);
    if (!timeIsGiven) asked.time = (event) => data.times?.[events[event]];
    return asked;
  };
}

/** The queries that have a target which counts as interest. */
function withTargets(
  trained: TrainedModel,
  holdout: Holdout,
  options: RankingOptions,
  isFee: (item: number) => boolean,
): Ranked[] {
  const { data, cut, end } = holdout;
  const { meaning = {} } = trained.catalogue;
  const dislikedBelow = options.dislikedBelow ?? trained.scorer.inputs?.dislikedBelow;
  const signed = signedEvents(data, dislikedBelow === undefined ? meaning : { ...meaning, dislikedBelow: undefined });
  const all = Array.from(cut, (first, query): Ranked => {
    const dropped = signed && judge(signed, first, end[query])?.dropped;
    const liked = new Set<number>();
    for (let e = first; e < end[query]; e++) {
      const isDisliked = dropped?.has(e) || (data.ratings?.[e] ?? NaN) < (dislikedBelow ?? NaN);
      if (!isDisliked && !isFee(data.events[e])) liked.add(data.events[e]);
    }
    return { query, targets: [...liked], ranks: [], repeats: [] };
  }).filter(({ targets }) => targets.length > 0);
  if (all.length > 0) return all;
  if (dislikedBelow === undefined) throw new RangeError('Every held-out target is a fee, a return or a dislike.');
  throw new RangeError(`No held-out target is rated ${dislikedBelow} or more. Lower dislikedBelow.`);
}

export async function targetRanks(
  trained: TrainedModel,
  holdout: Holdout,
  options: RankingOptions,
  { signal, hints, isValidation, share, onScores }: Extras,
): Promise<Ranked[]> {
  const { sampled, sampleBy = 'uniform', seed = 0, requestTime } = options;
  const excludeSeen = excludesSeenIn(trained, holdout, options);
  const { data, user, start, cut } = holdout;
  const { items, meaning = {} } = trained.catalogue;
  const fees = new Set([...feesOf(data, undefined, meaning), ...(trained.catalogue.fees?.ids ?? [])].map(String));
  const isFee = (item: number): boolean => fees.size > 0 && fees.has(String(data.items.ids[item]));
  const inModel = Int32Array.from(data.items.ids, (id, item) => (isFee(item) ? -1 : items.indexOf(id)));
  const signed = signedEvents(data, meaning);
  const known = (items: Iterable<number>): number[] =>
    [...items].map((item) => inModel[item]).filter((item) => item >= 0);
  const negativesOf = sampled ? evaluationNegatives(holdout, sampled, sampleBy, seed) : undefined;
  const historyOf = queriesOf(holdout, inModel, { timeIsGiven: requestTime === 'target' });

  const all = withTargets(trained, holdout, options, isFee);
  const results = share ? all.filter((_, i) => i % share.size === share.rank) : all;
  const lastItem = ({ query }: Ranked): number => data.events[cut[query] - 1] ?? 0;
  const inTurn = trained.scorer.sharesWorkByLastItem ? [...results].sort((a, b) => lastItem(a) - lastItem(b)) : results;

  const seen = new SeenItems(trained.catalogue.items.size);
  /** Of the queries that wait for their scores: the items that their person turned down. */
  const rejections = new Map<number, number[]>();
  const isRankable = (target: number): boolean => inModel[target] >= 0 && !seen.has(inModel[target]);
  const isRepeat = (query: number, target: number): boolean => {
    for (let e = start[query]; e < cut[query]; e++) if (data.events[e] === target) return true;
    return false;
  };
  const rank = (index: number, { items: history }: Query, scores: Float32Array): void => {
    const result = inTurn[index];
    seen.reset(excludeSeen ? history : [], rejections.get(index));
    rejections.delete(index);
    const rankable = result.targets.filter(isRankable);
    const targets = rankable.map((target) => inModel[target]);
    const negatives = negativesOf && known(negativesOf(result.query));
    const rivals = targets.map((target) => {
      const score = scores[target];
      if (negatives) return rivalsAmong(negatives, scores, score);
      const noRivals = rivalsAmong(seen.items, scores, score) + rivalsAmong(targets, scores, score);
      return rivalsAmongAll(scores, score) - noRivals;
    });
    const order = rivals.map((_, target) => target);
    if (order.length > 1) order.sort((a, b) => rivals[a] - rivals[b] || scores[targets[b]] - scores[targets[a]]);
    const inOrder = order.map((target) => rankable[target]);
    for (const target of result.targets) if (!isRankable(target)) inOrder.push(target);
    result.repeats = inOrder.map((target) => isRepeat(result.query, target));
    result.ranks = inOrder.map((_, ahead) => (ahead < order.length ? rivals[order[ahead]] + ahead + 1 : Infinity));
    onScores?.(result.query, scores, seen);
  };
  const queryAt = (index: number): Query => {
    const { query } = inTurn[index];
    const validationUser = isValidation ? user[query] : undefined;
    const verdict = signed && judge(signed, start[query], cut[query]);
    if (verdict) rejections.set(index, known(verdict.rejected));
    const asked = historyOf(query, verdict?.dropped);
    asked.hints = { excludeSeen, validationUser, ...hints };
    return asked;
  };
  await scoreEach(trained, results.length, queryAt, rank, signal);
  return results;
}

/** The mean of every metric over the ranked queries. */
export function metricsOf(results: readonly Ranked[], cutoffs: number[]): Metrics {
  const ranks = results.map((result) => result.ranks);
  return meanMetrics(ranks, cutoffs);
}
