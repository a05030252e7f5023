// WebGPU in Node: the package `webgpu` supplies the browser's API (Dawn).
import type { StockClass, WebGpuPlatform } from '../gpu/stock';
import { importOptionalPeer, loadOptionalPeer } from './optional-peer';

const FEATURE = "device: 'webgpu'";

interface Dawn {
  create(flags: string[]): GPU;
  globals: Record<string, unknown>;
}

/** Dawn lives only as long as this is referred to. */
let dawnGpu: GPU | undefined;

async function startDawn(): Promise<GPU> {
  const dawn = (await importOptionalPeer('webgpu', FEATURE)) as Dawn;
  // tfjs reads constants such as GPUBufferUsage as globals.
  Object.assign(globalThis, dawn.globals);
  dawnGpu ??= dawn.create([]);
  return dawnGpu;
}

/** The constructor of tfjs's back end insists on `navigator.gpu`. Other libraries would take a lasting one for a browser. */
function withNavigator<T>(gpu: GPU, work: () => T): T {
  const original = Object.getOwnPropertyDescriptor(globalThis, 'navigator');
  Object.defineProperty(globalThis, 'navigator', { value: { gpu }, configurable: true });
  try {
    return work();
  } finally {
    if (original) Object.defineProperty(globalThis, 'navigator', original);
    else Reflect.deleteProperty(globalThis, 'navigator');
  }
}

/** A `navigator.gpu` that the application has set up is used as it is. */
export async function loadWebGpu(): Promise<WebGpuPlatform> {
  const gpu = globalThis.navigator?.gpu ?? (await startDawn());
  const stock = loadOptionalPeer('@tensorflow/tfjs-backend-webgpu', FEATURE) as { WebGPUBackend: StockClass };
  return { gpu, loadStockClass: async () => stock.WebGPUBackend, asInBrowser: (work) => withNavigator(gpu, work) };
}
