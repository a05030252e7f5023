/** Packs the built packages as a release would, and checks the tarballs and the manifests. */
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { scratchFolder } from './run';
import { npmPack, type Packed } from './stage';
import { entriesOf, isOurs, packages, readManifest, root, type Package } from './workspace';

const read = (...path: string[]): string => readFileSync(join(...path), 'utf8');

async function lint(tarball: Uint8Array<ArrayBuffer>): Promise<string[]> {
  const { messages, pkg } = await publint({ pack: { tarball: tarball.buffer }, level: 'warning' });
  return messages.map((message) => `publint: ${formatMessage(message, pkg, { color: false })}`);
}

/** Every entry under node10, node16 as ESM and as CommonJS, and bundler resolution. */
async function checkTypes(pkg: Package, tarball: Uint8Array): Promise<string[]> {
  const result = await checkPackage(createPackageFromTarballData(tarball));
  if (!result.types) return entriesOf(pkg).length > 0 ? ['attw: it has no types'] : [];
  return result.problems.map((problem) => `attw: ${JSON.stringify(problem)}`);
}

function checkFiles({ id, folder }: Package, { files }: Packed): string[] {
  const paths = files.map(({ path }) => path);
  const required = ['README.md', 'LICENSE', ...(id === 'tensor-core' ? ['build/wasm/rec.wasm'] : [])];
  const missing = required.filter((path) => !paths.includes(path));
  if (missing.length > 0) return missing.map((path) => `it lacks ${path}`);
  const links = [...read(folder, 'README.md').matchAll(/\]\((?!https:|#)([^)#]+)/g)].map(([, path]) => path);
  return [
    ...links.filter((path) => !paths.includes(path)).map((path) => `its README links to ${path}, which it lacks`),
    ...paths.filter((path) => path.includes('-sanitize/')).map((path) => `it holds ${path}, a build for tests`),
    ...(read(folder, 'LICENSE') === read(root, 'LICENSE') ? [] : ["its LICENSE differs from the repository's"]),
  ];
}

/** The packages share their /internal entries, which may change in any release, so each one pins the others exactly. */
function checkManifest({ manifest }: Package): string[] {
  const { version, scripts = {}, dependencies = {} } = manifest;
  return [
    ...('sideEffects' in manifest ? [] : ['it does not declare sideEffects']),
    ...Object.keys(scripts)
      .filter((name) => /^(pre|post)?install$/.test(name))
      .map((name) => `it has an install script: ${name}`),
    ...Object.entries(dependencies)
      .filter(([name, range]) => isOurs(name) && range !== version)
      .map(([name, range]) => `it depends on ${name} ${range}, not on exactly ${version}`),
  ];
}

/** An install from git gets the root manifest's dependencies alone: see prepare.ts. */
function checkRootLists({ id, manifest }: Package): string[] {
  const listed = readManifest(root);
  const itself = { dependencies: { [manifest.name]: `./build/packages/${id}` }, optionalDependencies: {} };
  return (['dependencies', 'optionalDependencies'] as const).flatMap((field) =>
    [...Object.entries(manifest[field] ?? {}).filter(([name]) => !isOurs(name)), ...Object.entries(itself[field])]
      .filter(([name, range]) => listed[field]?.[name] !== range)
      .map(([name, range]) => `add "${name}": "${range}" to the ${field} of the root package.json`),
  );
}

const folder = scratchFolder();
const tarballs = await npmPack(['--workspaces', '--pack-destination', folder], root);
for (const pkg of packages) {
  const packed = tarballs.find(({ name }) => name === pkg.manifest.name)!;
  const tarball = new Uint8Array(readFileSync(join(folder, packed.filename)));
  const problems = [
    ...(await lint(tarball)),
    ...(await checkTypes(pkg, tarball)),
    ...checkFiles(pkg, packed),
    ...checkManifest(pkg),
    ...checkRootLists(pkg),
  ];
  console.log([`${packed.name}: ${problems.length > 0 ? 'FAILED' : 'ok'}`, ...problems].join('\n  '));
  if (problems.length > 0) process.exitCode = 1;
}
