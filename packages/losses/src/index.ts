export { registerGradients } from '@rec/tensor-core';
export { fullSoftmax } from './full-softmax';
export type { LossOptions } from './reduction';
export { bce, gbce, sampledSoftmax, type GbceOptions } from './sampled';
