/**
 * Compiles the native addon into build/PLATFORM-ARCH/rec.node with the compiler named by CXX (default: c++).
 *
 *   --sanitize   with AddressSanitizer and UndefinedBehaviorSanitizer, into a folder of its own
 *   --arch NAME  for another architecture, given a cross compiler
 *   --optional   a failure is reported and is no error, since the package works without the addon
 */
import { execFile } from 'node:child_process';
import { renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import { buildIfStale, root, sources } from './native-sources';

const { values: flags } = parseArgs({
  options: {
    sanitize: { type: 'boolean' },
    optional: { type: 'boolean' },
    arch: { type: 'string', default: process.arch },
  },
});
const folder = join(root, 'build', `${process.platform}-${flags.arch}${flags.sanitize ? '-sanitize' : ''}`);
const addon = join(folder, 'rec.node');
const compiler = process.env.CXX ?? 'c++';

const common = [
  `-I${sources}`,
  ...['-std=c++17', '-fPIC', '-pthread', '-fvisibility=hidden', '-fno-math-errno', '-ffp-contract=fast', '-Wall'],
  ...(flags.sanitize ? ['-O1', '-g1', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'] : ['-O3']),
];
const X64_BUILDS = { avx2: ['-mavx2', '-mfma'], avx512: ['-mavx512f', '-mavx512dq', '-mfma'] };
const builds: Record<string, string[]> = { baseline: [], ...(flags.arch === 'x64' && X64_BUILDS) };

async function compile(...args: string[]): Promise<void> {
  const { stderr } = await promisify(execFile)(compiler, [...common, ...args]);
  process.stderr.write(stderr);
}

async function build(): Promise<void> {
  const objects = await Promise.all(
    Object.entries(builds).map(async ([name, isa]) => {
      const object = join(folder, `${name}.o`);
      await compile(...isa, `-DREC_KERNELS=${name}Kernels`, '-c', join(sources, 'kernels.cc'), '-o', object);
      return object;
    }),
  );
  const headers: string = createRequire(import.meta.url)('node-api-headers').include_dir;
  const link = process.platform === 'darwin' ? ['-bundle', '-undefined', 'dynamic_lookup'] : ['-shared'];
  await compile(
    ...link,
    `-I${headers}`,
    '-DNAPI_VERSION=8',
    join(sources, 'node/addon.cc'),
    ...objects,
    '-o',
    `${addon}.new`,
  );
  renameSync(`${addon}.new`, addon);
}

try {
  await buildIfStale(addon, import.meta.url, compiler, build);
} catch (error) {
  console.error(`The native kernels could not be built with ${compiler}: ${(error as Error).message}`);
  if (flags.optional)
    console.error('rec will run as WebAssembly, more slowly. Install g++ or clang++ and build again.');
  else process.exitCode = 1;
}
