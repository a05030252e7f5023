/** tfjs also has one global list of variables, one stack of scopes and one gradient tape. A model stays out of all three. */
import * as tf from '@tensorflow/tfjs-core';
import { openDevice, type Device, type DeviceOptions } from './device';

type EngineState = ReturnType<typeof tf.engine>['state'];

function apartFromApplication<T>(state: EngineState, work: () => T): T {
  const { registeredVariables, scopeStack, activeScope, gradientDepth, kernelDepth, activeTape } = state;
  Object.assign(state, {
    registeredVariables: {},
    scopeStack: [],
    activeScope: null,
    gradientDepth: 0,
    kernelDepth: 0,
  });
  try {
    return work();
  } finally {
    Object.assign(state, { registeredVariables, scopeStack, activeScope, gradientDepth, kernelDepth, activeTape });
  }
}

/**
 * A device whose tensors belong to their maker alone: the application's `tf.tidy`, `endScope` and `disposeVariables` do not
 * free them, and its optimisers do not see them. Nothing outlives `tf.engine().reset()`, so after that `run` says so.
 */
export async function openIsolatedDevice(options?: DeviceOptions): Promise<Device> {
  const device = await openDevice(options);
  const { state } = tf.engine();
  let running = false;
  return {
    ...device,
    run(work) {
      if (tf.engine().state !== state) {
        throw new Error("tf.engine().reset() has freed this model's weights. Load the model again, or fit it again.");
      }
      if (running) return device.run(work);
      running = true;
      try {
        return apartFromApplication(state, () => device.run(work));
      } finally {
        running = false;
      }
    },
  };
}
