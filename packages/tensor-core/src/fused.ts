/** The seam between the ops and the back ends that have fused kernels: those of the processor, and WebGPU's. */
import * as tf from '@tensorflow/tfjs-core';

export type CallArgument = number | boolean | Float32Array | Int32Array | tf.TensorInfo | undefined;

/** A kernel has one name and one list of arguments on all of them. native/kernels gives the lists. */
export interface FusedBackend {
  /** Tells the kinds apart by name, as the ESM and the CommonJS build have a class each. */
  readonly recKernels: 'processor' | 'gpu';
  /** Runs a kernel on the storage of the given tensors. */
  call(kernel: string, ...args: CallArgument[]): void;
  /** An uninitialised float32 tensor, for a kernel to fill. */
  empty<T extends tf.Tensor>(shape: T['shape']): T;
  /** Gives the variable storage that nothing else can see, so that a kernel may update it in place. */
  exclusive(variable: tf.Variable): tf.Variable;
  /** The tensor's values, unless only a graphics card has them. Valid until the tensor is disposed. */
  storage(tensor: tf.TensorInfo): Float32Array | Int32Array | undefined;
}

/** The current back end, if it has fused kernels. Ops use their portable form otherwise. */
export function activeFused(): FusedBackend | undefined {
  const backend = tf.backend();
  return 'recKernels' in backend ? (backend as unknown as FusedBackend) : undefined;
}
