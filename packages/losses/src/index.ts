export { registerGradients } from '@rec/tensor-core';
export { fullSoftmax } from './full-softmax';
export { infoNCE, type InfoNCEOptions } from './info-nce';
export type { LossOptions } from './reduction';
export {
  bce,
  bpr,
  bprMax,
  gbce,
  sampledSoftmax,
  type BprMaxOptions,
  type GbceOptions,
  type SampledSoftmaxOptions,
} from './sampled';
