export type { Prospect } from './audience';
export type { Activity } from './events/activity';
export type { ImportResult } from './events/import';
export type { StoredEvent } from './events/rows';
export type { TrackResult } from './events/track';
export type { Experiment } from './experiments/plans';
export type { Arm, ExperimentResult } from './experiments/result';
export type { Estimate } from './experiments/statistics';
export type { SetItemsResult } from './items/write';
export {
  SITE_LIMITS,
  type ExperimentPlan,
  type ItemRow,
  type SiteEvent,
  type TrainOptions,
  type Viewer,
} from './options';
export type { Serving, Shown } from './serving/service';
export type { ShownList } from './serving/shown';
export { openSite, type Entry, type Site, type SiteOptions, type SiteShelf, type Who } from './site';
export type { Scores } from './training/candidate';
export type { TrainResult } from './training/train';
export type { Version } from './training/versions';
