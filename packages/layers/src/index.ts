export { FeedForward, type FeedForwardOptions } from './feed-forward';
export { BSABlock, FMLPBlock, type BSABlockOptions, type FMLPBlockOptions } from './frequency-blocks';
export { GRU } from './gru';
export { HSTUBlock, type HSTUBlockOptions } from './hstu-block';
export { LiGRBlock } from './ligr-block';
export { Linear } from './linear';
export { LlamaBlock, type LlamaBlockOptions } from './llama-block';
export { LayerNorm, RMSNorm } from './norms';
export { throughBlocks, wantedRows, type Layer, type Pass } from './pass';
export { PositionEmbedding, SinusoidalPositions } from './positions';
export { SelfAttention, type SelfAttentionOptions } from './self-attention';
export { SwiGLU, type SwiGLUOptions } from './swiglu';
export {
  PostNormBlock,
  PreNormBlock,
  SASRecBlock,
  WideHeadBlock,
  type TransformerBlockOptions,
} from './transformer-block';
