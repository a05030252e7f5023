// A preset is a model's published recipe laid over PAPERS. It takes nothing from the defaults.
import type { Dataset } from '@rec/data';
import type { Settings } from '../contract/settings';
import type { BaseSettings } from './defaults';

/** What the published recipes share. The settings that no paper has, such as item features and averaging, are off. */
export const PAPERS: BaseSettings = {
  dim: 64,
  layers: 2,
  maxLength: 50,
  dropout: 0.2,
  tied: true,
  itemBias: false,
  seenBias: false,
  features: false,
  idWeight: 0.12,
  scoring: 'dot',
  cosineScale: 10,
  init: 'normal',
  softmaxShare: 1,
  precision: 'float32',
  sampler: 'uniform',
  samplerExponent: 1,
  t: 0.75,
  regularization: 0.01,
  step: 1,
  keepTail: true,
  batchSize: 256,
  optimizer: 'adamw',
  learningRate: 0.001,
  momentum: 0.9,
  beta2: 0.999,
  adamEpsilon: 1e-8,
  biasCorrection: true,
  weightDecay: 0,
  clipNorm: 0,
  warmupSteps: 0,
  schedule: 'constant',
  decayEpochs: 100,
  averaging: 0,
  sparse: false,
  epochs: 200,
  patience: 10,
  minGain: 0,
  stoppingMetric: 'ndcg@10',
  validateEvery: 1,
  seed: 0,
};

type Stated = 'dim' | 'layers' | 'maxLength' | 'dropout' | 'batchSize' | 'epochs' | 'patience';

/** A recipe states all of its model's own options, so that none falls back on a default, and its sizes and its length. */
export type Recipe<Own> = Own & Pick<Settings, Stated> & Partial<Settings>;

/** Every setting of a preset, except those that follow from the others. */
export function recipe<Own>(stated: Recipe<Own>): Partial<Settings & Own> {
  return { ...PAPERS, ...stated } as Partial<Settings & Own>;
}

/** Whether histories are as long as those of MovieLens, for which most papers have a recipe of its own. */
export function hasLongHistories({ events, users }: Dataset): boolean {
  return events.length / users.size > 100;
}
