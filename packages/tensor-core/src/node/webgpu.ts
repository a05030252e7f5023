// WebGPU in Node: the package `webgpu` supplies the browser's API (Dawn), and tfjs's WebGPU back end runs on it.
import * as tf from '@tensorflow/tfjs-core';
import { importOptionalPeer, loadOptionalPeer } from './optional-peer';

const FEATURE = "device: 'webgpu'";
const BACKEND = 'webgpu';
/** Below every other back end, so that tfjs never picks this one for the application by itself. */
const PRIORITY = -1;

/** A device gets small default limits unless it asks for those of the hardware. */
const RAISED_LIMITS = [
  'maxBufferSize',
  'maxComputeInvocationsPerWorkgroup',
  'maxComputeWorkgroupSizeX',
  'maxComputeWorkgroupStorageSize',
  'maxComputeWorkgroupsPerDimension',
  'maxStorageBufferBindingSize',
];

interface Adapter {
  info: unknown;
  limits: Record<string, number>;
  requestDevice(descriptor: { requiredLimits: Record<string, number> }): Promise<unknown>;
}

interface Gpu {
  requestAdapter(options: { powerPreference: string }): Promise<Adapter | null>;
}

interface Dawn {
  create(flags: string[]): Gpu;
  globals: Record<string, unknown>;
}

interface TfjsWebGpu {
  WebGPUBackend: new (device: unknown, adapterInfo: unknown) => tf.KernelBackend;
}

/** The back end's constructor insists on `navigator.gpu`. Other libraries would take a lasting one for a browser. */
function withNavigator<T>(gpu: Gpu, work: () => T): T {
  const original = Object.getOwnPropertyDescriptor(globalThis, 'navigator');
  Object.defineProperty(globalThis, 'navigator', { value: { gpu }, configurable: true });
  try {
    return work();
  } finally {
    if (original) Object.defineProperty(globalThis, 'navigator', original);
    else Reflect.deleteProperty(globalThis, 'navigator');
  }
}

async function register(): Promise<void> {
  const dawn = (await importOptionalPeer('webgpu', FEATURE)) as Dawn;
  const { WebGPUBackend } = loadOptionalPeer('@tensorflow/tfjs-backend-webgpu', FEATURE) as TfjsWebGpu;
  const gpu = dawn.create([]);
  const adapter = await gpu.requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) {
    throw new Error(
      'WebGPU found no graphics card. It needs a driver for Vulkan, Metal or Direct3D 12. Install one, or leave the device out to run on the CPU.',
    );
  }
  const requiredLimits = Object.fromEntries(RAISED_LIMITS.map((name) => [name, adapter.limits[name]]));
  const device = await adapter.requestDevice({ requiredLimits });
  // The back end reads constants such as GPUBufferUsage as globals.
  Object.assign(globalThis, dawn.globals);
  tf.registerBackend(BACKEND, () => withNavigator(gpu, () => new WebGPUBackend(device, adapter.info)), PRIORITY);
}

let registering: Promise<void> | undefined;

/** Returns the name of the tfjs back end. One that the application has registered under that name is used as it is. */
export async function loadWebGpu(): Promise<string> {
  if (!tf.findBackendFactory(BACKEND)) {
    registering ??= register().finally(() => (registering = undefined));
    await registering;
  }
  return BACKEND;
}
