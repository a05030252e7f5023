import * as tf from '@tensorflow/tfjs-core';
import type { NativeBackend } from './backend';

export const NATIVE_BACKEND = 'rec-native';

/** The native back end if it is the current one. Ops use their portable form otherwise. */
export function activeNative(): NativeBackend | undefined {
  return tf.getBackend() === NATIVE_BACKEND ? (tf.backend() as NativeBackend) : undefined;
}
