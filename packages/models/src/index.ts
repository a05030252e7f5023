export { withRanks, type Ranks } from '@rec/tensor-core';
export type { AttributeRow } from './catalogue/attributes';
export { embedItems, type Embed } from './catalogue/embed';
export { transformersEmbed, type TransformersEmbedOptions } from './catalogue/transformers';
export {
  CountingModel,
  type CountedHistory,
  type CountingOptions,
  type Counts,
  type ScoreFunction,
} from './counting/counting-model';
export type { Repeats, Slice, Variety } from './evaluation/details';
export { evaluate, type EvaluateOptions, type Evaluation, type Prediction } from './evaluation/evaluate';
export type { RankingOptions } from './evaluation/ranks';
export { fromBytes, load, MODELS, type LoadOptions } from './files/load';
export type { SaveOptions } from './files/model-file';
export type { ModelInfo } from './info';
export { Auto, type AutoOptions } from './models/auto';
export { BERT4Rec, type BERT4RecOptions } from './models/bert4rec';
export { BSARec, type BSARecOptions } from './models/bsarec';
export { DiffuRec, type DiffuRecOptions, type SampleOptions } from './models/diffurec';
export { ESASRec, type ESASRecOptions } from './models/esasrec';
export { FMLPRec, type FMLPRecOptions } from './models/fmlprec';
export { GCSAN, type GCSANOptions } from './models/gcsan';
export { GRU4Rec, type GRU4RecOptions } from './models/gru4rec';
export { GSASRec } from './models/gsasrec';
export { HSTU, type HSTUOptions } from './models/hstu';
export { MCLSR, type MCLSROptions } from './models/mclsr';
export { PCTM, type PCTMOptions } from './models/pctm';
export { Popularity, type PopularityOptions } from './models/popularity';
export { RecLM, type RecLMOptions } from './models/reclm';
export { SASRec, type SASRecOptions } from './models/sasrec';
export { TGH, type TGHOptions } from './models/tgh';
export { TopFreq, type TopFreqOptions } from './models/topfreq';
export type { Initializers } from './network/initializers';
export type { Encoder } from './network/network';
export type { LossFunction, Settings } from './options';
export type { ModelClass, Placement, Recommender } from './recommender';
export { SequenceModel, type ModelOptions } from './sequence-model';
export type { CompleteOptions } from './serving/complete';
export type { History, HistoryEvent } from './serving/history';
export type { RankOptions } from './serving/rank';
export type { Recommendation, RecommendOptions } from './serving/recommend';
export type { Promotion, SimilarOptions } from './serving/rules';
export type { Reason } from './serving/scorer';
export type { Condition, Where } from './serving/where';
export type {
  EpochReport,
  FitOptions,
  FitSummary,
  RefitOptions,
  StepReport,
  UpdateOptions,
} from './training/fit-options';
