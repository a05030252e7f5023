import { repeatShare, type Holdout } from '@rec/data';
import { checkOptions, checkValue, rule, wholeNumber } from '@rec/data/internal';
import { meanMetrics, type Metrics } from '@rec/metrics';
import { WITH_RANKER, type Recommender } from '../recommender';
import { FIT_RULES } from '../training/fit-options';
import { MANY_REPEATS } from '../training/validation';
import { HOLDOUT, RANKING_RULES, targetRanks, type RankingOptions } from './ranks';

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

function describe(holdout: Holdout, { excludeSeen = true, sampled, sampleBy = 'uniform' }: RankingOptions): string {
  const rivals = sampled ? `ranked against ${sampled} sampled negatives (${sampleBy})` : 'whole catalogue ranked';
  return `${holdout.protocol}, ${rivals}, seen items ${excludeSeen ? 'excluded' : 'included'}`;
}

function warningsFor(holdout: Holdout, { excludeSeen = true }: RankingOptions): string[] {
  const repeats = excludeSeen ? repeatShare(holdout) : 0;
  if (repeats <= MANY_REPEATS) return [];
  return [
    `${Math.round(100 * repeats)}% of the targets repeat an earlier item. Excluding seen items hides them, so each counts as a miss.`,
  ];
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
    protocol: describe(holdout, ranking),
    warnings: warningsFor(holdout, ranking),
  };
}
