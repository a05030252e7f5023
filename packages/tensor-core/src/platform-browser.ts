import type { Addon } from './native/addon';
import { ALONE, type Ranks } from './ranks';

export const hasAddons = false;

export function loadAddon(): Addon {
  throw new Error('They run in Node only.');
}

export async function readWasm(): Promise<Uint8Array<ArrayBuffer>> {
  const { default: base64 } = await import('../build/wasm/rec.wasm');
  return Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
}

export async function loadGpu(): Promise<string> {
  throw new Error("device: 'gpu' needs Node. In a browser, set tfjs to WebGL or WebGPU and pass device: 'current'.");
}

export async function loadWebGpu(): Promise<string> {
  throw new Error("device: 'webgpu' needs Node. In a browser, set tfjs to WebGPU and pass device: 'current'.");
}

export function processorCount(): number {
  return 1;
}

export const withRanks: <T>(work: (ranks: Ranks) => Promise<T>, signal?: AbortSignal) => Promise<T> = (work) =>
  work(ALONE);

export function writeOnce(_: string, write: () => Promise<void>): Promise<void> {
  return write();
}
