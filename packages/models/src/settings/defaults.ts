// The defaults that have no one value. contract/setting-rules.ts describes each in words.
import type { Dataset, Fragments } from '@rec/data';
import { historyLengths } from '@rec/data/internal';
import { defaultsOf, withDefault } from '@rec/data/internal/options';
import { SETTING_RULES } from '../contract/setting-rules';
import type { Settings } from '../contract/settings';

type ImpliedName = 'heads' | 'targets' | 'subsequences' | 'window' | 'loss' | 'negatives' | 'logQ' | 'shareNegatives';

/** All the settings that follow from no other. */
export type BaseSettings = Omit<Settings, ImpliedName>;

/** Above this, a softmax over the whole catalogue costs more than it gains. */
const MOST_ITEMS_FOR_SOFTMAX = 50_000;

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

export function lossForSize({ items }: Dataset): Partial<Settings> {
  return items.size > MOST_ITEMS_FOR_SOFTMAX ? { loss: 'sampled-softmax' } : {};
}

/** The settings that follow from the stated ones. It is given no data, so a preset may use it. */
export function impliedSettings(
  stated: BaseSettings & Partial<Settings>,
  causal: boolean,
): Pick<Settings, ImpliedName> {
  const { dim, maxLength, sampler, sparse } = stated;
  const targets = stated.targets ?? (causal ? 'all' : 'last');
  const loss = stated.loss ?? (sparse || sampler !== 'uniform' ? 'sampled-softmax' : 'softmax');
  const negatives = stated.negatives ?? (loss === 'bce' || loss === 'bpr' ? 1 : 256);
  return {
    heads: dim % 2 === 0 ? 2 : 1,
    targets,
    subsequences: targets === 'last' ? 'prefix' : 'chunk',
    window: targets === 'masked' ? maxLength : maxLength + 1,
    loss,
    negatives,
    logQ: Number(loss === 'sampled-softmax' && (sampler === 'popularity' || sampler === 'in-batch')),
    shareNegatives: negatives >= 16 && sampler !== 'unseen' ? 32 : 1,
  };
}

/** The defaults that follow from the shape of the data, and from the sequences that are cut from it. */
export function fittedToData(
  { targets, maxLength, loss }: Settings,
  data: Dataset,
  { start, end }: Fragments,
  described: boolean,
): Pick<Settings, 'dropout' | 'cosineScale' | 'batchSize' | 'sparse' | 'patience'> {
  const items = data.items.size;
  const targetCount =
    targets !== 'last' ? end.reduce((sum, e, f) => sum + Math.min(maxLength, e - start[f] - 1), 0) : end.length;
  const targetsPerStep = clamp(targetCount / 80, 128, 1500);
  const sequencesPerStep = 2 ** Math.round(Math.log2((targetsPerStep * end.length) / targetCount));
  return {
    dropout: described ? 0.15 : data.events.length / items > 100 ? 0.2 : 0.25,
    // A smaller scale regularises, but one item can stand out from all the others only if it exceeds log(items).
    cosineScale: Math.max(10, Math.round(Math.log(items)) + 1),
    batchSize: clamp(sequencesPerStep, 4, targets === 'last' ? 1024 : 256),
    sparse: items > MOST_ITEMS_FOR_SOFTMAX && loss !== 'softmax',
    // On small data the validation score is noisy, and waiting costs little. An epoch of masking teaches less.
    patience: clamp(Math.ceil(600_000 / targetCount), targets === 'masked' ? 15 : 5, 30),
  };
}

/** A shortlist samples about this many items, or this share of them if that is more. */
const SHORTLIST = { items: 2000, share: 1 / 6 };
/** With this many events for each item, a network needs little dropout. The encoder counts as at least 1,000 items. */
const PLENTY_PER_ITEM = 200;
/** Under the quick defaults, a larger network can stay stuck at the items' popularity unless its rate is lowered. */
const LARGEST_QUICK = { layers: 2, dim: 96, maxLength: 50 };

/** The share of the items that a step scores, unless the loss is not 'softmax'. */
export function shortlistDefault(given: Partial<Settings>, data: Dataset): Pick<Settings, 'softmaxShare'> | undefined {
  const stated = { ...defaultsOf(SETTING_RULES), ...lossForSize(data), ...given } as Settings;
  if (impliedSettings(stated, true).loss !== 'softmax') return undefined;
  const share = clamp(SHORTLIST.items / data.items.size, SHORTLIST.share, 1);
  return { softmaxShare: Math.round(100 * share) / 100 };
}

/**
 * Defaults that bring SASRec under the loss 'softmax' to its best in fewer seconds. They were chosen on validation data,
 * and for that model alone. There are none for another loss, or for a larger network.
 */
export function quickSoftmaxDefaults(given: Partial<Settings>, data: Dataset, described: boolean): Partial<Settings> {
  const items = data.items.size;
  const events = data.events.length;
  const { layers, dim, maxLength } = { ...defaultsOf(SETTING_RULES), ...given } as Settings;
  const isSmall = layers <= LARGEST_QUICK.layers && dim <= LARGEST_QUICK.dim && maxLength <= LARGEST_QUICK.maxLength;
  const shortlist = shortlistDefault(given, data);
  if (!shortlist || !isSmall) return {};
  const isPlentiful = events > PLENTY_PER_ITEM * Math.max(items, 1000);
  return {
    ...shortlist,
    averaging: 0.9995,
    minGain: 0.0025,
    ...(isPlentiful && { dropout: 0.1 }),
    // Both kinds of data bring a network to its peak within a few epochs.
    ...((isPlentiful || described) && { patience: clamp(Math.ceil(300_000 / events), 3, 30) }),
  };
}

/** The options that `quickSoftmaxDefaults` sets, as the help describes them. */
export const QUICK_SOFTMAX = {
  softmaxShare: withDefault(SETTING_RULES.softmaxShare, { defaultInWords: '2,000 items, or a sixth if more' }),
  dropout: withDefault(SETTING_RULES.dropout, { defaultInWords: '0.1 to 0.25' }),
  averaging: withDefault(SETTING_RULES.averaging, { defaultInWords: '0.9995 for a small network' }),
  patience: withDefault(SETTING_RULES.patience, { defaultInWords: '3 to 30' }),
  minGain: withDefault(SETTING_RULES.minGain, { defaultInWords: '0.0025 for a small network' }),
};

/** For the models that pay for padding: a length that holds nine histories in ten, from 10 to 50. */
export function paddedLength(data: Dataset): number {
  const lengths = historyLengths(data);
  return clamp(5 * Math.ceil(lengths[Math.floor(0.9 * (lengths.length - 1))] / 5), 10, 50);
}
