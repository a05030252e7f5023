import { repeatShare, shuffledOrder, type Holdout, type Id, type Items } from '@rec/data';
import {
  checkOptions,
  checkValue,
  cutsBaskets,
  flag,
  MANY_REPEATS,
  rule,
  seededRandom,
  wholeNumber,
} from '@rec/data/internal';
import { meanMetrics, type Metrics } from '@rec/metrics';
import { queryFingerprint } from '../provenance';
import { WITH_RANKER, type Recommender } from '../recommender';
import { topK } from '../serving/top-k';
import { FIT_RULES, ITEMS } from '../training/fit-options';
import { repeatsOf, slicesOf, varietyOf, type Repeats, type Slice, type Variety } from './details';
import { describeProtocol, HOLDOUT, RANKING_RULES, targetRanks, type RankingOptions } from './ranks';

export interface EvaluateOptions extends RankingOptions {
  /** The cut-offs. Default 10. */
  k?: number | readonly number[];
  /** Gives the categories for the lists' diversity. */
  items?: Items;
  /** For DiffuRec, in place of its option. */
  reverseSteps?: number;
  /** Also return each query's list and true items. */
  predictions?: boolean;
  /** Also return the ranks of each query's targets, for intervals and paired tests. */
  targetRanks?: boolean;
  /** Rank at most this many queries, drawn at random by `seed`. */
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

const CUTOFFS = rule(
  'a whole number, 1 or more, or a list of such',
  (value) => [value].flat().length > 0 && [value].flat().every(wholeNumber(1).test),
);

function warningsFor(model: Recommender, holdout: Holdout, ranking: RankingOptions): string[] {
  const { excludeSeen = holdout.excludeSeen ?? true, sampled } = ranking;
  const { data, user } = holdout;
  const repeats = excludeSeen ? repeatShare(holdout) : 0;
  const untouched = (u: number): number =>
    data.items.size - new Set(data.events.subarray(data.offsets[u], data.offsets[u + 1])).size;
  const short = sampled ? user.filter((u) => untouched(u) < sampled).length : 0;
  return [
    model.wasTrainedOn(data) &&
      'The model was trained on these very targets, so the figures mean nothing. Fit it on the train part of the split.',
    cutsBaskets(holdout) &&
      'This split cuts baskets in two, so the figures also measure how the lines of an order were sorted. Hold out the last basket instead.',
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

/** Ranks the held-out targets. One that the model does not know is a miss, and a tie goes against the target. */
export async function evaluate(
  model: Recommender,
  holdout: Holdout,
  options: EvaluateOptions = {},
): Promise<Evaluation> {
  checkValue(
    'evaluate: the model',
    model,
    rule('a rec model', (value) => WITH_RANKER in Object(value)),
  );
  checkValue('evaluate: the held-out data', holdout, HOLDOUT);
  checkOptions('evaluate', options, {
    k: CUTOFFS,
    ...RANKING_RULES,
    items: ITEMS,
    reverseSteps: wholeNumber(1),
    predictions: flag,
    targetRanks: flag,
    maxQueries: wholeNumber(1),
    signal: FIT_RULES.signal,
  });
  const {
    k = 10,
    items,
    reverseSteps,
    predictions,
    targetRanks: withTargetRanks,
    maxQueries = Infinity,
    signal,
    ...ranking
  } = options;
  if (ranking.sampleBy && !ranking.sampled)
    throw new RangeError('evaluate: sampleBy needs sampled, the number of negatives.');
  if (reverseSteps && !('reverseSteps' in model.options))
    throw new RangeError(`evaluate: reverseSteps is for DiffuRec, and this model is ${model.name}.`);
  if (holdout.cut.length === 0)
    throw new RangeError(
      `There is nothing to evaluate: no history is long enough for the split (${holdout.protocol}).`,
    );
  const cutoffs = [k].flat();
  const asked = sampleOf(holdout, maxQueries, ranking.seed);
  const userOf = (query: number): Id => holdout.data.users.ids[holdout.user[query]];
  return model[WITH_RANKER](async (ranker) => {
    const byQuery: Id[][] = new Array(holdout.cut.length);
    const onScores = (query: number, scores: Float32Array, seen: Set<number>): void => {
      const best = topK(scores, Math.max(...cutoffs), (item) => seen.has(item));
      byQuery[query] = best.map((item) => ranker.catalogue.items.ids[item]);
    };
    const { validatedOn } = ranker.provenance;
    const isValidation = validatedOn !== undefined && validatedOn === queryFingerprint(holdout);
    const extras = { signal, hints: { reverseSteps }, isValidation, onScores };
    const results = await targetRanks(ranker, asked, ranking, extras);
    const lists = results.map(({ query }) => byQuery[query]);
    const chosen = results.map(({ targets }) => targets.map((item) => holdout.data.items.ids[item]));
    return {
      metrics: meanMetrics(
        results.map(({ ranks }) => ranks),
        cutoffs,
      ),
      queries: results.length,
      slices: slicesOf(results, holdout, cutoffs),
      repeats: repeatsOf(results, cutoffs),
      variety: varietyOf(lists, chosen, ranker.catalogue, cutoffs, items),
      protocol: describeProtocol(ranker, asked, ranking) + (reverseSteps ? `, ${reverseSteps} reverse steps` : ''),
      warnings: warningsFor(model, holdout, ranking),
      ...(withTargetRanks && {
        targetRanks: results.map(({ query, ranks }) => ({ query, user: userOf(query), ranks })),
      }),
      ...(predictions && {
        predictions: results.map(({ query }, i) => ({
          user: userOf(query),
          items: lists[i],
          targets: chosen[i],
        })),
      }),
    };
  });
}
