import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Addon } from './native/addon';

export { loadGpu } from './node/gpu';
export { processorCount } from './node/processors';

export const hasAddons: boolean = true;

function builtFile(...path: string[]): string {
  return join(dirname(createRequire(import.meta.url).resolve('@rec/tensor-core/package.json')), 'build', ...path);
}

/** Throws if there is no addon for this machine. REC_ADDON names another build, such as the sanitized one. */
export function loadAddon(): Addon {
  const path = process.env.REC_ADDON || builtFile(`${process.platform}-${process.arch}`, 'rec.node');
  return createRequire(import.meta.url)(path);
}

export function readWasm(): Promise<Uint8Array<ArrayBuffer>> {
  return readFile(builtFile('wasm', 'rec.wasm'));
}
