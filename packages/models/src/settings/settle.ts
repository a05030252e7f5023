// Decides every setting of a network.
import { subsequences, type Dataset } from '@rec/data';
import { defaultsOf, type Option } from '@rec/data/internal/options';
import { checkCombination, SETTING_RULES } from '../contract/setting-rules';
import type { Preset, Settings } from '../contract/settings';
import { fittedToData, impliedSettings, lossForSize } from './defaults';
import { PAPERS } from './presets';

/** What a model and a call of `fit` contribute, for the data at hand. */
export interface Choices {
  name: string;
  options: Readonly<Record<string, Option>>;
  /** The options that the user gave. */
  given: Partial<Settings> & Preset;
  /** The model's defaults that depend on the data. */
  defaults?: Partial<Settings>;
  /** Absent if the model has no preset. */
  preset?: () => Partial<Settings>;
  /** Whether the items have features. */
  described: boolean;
  /** Whether an encoder with these settings is blind to later positions. */
  isCausal(settings: Settings): boolean;
}

/** In rising order of rank: the common defaults, the model's own, its preset, the form of the data, and the user. */
export function settleSettings(model: Choices, data: Dataset): Settings {
  const { name, given, described } = model;
  if (!data.offsets.some((start, user) => data.offsets[user + 1] - start >= 2)) {
    throw new RangeError(
      'No history has two events or more, so there is no next item to learn. Check which column is the user.',
    );
  }
  if (given.preset && !model.preset) throw new RangeError(`${name} has no preset 'paper'.`);

  const common = given.preset ? PAPERS : { ...defaultsOf(SETTING_RULES), ...lossForSize(data) };
  const declaredAnew = Object.entries(model.options).filter(([key, own]) => own !== SETTING_RULES[key as 'dim']);
  const ofModel: Partial<Settings> = { ...defaultsOf(Object.fromEntries(declaredAnew)), ...model.defaults };
  // A built-in preset states everything. That of a user's subclass may leave some of its defaults in place.
  const { scoring, learningRate, averaging, features } = PAPERS;
  const chosen: Partial<Settings> = {
    ...ofModel,
    ...(given.preset && { scoring, learningRate, averaging, features, ...model.preset!() }),
    // A full softmax draws no negatives, and touches every item.
    ...(given.loss === 'softmax' && { sampler: 'uniform', sparse: false }),
    // A file of training fragments is learned as it was written, and is not cut again.
    ...(data.fragments && { subsequences: 'none' }),
    ...(data.fragments === 'last' && { targets: 'last' }),
    ...given,
  };
  if (chosen.targets === 'masked' && ofModel.targets !== 'masked')
    throw new RangeError(`${name} has no mask token, so targets must be 'all' or 'last'. BERT4Rec has one.`);

  // Whether the encoder is causal decides the targets, but only an encoder with complete settings can say.
  for (const causal of [true, false]) {
    const stated = { ...common, ...chosen } as Settings;
    const open = { ...impliedSettings(stated, causal), ...stated };
    const { window, step, keepTail } = open;
    const sequences = subsequences(data, { mode: open.subsequences, window, step, keepTail });
    if (sequences.end.length === 0) {
      throw new RangeError(
        `No history fills a window of ${window} events, so there is nothing to train on. Lower window, or set keepTail.`,
      );
    }
    const settings = given.preset ? open : { ...open, ...fittedToData(open, data, sequences, described), ...chosen };
    checkCombination(settings);
    if (causal ? model.isCausal(settings) : settings.targets !== 'all') return settings;
  }
  throw new RangeError(
    `${name} is not causal: with targets: 'all', each position could read its own label. Use targets: 'last'.`,
  );
}

/** The settings of a model file. A common option that the file does not name is off, as it is in the papers. */
export function storedSettings(options: object): Settings {
  const stated = { ...PAPERS, ...options };
  // Spreading the options first keeps the file's order, so that the model saves the same bytes again.
  return { ...options, ...impliedSettings(stated, true), ...stated };
}
