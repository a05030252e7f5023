import { existsSync, readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import type { Addon } from './native/addon';
import { currentTarget } from './node/target';

export { loadGpu } from './node/gpu';
export { withRanks, writeOnce } from './node/job';
export { processorCount } from './node/processors';

export const hasAddons: boolean = true;

function builtFile(...path: string[]): string {
  try {
    return join(dirname(createRequire(import.meta.url).resolve('@rec/tensor-core/package.json')), 'build', ...path);
  } catch (cause) {
    throw new Error('the files of @rec/tensor-core were not found; a bundle for Node must leave it external', {
      cause,
    });
  }
}

function addonPath(): string {
  const [build, target] = [builtFile(), currentTarget()];
  const pathFor = (name: string): string => join(build, name, 'rec.node');
  if (existsSync(pathFor(target))) return pathFor(target);
  const others = existsSync(build) ? readdirSync(build).filter((name) => existsSync(pathFor(name))) : [];
  const present = others.length > 0 ? `, only for ${others.join(', ')}` : '';
  throw new Error(`this copy of @rec/tensor-core has none for ${target}${present}`);
}

/** Throws if there is no addon for this machine. REC_ADDON names another build, such as the sanitized one. */
export function loadAddon(): Addon {
  return createRequire(import.meta.url)(process.env.REC_ADDON || addonPath());
}

export function readWasm(): Promise<Uint8Array<ArrayBuffer>> {
  return readFile(builtFile('wasm', 'rec.wasm'));
}
