/** The packages of this repository, as their manifests describe them. */
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';

type Ranges = Record<string, string>;
type Target = string | { [condition: string]: Target };

export interface Manifest {
  name: string;
  version: string;
  description: string;
  exports: Record<string, Target>;
  imports?: Record<string, { node: string }>;
  scripts?: Record<string, string>;
  dependencies?: Ranges;
  optionalDependencies?: Ranges;
  devDependencies?: Ranges;
  peerDependencies?: Ranges;
  peerDependenciesMeta?: Record<string, { optional: boolean }>;
}

export interface Package {
  /** The name without its scope, which is also that of the folder. */
  id: string;
  folder: string;
  manifest: Manifest;
}

/** One specifier that users import. */
export interface Entry {
  specifier: string;
  /** The name of its file in src/ and in dist/types/, without the extension. */
  module: string;
  /** The same for browsers, if they get fewer exports. */
  browserModule?: string;
}

export const root = fileURLToPath(new URL('..', import.meta.url));

export function readManifest(folder: string): Manifest {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
}

export const packages: Package[] = readdirSync(join(root, 'packages'))
  .map((id) => ({ id, folder: join(root, 'packages', id) }))
  .filter(({ folder }) => existsSync(join(folder, 'package.json')))
  .map(({ id, folder }) => ({ id, folder, manifest: readManifest(folder) }));

export function isOurs(name: string): boolean {
  return name.startsWith('@rec/');
}

function typesOf(target: Target | undefined): string | undefined {
  return typeof target === 'object' ? basename(target.types as string, '.d.ts') : undefined;
}

export function entriesOf({ manifest }: Package): Entry[] {
  return Object.entries(manifest.exports).flatMap(([subpath, target]) => {
    if (typeof target === 'string') return [];
    const specifier = manifest.name + subpath.slice(1);
    return { specifier, module: typesOf(target.default)!, browserModule: typesOf(target.browser) };
  });
}
