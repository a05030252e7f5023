import type { Dataset } from '@rec/data';
import type { Rule } from '@rec/data/internal/options';
import type { Ranks } from '@rec/tensor-core';
import type { Catalogue } from '../contract/catalogue';
import type { WarmStart } from '../contract/model';
import type { Settings } from '../contract/settings';
import type { Checkpoint } from '../files/checkpoint';
import type { NetworkScorer } from '../scorers/network-scorer';
import type { Trainer } from './trainer';

/** All that one run of training works with. */
export interface TrainingJob {
  model: string;
  data: Dataset;
  settings: Settings;
  /** Of all the model's options, set or not. */
  rules: Record<string, Rule>;
  /** The names of the options that the user gave. */
  given: string[];
  catalogue: Catalogue;
  start?: WarmStart;
  resumed?: Checkpoint;
  /** It validates each epoch, and ends up with the best weights. */
  scorer: NetworkScorer;
  createTrainer(data: Dataset): Trainer;
  ranks: Ranks;
}
