import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import type { Addon } from './native/addon';

/** Throws if there is no addon for this machine. REC_ADDON names another build, such as the sanitized one. */
export function loadAddon(): Addon {
  const load = createRequire(import.meta.url);
  const root = (): string => dirname(load.resolve('@rec/tensor-core/package.json'));
  return load(process.env.REC_ADDON || join(root(), 'build', `${process.platform}-${process.arch}`, 'rec.node'));
}

export function processorCount(): number {
  return availableParallelism();
}
