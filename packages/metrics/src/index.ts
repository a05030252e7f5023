export {
  holmAdjust,
  meanInterval,
  pairedTest,
  type InferenceOptions,
  type Interval,
  type PairedTest,
  type QueryValues,
} from './inference';
export { averagePrecision, hitRate, ndcg, precision, recall, reciprocalRank, type ListMetric } from './lists';
export { meanMetrics, queryMetrics, type Metrics } from './mean';
export { headItems, lengthGroups } from './slices';
export { catalogueCoverage, categoryDiversity, listOverlap, novelty, popularityBias } from './variety';
