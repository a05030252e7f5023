import * as tf from '@tensorflow/tfjs-core';
import type { NativeBackend } from './backend';

/** The tfjs names of our back ends, which run the same kernels. */
export const BACKENDS = { native: 'rec-native', wasm: 'rec-wasm' } as const;

export function isNative(backend: tf.KernelBackend): backend is NativeBackend {
  return 'recKernels' in backend && backend.recKernels === 'processor';
}

/** The current back end, if it runs the kernels of native/ on the processor. */
export function activeNative(): NativeBackend | undefined {
  const backend = tf.backend();
  return isNative(backend) ? backend : undefined;
}

/** Runs `work`, and lets its kernels run beside it where the back end can. See `NativeBackend.overlap`. */
export function overlapped<T>(work: () => T): T {
  const native = activeNative();
  return native ? native.overlap(work) : work();
}
