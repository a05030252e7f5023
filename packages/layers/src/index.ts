export { FeedForward, type FeedForwardOptions } from './feed-forward';
export { LayerNorm } from './layer-norm';
export { Linear } from './linear';
export type { Pass } from './pass';
export { PositionEmbedding } from './position-embedding';
export { SelfAttention, type SelfAttentionOptions } from './self-attention';
export {
  PostNormBlock,
  PreNormBlock,
  SASRecBlock,
  type TransformerBlock,
  type TransformerBlockOptions,
} from './transformer-block';
