import type { SubsequenceMode } from '@rec/data';
import type { Metrics } from '@rec/metrics';
import type { Schedule } from '@rec/tensor-core';
import type { Tensor, Tensor1D, Tensor2D } from '@tensorflow/tfjs-core';

/** A scalar loss from the targets' scores [n] and those of sampled negatives [n, k], in tfjs ops. */
export type LossFunction = (positive: Tensor1D, negatives: Tensor2D) => Tensor;

export const LOSSES = ['softmax', 'sampled-softmax', 'bce', 'gbce', 'bpr', 'bpr-max'] as const;

/** The options of every trained model, as training has settled them. docs/api/options.md gives their defaults. */
export interface Settings {
  dim: number;
  layers: number;
  heads: number;
  /** How many of a history's latest items the model reads. */
  maxLength: number;
  dropout: number;
  /** Whether the items being scored share their vectors with the items being read. */
  tied: boolean;
  /** Add a learned number to each item's score. */
  itemBias: boolean;
  /** Add one learned number to the scores of the history's own items, so that they come up as often as people repeat. */
  seenBias?: boolean;
  /** Draw on the words, categories and vectors of the `items` given to `fit`. If false, they give only titles. */
  features: boolean;
  /** What an item's own row counts for beside its features. A small weight makes items share what they learn. */
  idWeight: number;
  scoring: 'cosine' | 'dot';
  /** What cosines are multiplied by. */
  cosineScale: number;
  /** N(0, 0.02²), the same cut off at ±0.04, Glorot's uniform, Glorot's normal, or PyTorch's defaults. */
  init: 'normal' | 'truncated-normal' | 'xavier' | 'xavier-normal' | 'pytorch';

  loss: (typeof LOSSES)[number] | LossFunction;
  /**
   * Below 1, each step of the loss 'softmax' scores only its targets and about this share of the other items, which
   * stand for them all. It is 1 if absent.
   */
  softmaxShare?: number;
  /** Of the products in the loss 'softmax'. 'bfloat16' is used where the processor has a fast form of it, and ignored elsewhere. */
  precision: 'float32' | 'bfloat16';
  /** Sampled for each target, by every loss but 'softmax'. No more are drawn than there are items. */
  negatives: number;
  /** 'unseen' is uniform over the items that the user has no training event for. */
  sampler: 'uniform' | 'unseen' | 'popularity' | 'in-batch';
  /** 'popularity' draws in proportion to an item's count to this power. */
  samplerExponent: number;
  /** The strength of sampled softmax's correction for how often each item is drawn: 1 in full, 0 not at all. */
  logQ: number;
  /** How many consecutive targets share one draw of negatives. */
  shareNegatives: number;
  /** gBCE's calibration, from 0 to 1. */
  t: number;
  /** BPR-max's penalty on the negatives' squared scores. */
  regularization: number;

  /** How histories are cut into training sequences. `window` counts the target. */
  subsequences: SubsequenceMode;
  window: number;
  step: number;
  keepTail: boolean;
  /** A loss at every position of a sequence, at its last, or at those that BERT4Rec masks. */
  targets: 'all' | 'last' | 'masked';
  /** Sequences in a step. */
  batchSize: number;

  optimizer: 'adamw' | 'sgd' | 'adagrad';
  learningRate: number;
  /** AdamW's first beta, or the momentum of the others. */
  momentum: number;
  beta2: number;
  /** What AdamW adds to the divisor of a step. By default 1e-8. */
  adamEpsilon?: number;
  /** Whether AdamW corrects its moments for having started at 0. By default it does. */
  biasCorrection?: boolean;
  /** It spares biases and the gains of norms. */
  weightDecay: number;
  /** The largest joint norm of the gradients; 0 for no limit. */
  clipNorm: number;
  warmupSteps: number;
  schedule: NonNullable<Schedule['decay']>;
  /** The schedule 'step' divides the rate by ten each time this many epochs have passed. By default 100. */
  decayEpochs?: number;
  /** The decay of the moving average of the weights that is validated and kept; 0 keeps the last weights. */
  averaging: number;
  /** Update only the rows of the item table that a step touched. It needs a sampled loss. */
  sparse: boolean;
  /** The most to train. */
  epochs: number;
  /** Training also ends with the epoch that holds this step, and a decaying rate reaches 0 there. */
  maxSteps?: number;
  /** Stop after this many epochs without a better validation score. */
  patience: number;
  /** For `patience`, a score counts as better only if it is higher by this share, less the noise of a held-back sample. */
  minGain?: number;
  /** That score, such as 'mrr@10'. By default 'ndcg@10'. */
  stoppingMetric?: keyof Metrics;
  /** The epochs from one validation to the next. By default 1. The last epoch is always validated. */
  validateEvery?: number;
  seed: number;
}

export interface Preset {
  /** 'paper' gives the published architecture and settings. Other options override it. */
  preset?: 'paper';
}
