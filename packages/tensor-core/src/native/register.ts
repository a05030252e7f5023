import * as tf from '@tensorflow/tfjs-core';
import { REPLACEMENTS, type Inputs, type Replacement } from '../stock-kernels';
import { NativeBackend } from './backend';
import type { BufferPool } from './buffer-pool';

/** These stock kernels give their input another name or shape, and never read its values. */
const RELABELLING = [tf.Identity, tf.Reshape, tf.ExpandDims];

/** Gives the back end the stock CPU kernels, and speeds up those that have a replacement. */
function registerStockKernels(backendName: string): void {
  for (const stock of tf.getKernelsForBackend('cpu')) {
    const replacement: Replacement | undefined = REPLACEMENTS[stock.kernelName];
    const kernelFunc: tf.KernelFunc = (call) => {
      const native = call.backend as NativeBackend;
      const inputs = call.inputs as Inputs;
      const result = replacement?.(native, inputs, call.attrs as never);
      if (result) return result;
      native.waitFor(...Object.values(inputs ?? {}).filter(Boolean));
      return stock.kernelFunc(call);
    };
    tf.registerKernel({ ...stock, backendName, ...(!RELABELLING.includes(stock.kernelName) && { kernelFunc }) });
  }
}

/** Registers the back end on first use, at a priority at which tfjs never picks it for the application. */
export function registerNativeBackend(name: string, createPool: () => BufferPool): void {
  if (tf.findBackendFactory(name)) return;
  tf.registerBackend(name, () => new NativeBackend(createPool()), -1);
  registerStockKernels(name);
}
