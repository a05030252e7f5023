/** tfjs has one global back end. These functions change it for one synchronous call. */
import * as tf from '@tensorflow/tfjs-core';

/** The engine's fields that name its back end. `tf.setBackend` is asynchronous and cannot go back to "none yet". */
interface Selection {
  backendName: string;
  backendInstance: tf.KernelBackend;
  pendingBackendInit: Promise<boolean> | null;
  /** Times the back end's kernels under `tf.profile` and in debug mode. */
  profiler: unknown;
}

export function keepingBackend<T>(work: () => T): T {
  const engine = tf.engine() as unknown as Selection;
  const { backendName, backendInstance, pendingBackendInit, profiler } = engine;
  try {
    return work();
  } finally {
    Object.assign(engine, { backendName, backendInstance, pendingBackendInit, profiler });
  }
}

const profilers = new WeakMap<tf.KernelBackend, unknown>();

function select(name: string): void {
  const engine = tf.engine() as unknown as Selection;
  const backend = tf.findBackend(name);
  if (!backend) throw new Error(`The TensorFlow.js back end '${name}' was removed, or is not ready.`);
  if (!profilers.has(backend)) {
    // Only setBackend can make a profiler. For a back end that is ready, it has done so when it returns.
    void tf.setBackend(name);
    profilers.set(backend, engine.profiler);
  }
  engine.backendName = name;
  engine.backendInstance = backend;
  engine.pendingBackendInit = null;
  engine.profiler = profilers.get(backend);
}

/** The tensors within a value. tfjs's own search visits each number of a typed array, which is far slower than any kernel. */
function tensorsIn(value: unknown, visited: Set<object>): tf.Tensor[] {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value) || visited.has(value)) return [];
  if (value instanceof tf.Tensor) return [value];
  visited.add(value);
  const tensors: tf.Tensor[] = [];
  for (const key in value) {
    for (const tensor of tensorsIn((value as Record<string, unknown>)[key], visited)) tensors.push(tensor);
  }
  return tensors;
}

/** Also inside `tf.tidy`. */
export function runOn<T>(name: string, work: () => T): T {
  return keepingBackend(() => {
    select(name);
    let result!: T;
    tf.tidy(() => {
      result = work();
      // tfjs warns of a promise, whose work would outlive the scope.
      return result instanceof Promise ? (result as unknown as tf.TensorContainer) : tensorsIn(result, new Set());
    });
    return result;
  });
}
