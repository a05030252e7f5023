import { repeatShare, shuffledOrder, type Holdout, type Id, type Items } from '@rec/data';
import { cutsBaskets, MANY_REPEATS } from '@rec/data/internal';
import { seededRandom } from '@rec/data/internal/random';
import type { Metrics } from '@rec/metrics';
import type { ModelState, Provenance } from '../contract/model';
import type { RankingOptions } from '../contract/ranking-options';
import type { TrainedModel } from '../contract/scorer';
import { queryFingerprint, recordsTrainingOn } from '../files/provenance';
import { topK } from '../scorers/top-k';
import { repeatsOf, slicesOf, varietyOf, type Repeats, type Slice, type Variety } from './details';
import { describeProtocol, excludesSeenIn, metricsOf, targetRanks } from './ranks';
import type { SeenItems } from './seen-items';

export interface EvaluateOptions extends RankingOptions {
  k?: number | readonly number[];
  items?: Items;
  variety?: boolean;
  reverseSteps?: number;
  predictions?: boolean;
  targetRanks?: boolean;
  maxQueries?: number;
  signal?: AbortSignal;
}

export interface Prediction {
  user: Id;
  /** The best of the whole catalogue, up to the largest cut-off. */
  items: Id[];
  targets: Id[];
}

export interface Evaluation {
  /** HR, Recall, Precision, NDCG, MRR and MAP, keyed like `'ndcg@10'`. */
  metrics: Metrics;
  queries: number;
  /** The same metrics by head and tail target, and by five lengths of history. */
  slices: Slice[];
  /** The same metrics, split into what items from the history earn and what new ones do. */
  repeats: Repeats;
  /** Of the lists over the whole catalogue, even if the targets were ranked against sampled negatives. */
  variety: Variety;
  /** How the figures came about, to be shown beside them. */
  protocol: string;
  /** Reasons why the figures may mislead. */
  warnings: string[];
  predictions?: Prediction[];
  /** `query` indexes the held-out data. Ranks start at 1, and Infinity is a target that could never be recommended. */
  targetRanks?: { query: number; user: Id; ranks: number[] }[];
}

function warningsFor(provenance: Provenance, holdout: Holdout, { excludeSeen, sampled }: RankingOptions): string[] {
  const { data, user } = holdout;
  const repeats = excludeSeen ? repeatShare(holdout) : 0;
  const untouched = (u: number): number =>
    data.items.size - new Set(data.events.subarray(data.offsets[u], data.offsets[u + 1])).size;
  const short = sampled ? user.filter((u) => untouched(u) < sampled).length : 0;
  return [
    recordsTrainingOn(provenance, data) &&
      'The model was trained on these very targets, so the figures mean nothing. Fit it on the train part of the split.',
    cutsBaskets(holdout) &&
      'This split cuts baskets in two, so the figures also measure how the lines of an order were sorted. Hold out the last basket instead, or let compare choose the split.',
    short > 0 &&
      `${short} of ${user.length} cases have fewer than ${sampled} negatives to draw, which raises their figures.`,
    repeats > MANY_REPEATS &&
      `${Math.round(100 * repeats)}% of the targets repeat an earlier item. Excluding seen items hides them, so each counts as a miss.`,
  ].filter((warning) => warning !== false);
}

/** The queries that are not drawn lose their targets, so that the others keep their numbers and sampled negatives. */
function sampleOf(holdout: Holdout, size: number, seed = 0): Holdout {
  const { cut, protocol } = holdout;
  if (cut.length <= size) return holdout;
  const end = holdout.end.slice();
  for (const query of shuffledOrder(cut.length, seededRandom(seed)).subarray(size)) end[query] = cut[query];
  return { ...holdout, end, protocol: `${protocol}, a sample of ${size} of ${cut.length} queries` };
}

/** The work of `evaluate`, once its arguments have been checked. */
export async function evaluateScorer(
  trained: TrainedModel & Pick<ModelState, 'provenance'>,
  holdout: Holdout,
  options: EvaluateOptions,
): Promise<Evaluation> {
  const { k = 10, items, variety = true, reverseSteps, maxQueries = Infinity, signal } = options;
  const { catalogue, provenance } = trained;
  const cutoffs = [k].flat();
  const asked = sampleOf(holdout, maxQueries, options.seed);
  const userOf = (query: number): Id => holdout.data.users.ids[holdout.user[query]];

  const listOfQuery: Id[][] = new Array(holdout.cut.length);
  const onScores = (query: number, scores: Float32Array, seen: SeenItems): void => {
    const best = topK(scores, Math.max(...cutoffs), (item) => seen.has(item));
    listOfQuery[query] = best.map((item) => catalogue.items.ids[item]);
  };
  const isValidation = provenance.validatedOn !== undefined && provenance.validatedOn === queryFingerprint(holdout);
  const results = await targetRanks(trained, asked, options, {
    signal,
    hints: { reverseSteps },
    isValidation,
    onScores: variety || options.predictions ? onScores : undefined,
  });

  const lists = results.map(({ query }) => listOfQuery[query]);
  const targets = results.map((result) => result.targets.map((item) => holdout.data.items.ids[item]));
  const evaluation: Evaluation = {
    metrics: metricsOf(results, cutoffs),
    queries: results.length,
    slices: slicesOf(results, holdout, cutoffs),
    repeats: repeatsOf(results, cutoffs),
    variety: variety ? varietyOf(lists, targets, catalogue, cutoffs, items) : {},
    protocol: describeProtocol(trained, asked, options) + (reverseSteps ? `, ${reverseSteps} reverse steps` : ''),
    warnings: warningsFor(provenance, holdout, { ...options, excludeSeen: excludesSeenIn(trained, holdout, options) }),
  };
  if (options.targetRanks)
    evaluation.targetRanks = results.map(({ query, ranks }) => ({ query, user: userOf(query), ranks }));
  if (options.predictions)
    evaluation.predictions = results.map(({ query }, i) => ({
      user: userOf(query),
      items: lists[i],
      targets: targets[i],
    }));
  return evaluation;
}
