// What each option of a network may hold.
import { SUBSEQUENCE_RULES } from '@rec/data/internal';
import { flag, oneOf, rule, wholeNumber, type Rule, type Rules } from '@rec/data/internal/options';
import { LOSSES, type Settings } from './settings';

function number(allowed: string, test: (value: number) => boolean): Rule {
  return rule(allowed, (value) => Number.isFinite(value) && test(value as number));
}

export const fraction = number('a number from 0 up to, but not including, 1', (x) => x >= 0 && x < 1);

export const positive = number('a number above 0', (x) => x > 0);

export const unitShare = number('a number from 0 to 1', (x) => x >= 0 && x <= 1);

export const notNegative = number('a number, 0 or more', (x) => x >= 0);

/** For a size that the stored weights cannot confirm. The limit keeps a model file from asking for endless memory or time. */
export const upTo = (most: number): Rule =>
  number(`a whole number from 1 to ${most}`, (x) => Number.isInteger(x) && x >= 1 && x <= most);

const { mode, ...windowRules } = SUBSEQUENCE_RULES;
const lossName = oneOf(LOSSES);

export const SETTING_RULES: Rules<Settings> = {
  dim: wholeNumber(1),
  layers: wholeNumber(1),
  heads: wholeNumber(1),
  maxLength: wholeNumber(1),
  dropout: fraction,
  tied: flag,
  itemBias: flag,
  seenBias: flag,
  features: flag,
  idWeight: notNegative,
  scoring: oneOf(['cosine', 'dot']),
  cosineScale: positive,
  init: oneOf(['normal', 'truncated-normal', 'xavier', 'xavier-normal', 'pytorch']),
  loss: rule(`${lossName.allowed}, or a function`, (value) => typeof value === 'function' || lossName.test(value)),
  softmaxShare: rule('a number above 0, and at most 1', (value) => positive.test(value) && unitShare.test(value)),
  precision: oneOf(['float32', 'bfloat16']),
  negatives: wholeNumber(1),
  sampler: oneOf(['uniform', 'unseen', 'popularity', 'in-batch']),
  samplerExponent: notNegative,
  logQ: unitShare,
  shareNegatives: wholeNumber(1),
  t: unitShare,
  regularization: notNegative,
  subsequences: mode,
  ...windowRules,
  targets: oneOf(['all', 'last', 'masked']),
  batchSize: wholeNumber(1),
  optimizer: oneOf(['adamw', 'sgd', 'adagrad']),
  learningRate: positive,
  momentum: fraction,
  beta2: fraction,
  adamEpsilon: positive,
  biasCorrection: flag,
  weightDecay: notNegative,
  clipNorm: notNegative,
  warmupSteps: wholeNumber(0),
  schedule: oneOf(['constant', 'linear', 'cosine', 'inverse-sqrt', 'step']),
  decayEpochs: wholeNumber(1),
  averaging: fraction,
  sparse: flag,
  epochs: wholeNumber(1),
  maxSteps: wholeNumber(1),
  patience: wholeNumber(1),
  minGain: fraction,
  stoppingMetric: rule(
    "hr, recall, precision, ndcg, mrr or map with a cut-off, such as 'ndcg@20'",
    (value) => typeof value === 'string' && /^(hr|recall|precision|ndcg|mrr|map)@[1-9]\d{0,5}$/.test(value),
  ),
  validateEvery: wholeNumber(1),
  seed: wholeNumber(0),
};

/** Refuses options that are each allowed but do not go together. */
export function checkCombination({
  dim,
  heads,
  loss,
  sparse,
  sampler,
  logQ,
  softmaxShare = 1,
  shareNegatives = 1,
}: Partial<Settings>): void {
  if (dim && heads && dim % heads !== 0)
    throw new RangeError(`heads must divide dim, but heads is ${heads} and dim is ${dim}.`);
  if (sparse && loss === 'softmax') {
    throw new RangeError("sparse: true needs a sampled loss, such as 'sampled-softmax': 'softmax' touches every item.");
  }
  if (logQ && loss && loss !== 'sampled-softmax')
    throw new RangeError(`logQ corrects the loss 'sampled-softmax' alone, so it must be 0 here, not ${logQ}.`);
  if (softmaxShare < 1 && loss && loss !== 'softmax')
    throw new RangeError(`softmaxShare is for the loss 'softmax' alone, so it must be 1 here, not ${softmaxShare}.`);
  if (loss === 'softmax' && sampler && sampler !== 'uniform') {
    throw new RangeError(
      `sampler: '${sampler}' needs a sampled loss, such as 'sampled-softmax': 'softmax' draws no negatives.`,
    );
  }
  if (sampler === 'unseen' && shareNegatives > 1) {
    throw new RangeError(
      `sampler: 'unseen' draws for one user at a time, so shareNegatives must be 1, not ${shareNegatives}.`,
    );
  }
}
