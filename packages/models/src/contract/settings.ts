import type { SubsequenceMode } from '@rec/data';
import type { Metrics } from '@rec/metrics';
import type { Schedule } from '@rec/tensor-core';
import type { Tensor, Tensor1D, Tensor2D } from '@tensorflow/tfjs-core';

/** A scalar loss from the targets' scores [n] and those of sampled negatives [n, k], in tfjs ops. */
export type LossFunction = (positive: Tensor1D, negatives: Tensor2D) => Tensor;

export const LOSSES = ['softmax', 'sampled-softmax', 'bce', 'gbce', 'bpr', 'bpr-max'] as const;

/** The options of every trained model, as training has settled them. */
export interface Settings {
  dim: number;
  layers: number;
  heads: number;
  maxLength: number;
  dropout: number;
  tied: boolean;
  itemBias: boolean;
  seenBias: boolean;
  features: boolean;
  idWeight: number;
  scoring: 'cosine' | 'dot';
  cosineScale: number;
  init: 'normal' | 'truncated-normal' | 'xavier' | 'xavier-normal' | 'pytorch';

  loss: (typeof LOSSES)[number] | LossFunction;
  softmaxShare: number;
  precision: 'float32' | 'bfloat16';
  negatives: number;
  sampler: 'uniform' | 'unseen' | 'popularity' | 'in-batch';
  samplerExponent: number;
  logQ: number;
  shareNegatives: number;
  t: number;
  regularization: number;

  subsequences: SubsequenceMode;
  window: number;
  step: number;
  keepTail: boolean;
  targets: 'all' | 'last' | 'masked';
  batchSize: number;

  optimizer: 'adamw' | 'sgd' | 'adagrad';
  learningRate: number;
  momentum: number;
  beta2: number;
  adamEpsilon: number;
  biasCorrection: boolean;
  weightDecay: number;
  clipNorm: number;
  warmupSteps: number;
  schedule: NonNullable<Schedule['decay']>;
  decayEpochs: number;
  averaging: number;
  sparse: boolean;
  epochs: number;
  maxSteps?: number;
  patience: number;
  minGain: number;
  stoppingMetric: keyof Metrics;
  validateEvery: number;
  seed: number;
}

export interface Preset {
  preset?: 'paper';
}
