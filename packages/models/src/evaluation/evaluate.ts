import { repeatShare, type Holdout } from '@rec/data';
import { checkOptions, checkValue, rule, wholeNumber } from '@rec/data/internal';
import { meanMetrics, type Metrics } from '@rec/metrics';
import { WITH_RANKER, type Recommender } from '../recommender';
import { FIT_RULES } from '../training/fit-options';
import { MANY_REPEATS } from '../training/validation';
import { describeProtocol, HOLDOUT, RANKING_RULES, targetRanks, type RankingOptions } from './ranks';

export interface EvaluateOptions extends RankingOptions {
  /** The cut-offs. Default 10. */
  k?: number | readonly number[];
  signal?: AbortSignal;
}

export interface Evaluation {
  /** HR, Recall, Precision, NDCG, MRR and MAP, keyed like `'ndcg@10'`. */
  metrics: Metrics;
  queries: number;
  /** How the figures came about, to be shown beside them. */
  protocol: string;
  /** Reasons why the figures may mislead. */
  warnings: string[];
}

const CUTOFFS = rule(
  'a whole number, 1 or more, or a list of such',
  (value) => [value].flat().length > 0 && [value].flat().every(wholeNumber(1).test),
);

function warningsFor(model: Recommender, holdout: Holdout, { excludeSeen = true, sampled }: RankingOptions): string[] {
  const { data, user } = holdout;
  const repeats = excludeSeen ? repeatShare(holdout) : 0;
  const untouched = (u: number): number =>
    data.items.size - new Set(data.events.subarray(data.offsets[u], data.offsets[u + 1])).size;
  const short = sampled ? user.filter((u) => untouched(u) < sampled).length : 0;
  return [
    model.wasTrainedOn(data) &&
      'The model was trained on these very targets, so the figures mean nothing. Fit it on the train part of the split.',
    short > 0 &&
      `${short} of ${user.length} cases have fewer than ${sampled} negatives to draw, which raises their figures.`,
    repeats > MANY_REPEATS &&
      `${Math.round(100 * repeats)}% of the targets repeat an earlier item. Excluding seen items hides them, so each counts as a miss.`,
  ].filter((warning) => warning !== false);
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
  checkOptions('evaluate', options, { k: CUTOFFS, ...RANKING_RULES, signal: FIT_RULES.signal });
  const { k = 10, signal, ...ranking } = options;
  if (ranking.sampleBy && !ranking.sampled)
    throw new RangeError('evaluate: sampleBy needs sampled, the number of negatives.');
  if (holdout.cut.length === 0)
    throw new RangeError(
      `There is nothing to evaluate: no history is long enough for the split (${holdout.protocol}).`,
    );
  const ranks = await model[WITH_RANKER]((ranker) => targetRanks(ranker, holdout, ranking, signal));
  return {
    metrics: meanMetrics(ranks, [k].flat()),
    queries: ranks.length,
    protocol: describeProtocol(holdout, ranking),
    warnings: warningsFor(model, holdout, ranking),
  };
}
