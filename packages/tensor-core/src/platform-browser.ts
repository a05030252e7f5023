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
  throw new Error("device: 'gpu' needs Node. In a browser, set tfjs to WebGL or WebGPU and pass device: 'current'.");
}

export async function loadWebGpu(): Promise<string> {
  throw new Error("device: 'webgpu' needs Node. In a browser, set tfjs to WebGPU and pass device: 'current'.");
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
