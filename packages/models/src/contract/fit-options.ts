import type { Holdout, Items } from '@rec/data';
import { MOMENT } from '@rec/data/internal';
import { callback, flag, option, rule, text, wholeNumber, type Declarations } from '@rec/data/internal/options';
import type { Metrics } from '@rec/metrics';
import { HOLDOUT, ITEMS } from './argument-rules';
import type { RankingOptions } from './ranking-options';
import { SETTING_RULES } from './setting-rules';

export interface EpochRecord {
  /** From 1. */
  epoch: number;
  /** The mean over the epoch's targets. */
  loss: number;
  /** Of training, without validation. */
  seconds: number;
  /** The metrics at 10 and at the cut-off of `stoppingMetric`, if the epoch was validated. */
  valid?: Metrics;
}

export interface EpochReport extends EpochRecord {
  bestEpoch: number;
}

export interface StepReport {
  epoch: number;
  /** Steps done in this epoch, out of `steps`. */
  step: number;
  steps: number;
  /** The mean over the epoch so far. */
  loss: number;
  /** The epoch at which training stops unless validation improves before then. */
  lastEpoch: number;
}

export interface FitOptions {
  items?: Items;
  valid?: Holdout;
  ranking?: RankingOptions;
  epochs?: number;
  onEpoch?: (report: EpochReport) => unknown;
  onStep?: (report: StepReport) => unknown;
  signal?: AbortSignal;
  checkpoint?: string;
  resume?: boolean;
}

export interface UpdateOptions extends FitOptions {
  since?: number | Date | string;
  learningRate?: number;
  dropout?: number;
}

export interface RefitOptions extends Pick<FitOptions, 'onEpoch' | 'onStep' | 'signal'> {
  valid: Holdout;
  epochs?: number;
}

export interface FitSummary {
  epochs: number;
  /** The epoch whose weights were kept. */
  bestEpoch: number;
  /** Of this call. */
  seconds: number;
  /** The median time of an epoch, without validation. */
  epochSeconds: number;
  history: EpochRecord[];
  /** How the validation figures came about, if there are any. */
  protocol?: string;
  /** What the model found in the data, in plain sentences. Auto also says which signals carry its result. */
  findings?: string[];
}

export const untrained = (): FitSummary => ({ epochs: 0, bestEpoch: 0, seconds: 0, epochSeconds: 0, history: [] });

const OBJECT = rule('an object', (value) => typeof value === 'object' && value !== null);
const SIGNAL = rule('an AbortSignal', (value) => typeof (value as AbortSignal | null)?.throwIfAborted === 'function');

export const FIT_RULES: Declarations<FitOptions> = {
  items: option(
    ITEMS,
    "an item file: titles, variants, attributes, and the words and vectors that items' vectors draw on",
  ),
  valid: option(HOLDOUT, 'the queries that choose the epoch', { defaultInWords: 'a small sample of the data' }),
  ranking: option(OBJECT, 'how to rank those queries'),
  epochs: option(wholeNumber(1), 'the most epochs to train', { defaultInWords: "the model's option" }),
  onEpoch: option(callback, 'is called after each epoch'),
  onStep: option(callback, 'is called after each step'),
  signal: option(SIGNAL, 'stops the work'),
  checkpoint: option(
    text,
    "a file for the trainer's whole state, written after each epoch and on an abort, from which training goes on if it exists",
  ),
  resume: option(flag, 'go on from the checkpoint, where false starts afresh and overwrites it', { default: true }),
};

const { onEpoch, onStep, signal } = FIT_RULES;

export const REFIT_RULES: Declarations<RefitOptions> = {
  valid: option(HOLDOUT, 'the queries that `fit` was given'),
  epochs: option(wholeNumber(1), 'for a network, which is trained afresh', {
    defaultInWords: 'as many as `fit` found best',
  }),
  onEpoch,
  onStep,
  signal,
};

export const UPDATE_RULES: Declarations<UpdateOptions> = {
  ...FIT_RULES,
  epochs: option(wholeNumber(0), 'for this update alone, where 0 only adds the new items'),
  since: option(MOMENT, 'earlier events are only history, if the model cannot tell whether it has learned them'),
  learningRate: option(SETTING_RULES.learningRate, 'for this update alone'),
  dropout: option(SETTING_RULES.dropout, 'for this update alone'),
};
