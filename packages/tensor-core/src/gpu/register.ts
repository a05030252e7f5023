import * as tf from '@tensorflow/tfjs-core';
import { REPLACEMENTS, type Inputs, type Replacement } from '../stock-kernels';
import type { GpuBackend } from './backend';
import { LONGEST_TOP_K, topK } from './kernels/top-k';
import type { Region } from './region';

type GpuReplacement = (gpu: GpuBackend, inputs: Inputs, attrs: never) => tf.TensorInfo | tf.TensorInfo[] | undefined;

/** Below every other back end, so that tfjs never picks this one for the application. */
const PRIORITY = -1;
/** A constant of up to this many numbers is cheaper to send than to dispatch a kernel for. */
const MOST_FILLED_ON_HOST = 2 ** 16;
/** On small tensors that are still on the host, these stock kernels give the same bits in JavaScript. */
const EXACT_ON_HOST: string[] = [tf.Add, tf.Sub, tf.Multiply, tf.GatherV2, tf.Slice, tf.Concat];

const fill: GpuReplacement = (gpu, _, { shape, value, dtype = 'float32' }: tf.FillAttrs) => {
  const size = tf.util.sizeFromShape(shape);
  if (dtype !== 'float32' || typeof value !== 'number' || size > MOST_FILLED_ON_HOST) return undefined;
  return gpu.makeTensorInfo(shape, dtype, new Float32Array(size).fill(value));
};

/** The stock kernel binds all its terms at once, and WebGPU allows few bindings. */
const addAll: GpuReplacement = (_, inputs) => {
  const terms = Object.values(inputs) as tf.Tensor[];
  return terms.length > 1 ? tf.tidy(() => terms.reduce((sum, term) => tf.add(sum, term))) : undefined;
};

const highest: GpuReplacement = (gpu, { x }, { k }: tf.TopKAttrs) => {
  const size = tf.util.sizeFromShape(x.shape);
  if (gpu.tensorMap.get(x.dataId).dtype !== 'float32' || size === 0 || k === 0 || k > LONGEST_TOP_K) return undefined;
  const shape = x.shape.with(-1, k);
  const values = gpu.makeTensorInfo(shape, 'float32');
  const indices = gpu.makeTensorInfo(shape, 'int32');
  const regionOf = ({ dataId }: tf.TensorInfo): Region => gpu.uploadToGPU(dataId);
  const width = x.shape.at(-1)!;
  gpu.launcher.scoped(() =>
    topK(gpu.launcher, size / width, width, k, regionOf(x), regionOf(values), regionOf(indices)),
  );
  return [values, indices];
};

const GPU_REPLACEMENTS: Record<string, GpuReplacement | Replacement | undefined> = {
  ...REPLACEMENTS,
  [tf.Fill]: fill,
  [tf.AddN]: addAll,
  [tf.TopK]: highest,
};

/** Registers the back end with the stock WebGPU kernels, of which ours replace those that autodiff leans on. */
export function registerGpuBackend(backendName: string, create: () => GpuBackend): void {
  tf.registerBackend(backendName, create, PRIORITY);
  for (const stock of tf.getKernelsForBackend('webgpu')) {
    const replacement = GPU_REPLACEMENTS[stock.kernelName];
    const isExactOnHost = EXACT_ON_HOST.includes(stock.kernelName);
    const kernelFunc: tf.KernelFunc = (call) => {
      const gpu = call.backend as GpuBackend;
      const inputs = call.inputs as Inputs;
      if (isExactOnHost && gpu.shouldExecuteOnCPU(Object.values(inputs))) return stock.kernelFunc(call);
      return replacement!(gpu, inputs, call.attrs as never) ?? stock.kernelFunc(call);
    };
    tf.registerKernel({ ...stock, backendName, ...(replacement && { kernelFunc }) });
  }
}
