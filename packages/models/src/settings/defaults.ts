import type { Dataset } from '@rec/data';
import { historyLengths } from '@rec/data/internal';
import type { Settings } from '../contract/settings';
import { trainingSequences, withImplied, type BaseSettings } from './implied';

/** Above this, a softmax over the whole catalogue costs more than it gains. */
const MOST_ITEMS_FOR_SOFTMAX = 50_000;

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

/** `withDefaults` fits the last five to the data. */
const DEFAULTS: BaseSettings = {
  dim: 64,
  layers: 2,
  maxLength: 50,
  tied: true,
  itemBias: false,
  features: true,
  idWeight: 0.12,
  scoring: 'cosine',
  init: 'normal',
  precision: 'float32',
  sampler: 'uniform',
  samplerExponent: 1,
  t: 0.75,
  // The paper's 1 suits dot products, and would flatten scaled cosines.
  regularization: 0.01,
  step: 1,
  keepTail: true,
  optimizer: 'adamw',
  learningRate: 0.003,
  momentum: 0.9,
  beta2: 0.999,
  weightDecay: 0,
  clipNorm: 0,
  warmupSteps: 0,
  schedule: 'constant',
  averaging: 0.995,
  epochs: 200,
  seed: 0,
  dropout: 0.25,
  cosineScale: 10,
  batchSize: 256,
  sparse: false,
  patience: 5,
};

/** Fills in what `chosen` leaves open, from the shape of the data and from the choices already made. */
export function withDefaults<Chosen extends Partial<Settings>>(
  chosen: Chosen,
  data: Dataset,
  { causal, described }: { causal: boolean; described: boolean },
): Chosen & Settings {
  const items = data.items.size;
  const isLarge = items > MOST_ITEMS_FOR_SOFTMAX;
  const base = isLarge ? { ...DEFAULTS, loss: 'sampled-softmax' as const } : DEFAULTS;
  const settings = withImplied({ ...base, ...chosen }, causal);
  const { targets, maxLength, loss } = settings;

  const { start, end } = trainingSequences(data, settings);
  const targetCount =
    targets !== 'last' ? end.reduce((sum, e, f) => sum + Math.min(maxLength, e - start[f] - 1), 0) : end.length;
  const targetsPerStep = clamp(targetCount / 80, 128, 1500);
  const sequencesPerStep = 2 ** Math.round(Math.log2((targetsPerStep * end.length) / targetCount));

  const fitted: Partial<Settings> = {
    dropout: described ? 0.15 : data.events.length / items > 100 ? 0.2 : DEFAULTS.dropout,
    // A smaller scale regularises, but one item can stand out from all the others only if it exceeds log(items).
    cosineScale: Math.max(DEFAULTS.cosineScale, Math.round(Math.log(items)) + 1),
    batchSize: clamp(sequencesPerStep, 4, targets === 'last' ? 1024 : DEFAULTS.batchSize),
    sparse: isLarge && loss !== 'softmax',
    // On small data the validation score is noisy, and waiting costs little. An epoch of masking teaches less.
    patience: clamp(Math.ceil(600_000 / targetCount), targets === 'masked' ? 15 : DEFAULTS.patience, 30),
  };
  return { ...settings, ...fitted, ...chosen };
}

/** For the models that pay for padding: a length that holds nine histories in ten, from 10 to 50. */
export function paddedLength(data: Dataset): number {
  const lengths = historyLengths(data);
  return clamp(5 * Math.ceil(lengths[Math.floor(0.9 * (lengths.length - 1))] / 5), 10, 50);
}
