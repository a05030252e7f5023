export { IdMap, type Id } from './dataset/id-map';
export { historiesOf } from './dataset/histories';
export { itemCounts, summarize } from './dataset/statistics';
export { toDataset } from './dataset/to-dataset';
export type { Dataset, DatasetInput, Holdout, Interaction, Source, Split } from './dataset/types';
export type { DataError } from './errors';
export { shuffledOrder } from './random';
export { holdBack } from './split/hold-back';
export { repeatShare } from './split/holdout';
export { leaveLastBasketOut } from './split/last-basket';
export { leaveOneOut } from './split/leave-one-out';
export { makeBatch, type Batch } from './training/batch';
export {
  inBatchSampler,
  popularitySampler,
  sampleUnseen,
  uniformSampler,
  type NegativeSampler,
} from './training/samplers';
export { subsequences, type Fragments, type SubsequenceMode, type SubsequenceOptions } from './training/subsequences';
export { withItems, type AttributeValue, type Items } from './dataset/items';
export { splitByTime, type TimeSplitOptions } from './split/by-time';
export { splitByUser, type UserSplitOptions } from './split/by-user';
