import { subsequences, type Dataset } from '@rec/data';
import { historyLengths } from '@rec/data/internal';
import type { Settings } from './options';

/** Above this, a softmax over the whole catalogue costs more than it gains. */
const MOST_ITEMS_FOR_SOFTMAX = 50_000;

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

/** Fills in what `chosen` leaves open, from the shape of the data and from the choices already made. */
export function withDefaults<Chosen extends Partial<Settings>>(
  chosen: Chosen,
  data: Dataset,
  { causal, described }: { causal: boolean; described: boolean },
): Chosen & Settings {
  const items = data.items.size;
  const { targets = causal ? 'all' : 'last', subsequences: mode = targets === 'last' ? 'prefix' : 'chunk' } = chosen;
  const {
    dim = 64,
    maxLength = 50,
    window = maxLength + Number(targets !== 'masked'),
    step = 1,
    keepTail = true,
  } = chosen;
  const { sampler = 'uniform' } = chosen;
  const samples = items > MOST_ITEMS_FOR_SOFTMAX || chosen.sparse || sampler !== 'uniform';
  const { loss = samples ? 'sampled-softmax' : 'softmax', negatives = loss === 'bce' || loss === 'bpr' ? 1 : 256 } =
    chosen;

  const { start, end } = subsequences(data, { mode, window, step, keepTail });
  if (end.length === 0) {
    throw new RangeError(
      `No history fills a window of ${window} events, so there is nothing to train on. Lower window, or set keepTail.`,
    );
  }
  const targetCount =
    targets !== 'last' ? end.reduce((sum, e, f) => sum + Math.min(maxLength, e - start[f] - 1), 0) : end.length;
  const targetsPerStep = clamp(targetCount / 80, 128, 1500);
  const sequencesPerStep = 2 ** Math.round(Math.log2((targetsPerStep * end.length) / targetCount));
  const { batchSize = clamp(sequencesPerStep, 4, targets === 'last' ? 1024 : 256) } = chosen;

  const defaults: Settings = {
    dim,
    layers: 2,
    heads: dim % 2 === 0 ? 2 : 1,
    maxLength,
    dropout: described ? 0.15 : data.events.length / items > 100 ? 0.2 : 0.25,
    tied: true,
    itemBias: false,
    features: true,
    idWeight: 0.12,
    scoring: 'cosine',
    // A smaller scale regularises, but one item can stand out from all the others only if it exceeds log(items).
    cosineScale: Math.max(10, Math.round(Math.log(items)) + 1),
    init: 'normal',
    loss,
    precision: 'float32',
    negatives,
    sampler,
    samplerExponent: 1,
    logQ: Number(loss === 'sampled-softmax' && (sampler === 'popularity' || sampler === 'in-batch')),
    shareNegatives: negatives >= 16 && sampler !== 'unseen' ? 32 : 1,
    t: 0.75,
    regularization: 0.01,
    subsequences: mode,
    window,
    step,
    keepTail,
    targets,
    batchSize,
    optimizer: 'adamw',
    learningRate: 0.003,
    momentum: 0.9,
    beta2: 0.999,
    weightDecay: 0,
    clipNorm: 0,
    warmupSteps: 0,
    schedule: 'constant',
    averaging: 0.995,
    sparse: loss !== 'softmax' && items > MOST_ITEMS_FOR_SOFTMAX,
    epochs: 200,
    // On small data the validation score is noisy, and waiting costs little. An epoch of masking teaches less.
    patience: clamp(Math.ceil(600_000 / targetCount), targets === 'masked' ? 15 : 5, 30),
    seed: 0,
  };
  return { ...defaults, ...chosen };
}

/** Whether histories are as long as those of MovieLens, for which most papers have a recipe of its own. */
export function hasLongHistories({ events, users }: Dataset): boolean {
  return events.length / users.size > 100;
}

/** For the models that pay for padding: a length that holds nine histories in ten, from 10 to 50. */
export function paddedLength(data: Dataset): number {
  const lengths = historyLengths(data);
  return clamp(5 * Math.ceil(lengths[Math.floor(0.9 * (lengths.length - 1))] / 5), 10, 50);
}
