import type { Holdout } from '@rec/data';
import {
  checkOptions,
  checkValue,
  flag,
  option,
  rule,
  wholeNumber,
  type Declarations,
} from '@rec/data/internal/options';
import { WITH_SCORER, type Recommender } from './base/recommender';
import { HOLDOUT, ITEMS } from './contract/argument-rules';
import { FIT_RULES } from './contract/fit-options';
import { RANKING_RULES } from './contract/ranking-options';
import { evaluateScorer, type EvaluateOptions, type Evaluation } from './evaluation/evaluate-scorer';

const CUTOFFS = rule(
  'a whole number, 1 or more, or a list of such',
  (value) => [value].flat().length > 0 && [value].flat().every(wholeNumber(1).test),
);

const MODEL = rule('a rec model', (value) => WITH_SCORER in Object(value));

const RULES: Declarations<EvaluateOptions> = {
  k: option(CUTOFFS, 'the cut-offs', { default: 10 }),
  ...RANKING_RULES,
  items: option(ITEMS, "gives the categories for the lists' diversity"),
  reverseSteps: option(wholeNumber(1), 'for DiffuRec, in place of its option'),
  variety: option(flag, "fill the result's `variety`, which needs a list for each query", { default: true }),
  predictions: option(flag, "also return each query's list and true items", { default: false }),
  targetRanks: option(flag, "also return the ranks of each query's targets, for intervals and paired tests", {
    default: false,
  }),
  maxQueries: option(wholeNumber(1), 'rank at most this many queries, drawn at random by `seed`'),
  signal: FIT_RULES.signal,
};

/** Ranks the held-out targets. One that the model does not know is a miss, and a tie goes against the target. */
export async function evaluate(
  model: Recommender,
  holdout: Holdout,
  options: EvaluateOptions = {},
): Promise<Evaluation> {
  checkValue('evaluate: the model', model, MODEL);
  checkValue('evaluate: the held-out data', holdout, HOLDOUT);
  checkOptions('evaluate', options, RULES);
  if (options.sampleBy && !options.sampled)
    throw new RangeError('evaluate: sampleBy needs sampled, the number of negatives.');
  if (options.reverseSteps && !('reverseSteps' in model.options))
    throw new RangeError(`evaluate: reverseSteps is for DiffuRec, and this model is ${model.name}.`);
  if (holdout.cut.length === 0)
    throw new RangeError(
      `There is nothing to evaluate: no history is long enough for the split (${holdout.protocol}).`,
    );
  return model[WITH_SCORER]((trained) => evaluateScorer(trained, holdout, options));
}
