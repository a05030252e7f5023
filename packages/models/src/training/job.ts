import type { Dataset } from '@rec/data';
import type { Ranks } from '@rec/tensor-core';
import type { Catalogue } from '../contract/catalogue';
import type { WarmStart } from '../contract/model';
import type { Settings } from '../contract/settings';
import type { NetworkScorer } from '../scorers/network-scorer';
import type { Trainer } from './trainer';

/** All that one run of training works with. */
export interface TrainingJob {
  model: string;
  data: Dataset;
  settings: Settings;
  /** Also of those that are not set. */
  optionNames: string[];
  catalogue: Catalogue;
  start?: WarmStart;
  /** Whether the run goes on from a checkpoint of the first release, with that release's defaults. */
  fromFirstRelease: boolean;
  /** It validates each epoch, and ends up with the best weights. */
  scorer: NetworkScorer;
  createTrainer(data: Dataset): Trainer;
  ranks: Ranks;
}
