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

function baseFor(items: number): BaseSettings & Partial<Settings> {
  return items > MOST_ITEMS_FOR_SOFTMAX ? { ...DEFAULTS, loss: 'sampled-softmax' } : DEFAULTS;
}

/** Fills in what `chosen` leaves open, from the shape of the data and from the choices already made. */
export function withDefaults<Chosen extends Partial<Settings>>(
  chosen: Chosen,
  data: Dataset,
  { causal, described }: { causal: boolean; described: boolean },
): Chosen & Settings {
  const items = data.items.size;
  const isLarge = items > MOST_ITEMS_FOR_SOFTMAX;
  const settings = withImplied({ ...baseFor(items), ...chosen }, causal);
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

/** A shortlist samples about this many items, or this share of them if that is more. */
const SHORTLIST = { items: 2000, share: 1 / 6 };
/** With this many events for each item, a network needs little dropout. The encoder counts as at least 1,000 items. */
const PLENTY_PER_ITEM = 200;
/** Under the quick defaults, a larger network can stay stuck at the items' popularity unless its rate is lowered. */
const LARGEST_QUICK = { layers: 2, dim: 96, maxLength: 50 };

/**
 * Defaults that bring SASRec under the loss 'softmax' to its best in fewer seconds. They were chosen on validation data,
 * and for that model alone. There are none for another loss, or for a larger network.
 */
export function quickSoftmaxDefaults(given: Partial<Settings>, data: Dataset, described: boolean): Partial<Settings> {
  const items = data.items.size;
  const events = data.events.length;
  const { loss, layers, dim, maxLength } = withImplied({ ...baseFor(items), ...given }, true);
  const isSmall = layers <= LARGEST_QUICK.layers && dim <= LARGEST_QUICK.dim && maxLength <= LARGEST_QUICK.maxLength;
  if (loss !== 'softmax' || !isSmall) return {};
  const isPlentiful = events > PLENTY_PER_ITEM * Math.max(items, 1000);
  const share = clamp(SHORTLIST.items / items, SHORTLIST.share, 1);
  return {
    softmaxShare: Math.round(100 * share) / 100,
    averaging: 0.9995,
    minGain: 0.0025,
    ...(isPlentiful && { dropout: 0.1 }),
    // Both kinds of data bring a network to its peak within a few epochs.
    ...((isPlentiful || described) && { patience: clamp(Math.ceil(300_000 / events), 3, 30) }),
  };
}

/** For the models that pay for padding: a length that holds nine histories in ten, from 10 to 50. */
export function paddedLength(data: Dataset): number {
  const lengths = historyLengths(data);
  return clamp(5 * Math.ceil(lengths[Math.floor(0.9 * (lengths.length - 1))] / 5), 10, 50);
}
