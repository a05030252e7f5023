// What passes between the base class of all models, training and the model file.
import type { Dataset, Items } from '@rec/data';
import { oneOf, rule, type Rules } from '@rec/data/internal/options';
import type { DeviceOptions, HostTensors, Ranks } from '@rec/tensor-core';
import { DEVICES } from '@rec/tensor-core/internal';
import type { Catalogue } from './catalogue';
import type { FitOptions, FitSummary } from './fit-options';
import type { Ledger } from './ledger';
import type { Scorer } from './scorer';

/** Where a model runs. A model file does not record it. */
export type Placement = Pick<DeviceOptions, 'device' | 'threads'>;

export const PLACEMENT_RULES: Rules<Placement> = {
  device: oneOf(DEVICES),
  threads: rule(
    'a whole number from 1 to 256',
    (value) => Number.isInteger(value) && (value as number) >= 1 && (value as number) <= 256,
  ),
};

export interface DataSummary {
  users: number;
  events: number;
  /** The times of the first and the last event in Unix seconds, if the data had times. */
  from?: number;
  to?: number;
}

/** Fingerprints of all that a model learned from, by which a leak into a test set can be ruled out. */
export interface Provenance {
  /** The data of `fit`, then that of each `update`. */
  trainedOn: string[];
  /** The last of these. */
  lastData?: DataSummary;
  /** The queries that chose the epoch, if the caller gave any. */
  validatedOn?: string;
  /** Whether validation ranked the items of each history too. */
  validatedWithSeen?: boolean;
  /** How many epochs `fit` ran until validation stopped it. */
  fitEpochs?: number;
  ledger?: Ledger;
}

/** All that a trained model holds. */
export interface ModelState {
  options: object;
  provenance: Provenance;
  catalogue: Catalogue;
  weights: HostTensors;
}

/** What a fresh fit makes its catalogue from. */
export interface CatalogueSource {
  data: Dataset;
  items?: Items;
}

/** Where an update starts from. */
export interface WarmStart {
  options: object;
  /** Options for this update alone. */
  overrides: object;
  /** With rows for the new items. */
  weights: HostTensors;
  /** For each user, how many of their events were learned from before. */
  oldEvents: Int32Array;
  /** Whether the data holds all that was learned before, so that counts may as well be taken again. */
  whole?: boolean;
  /** Whether a network is to be trained afresh too. */
  refit?: boolean;
  /** Present if the update is large enough for a network to restart, as training/restart.ts explains. */
  restartEpochs?: number;
}

/** What to learn from. The catalogue holds every item of the data. */
export interface TrainingInput {
  data: Dataset;
  catalogue: Catalogue;
  start?: WarmStart;
  ranks: Ranks;
}

/** The outcome of training. After an abort it is the best so far, if there is any. */
export interface TrainingResult {
  scorer: Scorer;
  /** The options, with the defaults filled in. */
  options: object;
  /** Present if it is not the one that was given, as when a checkpoint's options ask for item features. */
  catalogue?: Catalogue;
  summary: FitSummary;
  /** Why training ended early: an abort, unless it `failed`. */
  stopped?: { reason: unknown; failed?: boolean };
  validatedWithSeen?: boolean;
  /** Present if validation stopped a fresh fit: how many epochs it had run. */
  fitEpochs?: number;
}

/** The hooks of a model that serves as a part of another, whose catalogue it shares. */
export interface ModelPart {
  name: string;
  options: Record<string, unknown>;
  extendCatalogue(catalogue: Catalogue, source: CatalogueSource): Catalogue;
  learn(input: TrainingInput, options: FitOptions): Promise<TrainingResult>;
  rebuild(state: ModelState): Promise<Scorer>;
}
