// The options that every network takes. settings/defaults.ts computes the defaults that are given in words.
import { SUBSEQUENCE_RULES } from '@rec/data/internal';
import {
  flag,
  oneOf,
  option,
  rule,
  wholeNumber,
  type Declarations,
  type Rule,
  type Schema,
} from '@rec/data/internal/options';
import { LOSSES, type Settings } from './settings';

function number(allowed: string, test: (value: number) => boolean, bounds: Schema): Rule {
  return rule(allowed, (value) => Number.isFinite(value) && test(value as number), { type: 'number', ...bounds });
}

export const fraction = number('a number from 0 up to, but not including, 1', (x) => x >= 0 && x < 1, {
  minimum: 0,
  exclusiveMaximum: 1,
});

export const positive = number('a number above 0', (x) => x > 0, { exclusiveMinimum: 0 });

export const unitShare = number('a number from 0 to 1', (x) => x >= 0 && x <= 1, { minimum: 0, maximum: 1 });

export const notNegative = number('a number, 0 or more', (x) => x >= 0, { minimum: 0 });

/** For a size that the stored weights cannot confirm. The limit keeps a model file from asking for endless memory or time. */
export const upTo = (most: number): Rule =>
  number(`a whole number from 1 to ${most}`, (x) => Number.isInteger(x) && x >= 1 && x <= most, {
    type: 'integer',
    minimum: 1,
    maximum: most,
  });

const count = wholeNumber(1);
const someShare = number('a number above 0, and at most 1', (x) => x > 0 && x <= 1, {
  exclusiveMinimum: 0,
  maximum: 1,
});
const lossName = oneOf(LOSSES);
const lossRule = rule(
  `${lossName.allowed}, or a function`,
  (value) => typeof value === 'function' || lossName.test(value),
  lossName.schema,
);
const METRIC = /^(hr|recall|precision|ndcg|mrr|map)@[1-9]\d{0,5}$/;
const metric = rule(
  "hr, recall, precision, ndcg, mrr or map with a cut-off, such as 'ndcg@20'",
  (value) => typeof value === 'string' && METRIC.test(value),
  { type: 'string', pattern: METRIC.source },
);

