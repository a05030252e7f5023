/** The packages as they are handed out while they are not on the registry. */
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm, scratchFolder } from './run';
import { isOurs, packages, root, type Manifest } from './workspace';

/** What `npm pack --json` says of one package. */
export interface Packed {
  name: string;
  filename: string;
  files: { path: string }[];
}

/** Runs `npm pack`, whose answer is a list up to npm 11, and an object keyed by name from npm 12. */
export async function npmPack(args: string[], cwd: string): Promise<Packed[]> {
  return Object.values<Packed>(JSON.parse(await npm(['pack', '--json', ...args], cwd)));
}

/** Copies the files that npm would publish to `folder`/NAME, under a changed manifest. Returns the new folders. */
export async function stage(folder: string, change: (manifest: Manifest) => Manifest): Promise<string[]> {
  const listed = await npmPack(['--workspaces', '--dry-run'], root);
  rmSync(folder, { recursive: true, force: true });
  return packages.map(({ id, folder: source, manifest }) => {
    const copy = join(folder, id);
    for (const { path } of listed.find(({ name }) => name === manifest.name)!.files)
      cpSync(join(source, path), join(copy, path));
    const changed = { ...change(manifest), scripts: undefined, devDependencies: undefined };
    writeFileSync(join(copy, 'package.json'), `${JSON.stringify(changed, null, 2)}\n`);
    return copy;
  });
}

/** A package manager would fetch a missing dependency from whoever owns its name. It never installs an optional peer. */
function withSiblingsAsPeers(manifest: Manifest): Manifest {
  const dependencies = Object.entries(manifest.dependencies ?? {});
  const siblings = dependencies.filter(([name]) => isOurs(name));
  const optional = siblings.map(([name]) => [name, { optional: true }]);
  return {
    ...manifest,
    dependencies: Object.fromEntries(dependencies.filter(([name]) => !isOurs(name))),
    peerDependencies: { ...Object.fromEntries(siblings), ...manifest.peerDependencies },
    peerDependenciesMeta: { ...Object.fromEntries(optional), ...manifest.peerDependenciesMeta },
  };
}

/** Packs the built packages into `folder`. Returns the path of each one's tarball, by its name without the scope. */
export async function packTarballs(folder: string): Promise<Record<string, string>> {
  const copies = await stage(scratchFolder(), withSiblingsAsPeers);
  mkdirSync(folder, { recursive: true });
  const packed = await npmPack(copies, folder);
  return Object.fromEntries(packed.map(({ name, filename }) => [name.split('/')[1], join(folder, filename)]));
}
