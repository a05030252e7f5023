import * as tf from '@tensorflow/tfjs-core';
import type { NativeBackend } from './backend';

/** The tfjs names of our back ends, which run the same kernels. */
export const BACKENDS = { native: 'rec-native', wasm: 'rec-wasm' } as const;

/** By name, as the ESM and the CommonJS build have a class each. */
export function isNative(backend: tf.KernelBackend): backend is NativeBackend {
  return 'runsRecKernels' in backend;
}

/** The current back end, if it has the fused kernels. Ops use their portable form otherwise. */
export function activeNative(): NativeBackend | undefined {
  const backend = tf.backend();
  return isNative(backend) ? backend : undefined;
}

/** Runs `work`, and lets its kernels run beside it where the back end can. See `NativeBackend.overlap`. */
export function overlapped<T>(work: () => T): T {
  const native = activeNative();
  return native ? native.overlap(work) : work();
}
