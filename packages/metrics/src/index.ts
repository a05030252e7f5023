export { averagePrecision, hitRate, ndcg, precision, recall, reciprocalRank, type ListMetric } from './lists';
export { meanMetrics, type Metrics } from './mean';
export { headItems, lengthGroups } from './slices';
export { catalogueCoverage, categoryDiversity, listOverlap, novelty, popularityBias } from './variety';