export const SETTING_RULES: Declarations<Settings> = {
  dim: option(count, "the size of an item's vector", { default: 64 }),
  layers: option(count, 'how many blocks read the history', { default: 2 }),
  heads: option(count, 'attention heads, which must divide dim', { defaultInWords: '2 if dim is even' }),
  maxLength: option(count, "how many of a history's latest items the model reads", { default: 50 }),
  dropout: option(
    fraction,
    'the share of values zeroed in training; less with item features, or with over 100 events an item',
    { defaultInWords: '0.15 to 0.25' },
  ),
  tied: option(flag, 'use one table of vectors for reading items and for scoring them', { default: true }),
  itemBias: option(flag, "add a learned number to each item's score", { default: false }),
  seenBias: option(
    flag,
    "add one number to the scores of the history's own items, so that they come up as often as people repeat",
    { default: true },
  ),
  features: option(flag, "learn from the items' words, categories and vectors", { default: true }),
  idWeight: option(
    notNegative,
    "what an item's own vector counts for beside its features; a small weight makes items share what they learn",
    { default: 0.12 },
  ),
  scoring: option(oneOf(['cosine', 'dot']), 'how a history is compared with an item', { default: 'cosine' }),
  cosineScale: option(positive, 'what cosines are multiplied by; it grows with the log of a large catalogue', {
    defaultInWords: '10 or more',
  }),
  init: option(
    oneOf(['normal', 'truncated-normal', 'xavier', 'xavier-normal', 'pytorch']),
    'the first weights; normal is N(0, 0.02²), and truncated-normal cuts that off at ±0.04',
    { default: 'normal' },
  ),

  loss: option(
    lossRule,
    'what training lowers; sampled-softmax by default above 50,000 items, or with sparse or a sampler',
    { defaultInWords: 'softmax' },
  ),
  softmaxShare: option(
    someShare,
    'below 1, a step of softmax scores only its targets and this share of the other items, which stand for all',
    { default: 1 },
  ),
  precision: option(
    oneOf(['float32', 'bfloat16']),
    'the products of softmax; bfloat16 is used only where the processor has a fast form of it',
    { default: 'float32' },
  ),
  negatives: option(count, 'wrong items drawn for each target, by every loss but softmax', {
    defaultInWords: '256; 1 for bce and bpr',
  }),
  sampler: option(
    oneOf(['uniform', 'unseen', 'popularity', 'in-batch']),
    "how negatives are drawn; unseen passes over the user's own items",
    { default: 'uniform' },
  ),
  samplerExponent: option(notNegative, "the popularity sampler draws by an item's count to this power", { default: 1 }),
  logQ: option(
    unitShare,
    'how far sampled-softmax corrects for its sampler; in full by default for popularity and in-batch',
    { defaultInWords: '0 or 1' },
  ),
  shareNegatives: option(
    count,
    'consecutive targets that share one draw; 1 with under 16 negatives or the unseen sampler',
    { defaultInWords: '32 or 1' },
  ),
  t: option(unitShare, 'the calibration of gbce, from 0 to 1', { default: 0.75 }),
  // The paper's 1 suits dot products, and would flatten scaled cosines.
  regularization: option(notNegative, "the penalty of bpr-max on the negatives' squared scores", { default: 0.01 }),

  subsequences: option(
    SUBSEQUENCE_RULES.mode,
    'how histories are cut for training; prefix by default if targets is last',
    { defaultInWords: 'chunk' },
  ),
  window: option(SUBSEQUENCE_RULES.window, 'the most items in a training sequence, with its target', {
    defaultInWords: 'maxLength + 1',
  }),
  step: option(SUBSEQUENCE_RULES.step, 'how far a sliding window moves', { default: 1 }),
  keepTail: option(flag, 'also train on the pieces that do not fill a window', { default: true }),
  targets: option(oneOf(['all', 'last', 'masked']), 'which items of a sequence are predicted; only BERT4Rec can mask', {
    defaultInWords: 'all if it is causal',
  }),
  batchSize: option(count, 'sequences in a step: about 1,500 targets, and fewer on small data', {
    defaultInWords: 'by the data',
  }),

  optimizer: option(oneOf(['adamw', 'sgd', 'adagrad']), 'what takes the steps', { default: 'adamw' }),
  learningRate: option(positive, 'the size of a training step', { default: 0.003 }),
  momentum: option(fraction, "AdamW's first beta, or the momentum of the others", { default: 0.9 }),
  beta2: option(fraction, "AdamW's second beta", { default: 0.999 }),
  adamEpsilon: option(positive, 'what AdamW adds to the divisor of a step', { default: 1e-8 }),
  biasCorrection: option(flag, 'whether AdamW corrects its moments for having started at 0', { default: true }),
  weightDecay: option(
    notNegative,
    'how strongly the weights are pulled towards 0; it spares biases and the gains of norms',
    { default: 0 },
  ),
  clipNorm: option(notNegative, 'the largest joint norm of the gradients; 0 for no limit', { default: 0 }),
  warmupSteps: option(wholeNumber(0), 'the steps over which the learning rate rises from 0', { default: 0 }),
  schedule: option(oneOf(['constant', 'linear', 'cosine', 'inverse-sqrt', 'step']), 'how the learning rate falls', {
    default: 'constant',
  }),
  decayEpochs: option(count, 'the step schedule divides the rate by ten each time this many epochs have passed', {
    default: 100,
  }),
  averaging: option(
    fraction,
    'the decay of the moving average of the weights, which is what is kept; 0 keeps the last',
    { default: 0.995 },
  ),
  sparse: option(flag, 'update only the items that a step touched; it needs a sampled loss', {
    defaultInWords: 'above 50,000 items',
  }),
  epochs: option(count, 'the most passes over the data', { default: 200 }),
  maxSteps: option(
    count,
    'training also ends with the epoch that holds this step, and a decaying rate reaches 0 there',
  ),
  patience: option(count, 'stop after this many epochs without a better validation score; more on small data', {
    defaultInWords: '5 to 30',
  }),
  minGain: option(
    fraction,
    'for patience, a score counts as better only if it is higher by this share, less the noise of a held-back sample',
    { default: 0 },
  ),
  stoppingMetric: option(metric, 'the validation score that chooses the epoch, such as mrr@10', { default: 'ndcg@10' }),
  validateEvery: option(count, 'the epochs from one validation to the next; the last is always validated', {
    default: 1,
  }),
  seed: option(wholeNumber(0), 'the seed of all random choices', { default: 0 }),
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
