import * as tf from '@tensorflow/tfjs-core';
import { activeNative, isNative } from './native/active';

/** A tensor's contents outside tfjs, as files and snapshots hold them. */
export interface HostTensor {
  shape: number[];
  data: Float32Array | Float64Array | Int32Array | Uint8Array;
}

export type HostTensors = Record<string, HostTensor>;

/** Lends a tensor's values to `use`, without a copy where the back end allows, and then disposes of the tensor. */
export async function consume<R>(tensor: tf.Tensor, use: (values: Float32Array) => R): Promise<R> {
  const { backend } = tf.engine().state.tensorInfo.get(tensor.dataId)!;
  try {
    return use((isNative(backend) ? backend.storage(tensor) : await tensor.data()) as Float32Array);
  } finally {
    tensor.dispose();
  }
}

export async function readTensors(tensors: Record<string, tf.Tensor>): Promise<HostTensors> {
  const reads = Object.entries(tensors).map(async ([name, t]) => [name, { shape: t.shape, data: await t.data() }]);
  return Object.fromEntries(await Promise.all(reads));
}

/** The stored tensor of this name, which must have the given shape. */
export function storedTensor(stored: HostTensors, name: string, shape: number[]): HostTensor['data'] {
  const found: HostTensor | undefined = stored[name];
  if (!found) throw new Error(`The tensor '${name}' is missing.`);
  if (!tf.util.arraysEqual(found.shape, shape)) {
    throw new Error(`The tensor '${name}' has shape [${found.shape}], where [${shape}] is needed.`);
  }
  return found.data;
}

export function assignTensors(variables: Record<string, tf.Variable>, stored: HostTensors): void {
  for (const [name, variable] of Object.entries(variables)) {
    const data = storedTensor(stored, name, variable.shape) as Float32Array;
    tf.tidy(() => variable.assign(tf.tensor(data, variable.shape, 'float32')));
  }
}

/**
 * A float32 tensor of zeros that `fill` may change first. With our kernels its storage is recycled: megabytes of fresh
 * arrays in each training step would set off a full garbage collection as often.
 */
export function filledTensor<T extends tf.Tensor>(shape: T['shape'], fill: (values: Float32Array) => void): T {
  const native = activeNative();
  if (native) {
    const tensor = native.empty<T>(shape);
    fill((native.storage(tensor) as Float32Array).fill(0));
    return tensor;
  }
  const values = new Float32Array(tf.util.sizeFromShape(shape));
  fill(values);
  // In debug mode, tf.tensor refuses infinite values.
  return tf.engine().makeTensor(values, shape, 'float32') as T;
}
