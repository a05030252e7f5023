// Decides every setting of a network. The user's options win, then come the model's own choices, and last the common ones.
import { toDataset, type Dataset } from '@rec/data';
import { checkCombination } from '../contract/setting-rules';
import type { Preset, Settings } from '../contract/settings';
import { withDefaults } from './defaults';
import { trainingSequences, withImplied } from './implied';
import { PAPERS } from './presets';

/** What a model contributes to its settings, for the data at hand. */
export interface ModelChoices {
  name: string;
  /** The options that the user gave. */
  given: Partial<Settings> & Preset;
  defaults?: Partial<Settings>;
  /** Absent if the model has no preset. */
  preset?: () => Partial<Settings>;
  /** Whether an encoder with these settings is blind to later positions. */
  isCausal(settings: Settings): boolean;
}

/** What a call of `fit` contributes. */
export interface FitChoices {
  epochs?: number;
  /** Whether the items have features. */
  described?: boolean;
}

/** The model's defaults or its preset. */
function chosenByModel(model: ModelChoices): Partial<Settings> {
  const chosen: Record<string, unknown> = { ...model.defaults };
  if (model.given.preset) {
    if (!model.preset) throw new RangeError(`${model.name} has no preset 'paper'.`);
    // A built-in preset states everything. That of a user's subclass may leave some of its defaults in place.
    const { scoring, learningRate, averaging, features } = PAPERS;
    Object.assign(chosen, { scoring, learningRate, averaging, features }, model.preset());
  }
  // A full softmax draws no negatives, and touches every item.
  if (model.given.loss === 'softmax') Object.assign(chosen, { sampler: 'uniform', sparse: false });
  return chosen;
}

/** A file of training fragments is learned as it was written, and is not cut again. */
function chosenByData({ fragments }: Dataset): Partial<Settings> {
  if (!fragments) return {};
  return fragments === 'last' ? { subsequences: 'none', targets: 'last' } : { subsequences: 'none' };
}

export function settleSettings(model: ModelChoices, data: Dataset, fit: FitChoices): Settings {
  const { epochs, described = false } = fit;
  const hasTransition = data.offsets.some((start, user) => data.offsets[user + 1] - start >= 2);
  if (!hasTransition) {
    throw new RangeError(
      'No history has two events or more, so there is no next item to learn. Check which column is the user.',
    );
  }
  const chosen = {
    ...chosenByModel(model),
    ...chosenByData(data),
    ...model.given,
    ...(epochs && { epochs }),
  };
  if (chosen.targets === 'masked' && model.defaults?.targets !== 'masked')
    throw new RangeError(`${model.name} has no mask token, so targets must be 'all' or 'last'. BERT4Rec has one.`);

  const complete = ({ causal }: { causal: boolean }): Settings => {
    if (!model.given.preset) return withDefaults(chosen, data, { causal, described });
    const settings = withImplied({ ...PAPERS, ...chosen }, causal);
    trainingSequences(data, settings); // throws if the settings leave nothing to train on
    return settings;
  };
  const forCausal = complete({ causal: true });
  checkCombination(forCausal);
  if (model.isCausal(forCausal)) return forCausal;
  const settings = complete({ causal: false });
  if (settings.targets === 'all') {
    throw new RangeError(
      `${model.name} is not causal: with targets: 'all', each position could read its own label. Use targets: 'last'.`,
    );
  }
  return settings;
}

/** The settings of a model file. A common option that was added after the file was written takes its default. */
export function storedSettings(options: object): Settings {
  const defaults = withDefaults({}, toDataset([[0, 1]]), { causal: true, described: false });
  // Spreading the options first keeps the file's order, so that the model saves the same bytes again.
  return { ...options, ...defaults, ...options };
}
