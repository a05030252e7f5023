import type { Dataset, Items, Split } from '@rec/data';
import { MOMENT } from '@rec/data/internal';
import { flag, oneOf, option, rule, text, wholeNumber, type Declarations } from '@rec/data/internal/options';
import type { Placement, RankingOptions, Recommender } from '@rec/models';
import { WATCHING, type Watching } from './progress';

/** What the search of one model may cost. */
export type Budget = { trials: number; seconds?: never } | { seconds: number; trials?: never };

/** Which models, with which options. */
export interface ModelChoice extends Placement {
  models?: readonly (string | Recommender)[];
  options?: Record<string, unknown>;
  epochs?: number;
  seed?: number;
  budget?: Budget;
}

export interface ReplayOptions extends ModelChoice, Watching {
  dates?: readonly (Date | number | string)[];
  days?: number;
  items?: Items;
  k?: number | readonly number[];
  seeds?: number;
  excludeSeen?: boolean;
  predictions?: boolean;
  checkpoint?: string;
  resume?: boolean;
}

export interface CompareOptions extends ReplayOptions, Pick<RankingOptions, 'sampled' | 'sampleBy' | 'requestTime'> {
  split?: 'replay' | 'leave-one-out' | 'last-basket' | 'time' | 'user' | ((data: Dataset) => Split);
  refit?: boolean;
  save?: string;
}

export const DEFAULT_MODEL = 'auto';
export const DEFAULT_TRIALS = 20;

const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value);
const isPositive = (value: unknown): boolean => Number.isFinite(value) && (value as number) > 0;
const isListOf = (test: (entry: unknown) => boolean, value: unknown): boolean =>
  Array.isArray(value) && value.length > 0 && value.every(test);
const isModel = (value: unknown): boolean => text.test(value) || typeof (value as Recommender)?.fit === 'function';
const isBudget = (value: unknown): boolean => {
  const { trials, seconds } = Object(value) as Budget;
  return trials === undefined ? isPositive(seconds) : seconds === undefined && wholeNumber(1).test(trials);
};
const SPLITS = oneOf(['replay', 'leave-one-out', 'last-basket', 'time', 'user']);

export const CHOICE: Declarations<ModelChoice> = {
  models: option(
    rule('a list of names or models', (value) => isListOf(isModel, value)),
    'the models to test beside the baselines: a name, an untrained model with its options, or a trained one as it is',
    { defaultInWords: 'auto' },
  ),
  options: option(
    rule('an object', isObject),
    "the models' options: a list gives values to search, and a name such as bsarec.alpha is for one model",
  ),
  epochs: option(wholeNumber(0), 'the most to train; it stops sooner once validation stops improving'),
  seed: option(wholeNumber(0), 'the seed of every model', { default: 0 }),
  budget: option(
    rule('{ trials } or { seconds }', isBudget),
    "what each model's search of listed options may cost, in trials or in time",
    { defaultInWords: '20 trials' },
  ),
  threads: option(wholeNumber(1), 'how many threads train', { defaultInWords: 'the processors, up to 8' }),
  device: option(text, 'where the models run', { default: 'auto' }),
};

export const ITEMS = option(
  rule('the result of readItems', (value) => isObject((value as Items | null)?.ids)),
  'the titles, text and categories of the items',
);

export const REPLAYING: Declarations<ReplayOptions> = {
  ...CHOICE,
  ...WATCHING,
  dates: option(
    rule(`a list, each entry ${MOMENT.allowed}`, (value) => isListOf(MOMENT.test, value)),
    'the dates of a replay, at each of which the models learn from all before it',
    { defaultInWords: 'the starts of the last three windows' },
  ),
  days: option(rule('a number above 0', isPositive), 'the length of the window that is scored after each date', {
    defaultInWords: 'by how soon people come back',
  }),
  items: ITEMS,
  k: option(
    rule('a whole number, 1 or more, or a list of such', (value) => isListOf(wholeNumber(1).test, [value].flat())),
    'the lengths at which lists are scored',
    { default: 10 },
  ),
  seeds: option(wholeNumber(1), 'how many seeds each model is trained with, counting up from the first', {
    default: 1,
  }),
  excludeSeen: option(flag, "leave a history's items out of its list", { defaultInWords: 'unless people repeat' }),
  predictions: option(flag, "also give the first model's list and the true items of each test case"),
  checkpoint: option(text, 'a folder that keeps finished models, search trials and epochs over an interruption'),
  resume: option(flag, 'go on from the checkpoint'),
};

export const COMPARING: Declarations<CompareOptions> = {
  ...REPLAYING,
  split: option(
    rule(
      `${SPLITS.allowed}, or a function`,
      (value) => SPLITS.test(value) || typeof value === 'function',
      SPLITS.schema,
    ),
    'which events are held out for the test',
    { defaultInWords: 'replay for a log with enough dates, else last-basket if it has baskets, else leave-one-out' },
  ),
  refit: option(flag, 'after validation, let every model learn from the validation events too'),
  sampled: option(wholeNumber(1), 'rank against this many sampled negatives, not the whole catalogue'),
  sampleBy: option(oneOf(['uniform', 'popularity']), 'how the negatives are drawn', { default: 'uniform' }),
  requestTime: option(oneOf(['last-event', 'target']), 'the time given to a model that reads times', {
    default: 'last-event',
  }),
  save: option(text, 'a file to save the first trained model in'),
};
