import * as tf from '@tensorflow/tfjs-core';
import { canShareMemory, hasAddons, loadAddon, loadGpu, processorCount } from '#platform';
import { firstLine } from './first-line';
import { registerGradients } from './gradients';
import { BACKENDS } from './native/active';
import { addonPool, type Addon, type KernelQueue, type Kernels } from './native/addon';
import type { NativeBackend } from './native/backend';
import { runOn } from './selection';

export const DEVICES = ['auto', 'native', 'wasm', 'gpu', 'webgpu', 'current'] as const;
const MOST_THREADS = 256;
const MOST_DEFAULT_THREADS = 8; // a step is too short to repay more

export interface DeviceOptions {
  /** 'auto' is native where the addon loads, else WebAssembly; 'current' is the application's own tfjs back end. */
  device?: (typeof DEVICES)[number];
  threads?: number;
  /** One of `instructionSets()`. By default, the fastest. */
  instructionSet?: string;
}

/** Where tensors live and ops run. */
export interface Device {
  /** 'native', 'wasm' or 'webgpu' for the fused kernels, or the name of a tfjs back end; the stock wasm one is 'tfjs-wasm'. */
  readonly backend: string;
  readonly instructionSet?: string;
  readonly threads: number;
  /** True if work goes on after `run` has returned. It then pays to start more work before waiting for a result. */
  readonly isAsynchronous?: boolean;
  /** Runs a synchronous function on this device, inside `tf.tidy`. The application's back end is back afterwards. */
  run<T>(work: () => T): T;
  /** Lets go of the memory kept for reuse. */
  trim(): void;
}

function fusedDevice(name: keyof typeof BACKENDS, kernels: Kernels, threads: number, queue?: KernelQueue): Device {
  // It is looked up each time, as tf.engine().reset() replaces it.
  const findBackend = (): NativeBackend | null => tf.findBackend(BACKENDS[name]) as NativeBackend | null;
  return {
    backend: name,
    threads,
    run(work) {
      return runOn(BACKENDS[name], () => {
        const backend = findBackend()!;
        const outer = { kernels: backend.kernels, queue: backend.queue, threads: backend.threads };
        Object.assign(backend, { kernels, queue, threads });
        try {
          return work();
        } finally {
          Object.assign(backend, outer);
        }
      });
    },
    trim: () => findBackend()?.pool.trim(),
  };
}

async function openNative(
  addon: Addon,
  threads: number,
  name = Object.keys(addon.instructionSets)[0],
): Promise<Device> {
  const kernels = addon.instructionSets[name];
  if (!kernels) throw new RangeError(`This processor cannot run '${name}'. It runs: ${instructionSets().join(', ')}.`);
  const { registerNativeBackend } = await import('./native/register');
  registerNativeBackend(BACKENDS.native, () => addonPool(addon));
  const queue = addon.queue && { kernels: addon.queue.instructionSets[name], finish: addon.queue.finish };
  return { ...fusedDevice('native', kernels, threads, queue), instructionSet: name };
}

async function openWasm(threads: number): Promise<Device> {
  const { loadWasm } = await import('./native/wasm');
  const { kernels, pool } = await loadWasm();
  const { registerNativeBackend } = await import('./native/register');
  registerNativeBackend(BACKENDS.wasm, () => pool);
  return fusedDevice('wasm', kernels, canShareMemory() ? threads : 1);
}

async function openWebGpu(): Promise<Device> {
  const { openCard } = await import('./gpu/webgpu');
  const { card, name } = await openCard();
  return {
    backend: 'webgpu',
    threads: 1,
    isAsynchronous: true,
    run(work) {
      card.faults.throwIfAny();
      return runOn(name, work);
    },
    trim: () => card.trim(),
  };
}

function portableDevice(backend: string): Device {
  const label = backend in BACKENDS ? `tfjs-${backend}` : backend;
  return { backend: label, threads: 1, run: (work) => runOn(backend, work), trim() {} };
}

let warned = false;

function warnOnce(...sentences: (string | undefined)[]): void {
  if (!warned) console.warn(`rec: ${sentences.filter(Boolean).join(' ')}`);
  warned = true;
}

/** `problem` says why the addon is missing, in a place where one was to be expected. */
async function openFallback(threads: number, problem?: string): Promise<Device> {
  try {
    const device = await openWasm(threads);
    if (problem) warnOnce(problem, 'Running as WebAssembly, which is several times slower.');
    return device;
  } catch (error) {
    const reason = firstLine(error);
    const failure = problem?.includes(reason)
      ? 'WebAssembly is missing for the same reason.'
      : `WebAssembly could not be started (${reason}).`;
    warnOnce(problem, failure, 'Running in plain JavaScript, which is hundreds of times slower.');
  }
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
  if (device === 'gpu') return portableDevice(await loadGpu());
  if (device === 'webgpu') return openWebGpu();
  if (device === 'wasm') return openWasm(threads);
  if (device === 'auto' && !hasAddons) return openFallback(threads);
  let addon: Addon;
  try {
    addon = loadAddon();
  } catch (cause) {
    const problem = `The native kernels could not be loaded. ${firstLine(cause)}`;
    if (device === 'native') throw new Error(problem, { cause });
    return openFallback(threads, problem);
  }
  return openNative(addon, threads, instructionSet);
}

/** The builds of the native kernels that this processor can run, fastest first. */
export function instructionSets(): string[] {
  return Object.keys(loadAddon().instructionSets);
}
