export { withRanks, type Ranks } from '@rec/tensor-core';
export { CountingModel, type CountingOptions } from './base/counting-model';
export type { ModelClass, Recommender } from './base/recommender';
export { SequenceModel, type ModelOptions } from './base/sequence-model';
export type { AttributeRow } from './catalogue/attributes';
export { embedItems, type Embed } from './catalogue/embed';
export type { SetItemsOptions } from './catalogue/item-file';
export type { ModelInfo } from './catalogue/info';
export type { CountedHistory, Counts, ScoreFunction } from './contract/counts';
export type { ModelDeclaration } from './contract/declaration';
export type {
  EpochReport,
  FitOptions,
  FitSummary,
  RefitOptions,
  StepReport,
  UpdateOptions,
} from './contract/fit-options';
export type { Placement } from './contract/model';
export type { RankingOptions } from './contract/ranking-options';
export type { Reason } from './contract/scorer';
export type { LossFunction, Settings } from './contract/settings';
export type { Pooling, TextEncoder } from './contract/text-encoder';
export { evaluate } from './evaluate';
export type { Repeats, Slice, Variety } from './evaluation/details';
export type { EvaluateOptions, Evaluation, Prediction } from './evaluation/evaluate-scorer';
export type { SaveOptions } from './files/model-file';
export { fromBytes, load, type LoadOptions } from './load';
export { Auto, type AutoOptions } from './models/auto/auto';
export { BERT4Rec, type BERT4RecOptions } from './models/bert4rec';
export { BSARec, type BSARecOptions } from './models/bsarec';
export { DiffuRec, type DiffuRecOptions, type SampleOptions } from './models/diffurec/diffurec';
export { EASE, type EASEOptions } from './models/ease';
export { ESASRec, type ESASRecOptions } from './models/esasrec';
export { FMLPRec, type FMLPRecOptions } from './models/fmlprec';
export { GCSAN, type GCSANOptions } from './models/gcsan';
export { GRU4Rec, type GRU4RecOptions } from './models/gru4rec';
export { GSASRec } from './models/gsasrec';
export { HSTU, type HSTUOptions } from './models/hstu';
export { MCLSR, type MCLSROptions } from './models/mclsr/mclsr';
export { PCTM, type PCTMOptions } from './models/pctm';
export { Popularity, type PopularityOptions } from './models/popularity';
export { RecLM, type RecLMOptions } from './models/reclm';
export { SASRec, type SASRecOptions } from './models/sasrec';
export { TGH, type TGHOptions } from './models/tgh/tgh';
export { TopFreq, type TopFreqOptions } from './models/topfreq';
export { Trending, type TrendingOptions } from './models/trending';
export type { Initializers } from './network/initializers';
export type { Encoder } from './network/network';
export { MODELS } from './registry';
export type { CompleteOptions } from './serving/complete';
export type { History, HistoryEvent } from './serving/history';
export type { Promotion, RankOptions, RecommendOptions, SimilarOptions } from './serving/options';
export type { PageOptions, Shelf, ShelfKind, ShelfOptions } from './serving/page';
export type { Recommendation } from './serving/recommend';
export type { Condition, Where } from './serving/where';
export { transformersEmbed, type TransformersEmbedOptions } from './text/transformers';
