import { findBackendFactory } from '@tensorflow/tfjs-core';
import type { StockBackend, StockClass, WebGpuPlatform } from './gpu/stock';
import type { Addon } from './native/addon';
import { ALONE, type Ranks } from './ranks';

export const hasAddons = false;

export function loadAddon(): Addon {
  throw new Error('They run in Node only.');
}

/** A module of one function, which applies f32x4.relaxed_madd to its three arguments. */
const RELAXED_SIMD_PROBE = [
  [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0], // the header
  [1, 8, 1, 0x60, 3, 0x7b, 0x7b, 0x7b, 1, 0x7b], // the function's type
  [3, 2, 1, 0], // its declaration
  [10, 13, 1, 11, 0, 0x20, 0, 0x20, 1, 0x20, 2, 0xfd, 0x85, 0x02, 0x0b], // its code
];

/** A bundler makes a file of each build, and a browser fetches only one. */
export async function readWasm(): Promise<Uint8Array<ArrayBuffer>> {
  const hasRelaxedSimd = WebAssembly.validate(Uint8Array.from(RELAXED_SIMD_PROBE.flat()));
  const { default: base64 } = hasRelaxedSimd
    ? await import('../build/wasm/rec-relaxed.wasm')
    : await import('../build/wasm/rec.wasm');
  return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
}

export async function loadGpu(): Promise<string> {
  throw new Error("device: 'gpu' needs Node. In a browser, pass device: 'webgpu'.");
}

/** The page imports tfjs's WebGPU package itself, so that no other page's bundle holds it. */
export async function loadWebGpu(): Promise<WebGpuPlatform> {
  const { gpu } = navigator;
  if (!gpu) throw new Error('This browser has no WebGPU, or the page is not served by HTTPS. Leave the device out.');
  const createStock = findBackendFactory('webgpu');
  if (!createStock)
    throw new Error("device: 'webgpu' needs this line first: import '@tensorflow/tfjs-backend-webgpu';");
  return {
    gpu,
    // The package registers nothing but this factory, so its class has to be taken from an instance.
    async loadStockClass() {
      const sample = (await createStock()) as StockBackend;
      sample.device.destroy();
      return sample.constructor as StockClass;
    },
  };
}

/** A browser lets threads share memory only on a page that is isolated from other origins. */
export function canShareMemory(): boolean {
  return globalThis.crossOriginIsolated === true && typeof Worker === 'function';
}

export function processorCount(): number {
  return (canShareMemory() && navigator.hardwareConcurrency) || 1;
}

/** Calls the function whose source is given with `data`, on a new thread. */
export function startWorker(source: string, data: object): void {
  const program = new Blob([`onmessage = ({ data }) => (${source})(data);`], { type: 'text/javascript' });
  new Worker(URL.createObjectURL(program)).postMessage(data);
}

export const withRanks: <T>(work: (ranks: Ranks) => Promise<T>, signal?: AbortSignal) => Promise<T> = (work) =>
  work(ALONE);

export function writeOnce(_: string, write: () => Promise<void>): Promise<void> {
  return write();
}
