import * as tf from '@tensorflow/tfjs-core';
import { loadAddon, processorCount } from '#platform';
import { registerGradients } from './gradients';
import { NATIVE_BACKEND } from './native/active';
import type { Addon } from './native/addon';

export const DEVICES = ['auto', 'native', 'current'] as const;
const MOST_THREADS = 256;
const MOST_DEFAULT_THREADS = 8; // a step is too short to repay more

export interface DeviceOptions {
  /** 'auto' is native where the addon loads; 'current' is the application's own tfjs back end. */
  device?: (typeof DEVICES)[number];
  threads?: number;
  /** One of `instructionSets()`. By default, the fastest. */
  instructionSet?: string;
}

/** Where tensors live and ops run. */
export interface Device {
  /** 'native', or the name of a tfjs back end. */
  readonly backend: string;
  readonly instructionSet?: string;
  readonly threads: number;
  /** Runs a synchronous function on this device, inside `tf.tidy`. The application's back end is back afterwards. */
  run<T>(work: () => T): T;
  /** Lets go of the memory kept for reuse. */
  trim(): void;
}

/** The engine's fields that name its back end. `tf.setBackend` is asynchronous and cannot go back to "none yet". */
interface Selection {
  backendName: string;
  backendInstance: tf.KernelBackend;
  pendingBackendInit: Promise<boolean> | null;
}

function tidy<T>(work: () => T): T {
  return tf.tidy(work as () => tf.TensorContainer) as T;
}

function runOn<T>(name: string, work: () => T): T {
  const engine = tf.engine() as unknown as Selection;
  const { backendName, backendInstance, pendingBackendInit } = engine;
  Object.assign(engine, { backendName: name, backendInstance: tf.findBackend(name), pendingBackendInit: null });
  try {
    return tidy(work);
  } finally {
    Object.assign(engine, { backendName, backendInstance, pendingBackendInit });
  }
}

async function openNative(
  addon: Addon,
  threads: number,
  name = Object.keys(addon.instructionSets)[0],
): Promise<Device> {
  const kernels = addon.instructionSets[name];
  if (!kernels) throw new RangeError(`This processor cannot run '${name}'. It runs: ${instructionSets().join(', ')}.`);
  const backend = (await import('./native/backend')).nativeBackend(addon);
  return {
    backend: 'native',
    instructionSet: name,
    threads,
    run(work) {
      const outer = { kernels: backend.kernels, threads: backend.threads };
      Object.assign(backend, { kernels, threads });
      try {
        return runOn(NATIVE_BACKEND, work);
      } finally {
        Object.assign(backend, outer);
      }
    },
    trim: () => backend.pool.trim(),
  };
}

function portableDevice(backend: string): Device {
  return { backend, threads: 1, run: (work) => runOn(backend, work), trim() {} };
}

let warned = false;

async function openFallback(problem: string): Promise<Device> {
  if (!warned) console.warn(`rec: ${problem} Running in plain JavaScript, which is hundreds of times slower.`);
  warned = true;
  await import('@tensorflow/tfjs-backend-cpu');
  Object.assign(tf.findBackend('cpu'), { firstUse: false }); // its own advice would be a second, misleading warning
  return portableDevice('cpu');
}

/** Prepares a device. Nothing is registered with tfjs before the first call. */
export async function openDevice(options: DeviceOptions = {}): Promise<Device> {
  const { device = 'auto', threads = Math.min(processorCount(), MOST_DEFAULT_THREADS), instructionSet } = options;
  if (!DEVICES.includes(device))
    throw new RangeError(`device is '${device}'; it must be one of ${DEVICES.join(', ')}.`);
  if (!Number.isInteger(threads) || threads < 1 || threads > MOST_THREADS) {
    throw new RangeError(`threads is ${threads}; it must be a whole number from 1 to ${MOST_THREADS}.`);
  }
  registerGradients();
  if (device === 'current') {
    await tf.ready();
    return portableDevice(tf.getBackend());
  }
  let addon: Addon;
  try {
    addon = loadAddon();
  } catch (cause) {
    const reason = (cause as Error).message.split('\n')[0];
    const problem = `The native kernels could not be loaded (${reason}). \`npm run build\` compiles them, given g++ or clang++.`;
    if (device === 'native') throw new Error(problem, { cause });
    return openFallback(problem);
  }
  return openNative(addon, threads, instructionSet);
}

/** The builds of the native kernels that this processor can run, fastest first. */
export function instructionSets(): string[] {
  return Object.keys(loadAddon().instructionSets);
}
