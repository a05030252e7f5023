/** What `rec models` says of an option. A test holds the names and the values to the library's. */
export interface OptionGuide {
  /** Where it is the same for most data. */
  default?: string | number | boolean | readonly number[];
  /** The default in words, where it has no one value. */
  rule?: string;
  meaning: string;
}

export type OptionGuides = Record<string, OptionGuide>;

export const fixed = (value: OptionGuide['default'], meaning: string): OptionGuide => ({ default: value, meaning });
export const derived = (rule: string, meaning: string): OptionGuide => ({ rule, meaning });
export const unset = (meaning: string): OptionGuide => derived('none', meaning);
export const defaultOf = (guide: OptionGuide): string => guide.rule ?? String(guide.default);

/** The options of every model that trains a network. */
export const NETWORK_OPTIONS = {
  dim: fixed(64, "the size of an item's vector"),
  layers: fixed(2, 'how many blocks read the history'),
  heads: fixed(2, 'attention heads, which must divide dim'),
  maxLength: fixed(50, 'how many of the latest items the model reads'),
  dropout: fixed(
    0.25,
    'the share of values zeroed in training; 0.2 with over 100 events an item, 0.15 with item features',
  ),
  tied: fixed(true, 'use one table of vectors for reading items and for scoring them'),
  itemBias: fixed(false, "add a learned number to each item's score"),
  seenBias: derived('false', "add one learned number to the scores of the history's own items"),
  features: fixed(true, 'learn from the words, categories and vectors of --items'),
  idWeight: fixed(0.12, "what an item's own vector counts for beside its features"),
  scoring: fixed('cosine', 'how a history is compared with an item: cosine or dot'),
  cosineScale: fixed(10, 'what cosines are multiplied by; it grows with the log of a large catalogue'),
  init: fixed('normal', 'the first weights: normal, truncated-normal, xavier, xavier-normal or pytorch'),
  loss: fixed('softmax', 'softmax, sampled-softmax (the default above 50,000 items), bce, gbce, bpr or bpr-max'),
  softmaxShare: derived('1', 'below 1, a step of softmax scores only its targets and this share of the other items'),
  precision: fixed('float32', 'or bfloat16, which speeds up softmax on the processors that have a fast form of it'),
  negatives: fixed(256, 'wrong items drawn for each target, by every loss but softmax; 1 for bce and bpr'),
  sampler: fixed('uniform', 'how negatives are drawn: uniform, unseen, popularity or in-batch'),
  samplerExponent: fixed(1, "the popularity sampler draws by an item's count to this power"),
  logQ: fixed(0, 'how far sampled-softmax corrects for its sampler, from 0 to 1; 1 for popularity and in-batch'),
  shareNegatives: fixed(32, 'consecutive targets that share one draw; 1 with under 16 negatives or the unseen sampler'),
  t: fixed(0.75, 'the calibration of gbce, from 0 to 1'),
  regularization: fixed(0.01, "the penalty of bpr-max on the negatives' scores"),
  subsequences: fixed(
    'chunk',
    'how histories are cut for training: none, chunk, prefix, suffix, slide, slide-plus-full or slide-back',
  ),
  window: derived('maxLength + 1', 'the most items in a training sequence, with its target'),
  step: fixed(1, 'how far a sliding window moves'),
  keepTail: fixed(true, 'also train on the pieces that do not fill a window'),
  targets: fixed('all', 'which items of a sequence are predicted: all, or the last'),
  batchSize: derived('by the data', 'sequences in a step: about 1,500 targets, and fewer on small data'),
  optimizer: fixed('adamw', 'adamw, sgd or adagrad'),
  learningRate: fixed(0.003, 'the size of a training step'),
  momentum: fixed(0.9, "AdamW's first beta, or the momentum of the others"),
  beta2: fixed(0.999, "AdamW's second beta"),
  adamEpsilon: derived('1e-8', 'what AdamW adds to the divisor of a step'),
  biasCorrection: derived('true', 'whether AdamW corrects its moments for having started at 0'),
  weightDecay: fixed(0, 'how strongly the weights are pulled towards 0'),
  clipNorm: fixed(0, 'the largest norm of the gradient; 0 for no limit'),
  warmupSteps: fixed(0, 'the steps over which the learning rate rises from 0'),
  schedule: fixed('constant', 'how the learning rate falls: constant, linear, cosine, inverse-sqrt or step'),
  decayEpochs: derived('100', 'the step schedule divides the rate by ten after this many epochs, again and again'),
  averaging: fixed(0.995, 'the decay of the moving average of the weights, which is what is kept; 0 keeps the last'),
  sparse: fixed(
    false,
    'update only the items that a step touched; it needs a sampled loss, and is on above 50,000 items',
  ),
  epochs: fixed(200, 'the most passes over the data'),
  maxSteps: unset('training also ends with the epoch that holds this step'),
  patience: derived('5 to 30', 'stop after this many epochs without a better validation score; more on small data'),
  minGain: derived('0', 'for patience, a score counts as better only if it is higher by this share'),
  stoppingMetric: derived('ndcg@10', 'the validation score that chooses the epoch, such as mrr@10'),
  validateEvery: derived('1', 'the epochs from one validation to the next'),
  seed: fixed(0, 'the seed of all random choices'),
} satisfies OptionGuides;

/** The options of a network, some with other defaults, and its own. */
export function networkOptions(
  own: OptionGuides,
  defaults: Partial<Record<keyof typeof NETWORK_OPTIONS, OptionGuide['default']>> = {},
): OptionGuides {
  const changed = Object.entries(defaults).map(([name, value]) => [
    name,
    fixed(value, (NETWORK_OPTIONS as OptionGuides)[name].meaning),
  ]);
  const preset = unset('paper gives the published architecture and settings, which other options override');
  return { preset, ...own, ...NETWORK_OPTIONS, ...Object.fromEntries(changed), ...own };
}
