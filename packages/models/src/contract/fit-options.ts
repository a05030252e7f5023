import type { Holdout, Items } from '@rec/data';
import { MOMENT } from '@rec/data/internal';
import { callback, flag, rule, text, wholeNumber, type Rules } from '@rec/data/internal/options';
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
  /** Titles, and the words, categories and vectors that items' vectors draw on. Its items join the catalogue. */
  items?: Items;
  /** The queries that choose the epoch. By default a small sample is held back from the data. */
  valid?: Holdout;
  /** How to rank them. By default seen items are excluded, unless many targets repeat an earlier item. */
  ranking?: RankingOptions;
  /** The most to train. It overrides the model's option. */
  epochs?: number;
  onEpoch?: (report: EpochReport) => unknown;
  onStep?: (report: StepReport) => unknown;
  signal?: AbortSignal;
  /**
   * A file for the trainer's whole state, written after each epoch and on an abort. If it exists, training goes on from
   * it. A model that has no epochs neither reads nor writes it.
   */
  checkpoint?: string;
  /** With false, training starts afresh and overwrites the checkpoint. */
  resume?: boolean;
}

export interface UpdateOptions extends FitOptions {
  /** Earlier events are only history, where the model cannot tell whether it has learned them. It nearly always can. */
  since?: number | Date | string;
  /** For this update alone, as is `epochs`, which may be 0 to grow the catalogue. Any of the three makes a large update a gentle one. */
  learningRate?: number;
  /** For this update alone. */
  dropout?: number;
}

export interface RefitOptions extends Pick<FitOptions, 'onEpoch' | 'onStep' | 'signal'> {
  /** The queries that `fit` was given. */
  valid: Holdout;
  /** For a network, which is trained afresh. By default, as many as `fit` found best. */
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

export const FIT_RULES: Rules<FitOptions> = {
  items: ITEMS,
  valid: HOLDOUT,
  ranking: rule('an object', (value) => typeof value === 'object' && value !== null),
  epochs: wholeNumber(1),
  onEpoch: callback,
  onStep: callback,
  signal: rule('an AbortSignal', (value) => typeof (value as AbortSignal | null)?.throwIfAborted === 'function'),
  checkpoint: text,
  resume: flag,
};

const { valid, epochs, onEpoch, onStep, signal } = FIT_RULES;
export const REFIT_RULES: Rules<RefitOptions> = { valid, epochs, onEpoch, onStep, signal };

export const UPDATE_RULES: Rules<UpdateOptions> = {
  ...FIT_RULES,
  epochs: wholeNumber(0),
  since: MOMENT,
  learningRate: SETTING_RULES.learningRate,
  dropout: SETTING_RULES.dropout,
};
