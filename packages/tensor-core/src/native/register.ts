import * as tf from '@tensorflow/tfjs-core';
import { NativeBackend } from './backend';
import type { BufferPool } from './buffer-pool';
import { registerStockKernels } from './stock-kernels';

/** Registers the back end on first use, at a priority at which tfjs never picks it for the application. */
export function registerNativeBackend(name: string, createPool: () => BufferPool): void {
  if (tf.findBackendFactory(name)) return;
  tf.registerBackend(name, () => new NativeBackend(createPool()), -1);
  registerStockKernels(name);
}
