export { averagePrecision, hitRate, ndcg, precision, recall, reciprocalRank, type ListMetric } from './lists';
export { meanMetrics, type Metrics } from './mean';
