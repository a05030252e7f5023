/** tfjs has one global back end. These functions change it for one synchronous call. */
import * as tf from '@tensorflow/tfjs-core';

/** The engine's fields that name its back end. `tf.setBackend` is asynchronous and cannot go back to "none yet". */
interface Selection {
  backendName: string;
  backendInstance: tf.KernelBackend;
  pendingBackendInit: Promise<boolean> | null;
}

export function keepingBackend<T>(work: () => T): T {
  const engine = tf.engine() as unknown as Selection;
  const { backendName, backendInstance, pendingBackendInit } = engine;
  try {
    return work();
  } finally {
    Object.assign(engine, { backendName, backendInstance, pendingBackendInit });
  }
}

/** Also inside `tf.tidy`. */
export function runOn<T>(name: string, work: () => T): T {
  return keepingBackend(() => {
    Object.assign(tf.engine(), { backendName: name, backendInstance: tf.findBackend(name), pendingBackendInit: null });
    return tf.tidy(work as () => tf.TensorContainer) as T;
  });
}
