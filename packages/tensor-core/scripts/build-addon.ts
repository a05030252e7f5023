/**
 * Compiles the native addon into build/PLATFORM-ARCH/rec.node with the compiler named by CXX (default: c++).
 * It takes g++ or clang++; on Windows, those of MinGW-w64.
 *
 *   --sanitize   with AddressSanitizer and UndefinedBehaviorSanitizer, into a folder of its own
 *   --target     for another machine, such as linux-arm64 or win32-x64, given a cross compiler
 *   --release    for machines other than this one: the C++ library is linked in, and older macOS versions are allowed
 *   --optional   a failure is reported and is no error, since the package works without the addon
 */
import { execFile } from 'node:child_process';
import { renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { parseArgs, promisify } from 'node:util';
import { currentTarget } from '../src/node/target';
import { buildIfStale, root, sources } from './native-sources';

const { values: flags } = parseArgs({
  options: {
    sanitize: { type: 'boolean' },
    optional: { type: 'boolean' },
    release: { type: 'boolean' },
    target: { type: 'string', default: currentTarget() },
  },
});
const [platform, arch] = flags.target.split('-');
const folder = join(root, 'build', `${flags.target}${flags.sanitize ? '-sanitize' : ''}`);
const addon = join(folder, 'rec.node');
const compiler = process.env.CXX ?? 'c++';
const run = promisify(execFile);
const headers: { include_dir: string; def_paths: { node_api_def: string } } = createRequire(import.meta.url)(
  'node-api-headers',
);

const common = [
  `-I${sources}`,
  ...['-std=c++17', '-fPIC', '-pthread', '-fvisibility=hidden', '-fno-math-errno', '-ffp-contract=fast', '-Wall'],
  ...(flags.sanitize ? ['-Og', '-g1', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'] : ['-O3']),
  ...(flags.release && platform === 'darwin' ? ['-mmacosx-version-min=11'] : []),
];
const X64_BUILDS = { avx2: ['-mavx2', '-mfma'], avx512: ['-mavx512f', '-mavx512dq', '-mfma'] };
const builds: Record<string, string[]> = { baseline: [], ...(arch === 'x64' && X64_BUILDS) };

async function compile(...args: string[]): Promise<void> {
  const { stderr } = await run(compiler, [...common, ...args]);
  process.stderr.write(stderr);
}

/** On Windows g++ aligns the stack to 16 bytes only, and then spills wider vectors as if they were aligned. */
async function stackFlags(): Promise<string[]> {
  if (platform !== 'win32' || (await run(compiler, ['--version'])).stdout.includes('clang')) return [];
  return ['-Wa,-muse-unaligned-vector-move'];
}

/** Node's own symbols are found when the addon is loaded. Windows needs a library that says where. */
async function linkFlags(): Promise<string[]> {
  if (platform === 'darwin') return ['-bundle', '-undefined', 'dynamic_lookup'];
  if (platform === 'win32') {
    const dlltool = (await run(compiler, ['-print-prog-name=dlltool'])).stdout.trim();
    const imports = join(folder, 'libnode.a');
    await run(dlltool, ['-d', headers.def_paths.node_api_def, '-D', 'node.exe', '-l', imports]);
    return ['-shared', '-static', '-s', imports];
  }
  return [
    '-shared',
    ...(flags.release ? ['-static-libstdc++', '-static-libgcc', '-Wl,--exclude-libs,ALL,-Bsymbolic', '-s'] : []),
  ];
}

async function build(): Promise<void> {
  const stack = await stackFlags();
  const objects = await Promise.all(
    Object.entries(builds).map(async ([name, isa]) => {
      const object = join(folder, `${name}.o`);
      await compile(...isa, ...stack, `-DREC_KERNELS=${name}Kernels`, '-c', join(sources, 'kernels.cc'), '-o', object);
      return object;
    }),
  );
  await compile(
    `-I${headers.include_dir}`,
    ...['-DNAPI_VERSION=8', '-DBUILDING_NODE_EXTENSION'],
    join(sources, 'node/addon.cc'),
    ...objects,
    ...(await linkFlags()),
    '-o',
    `${addon}.new`,
  );
  renameSync(`${addon}.new`, addon);
}

try {
  await buildIfStale(addon, import.meta.url, `${compiler}${flags.release ? ' --release' : ''}`, build);
} catch (error) {
  console.error(`The native kernels could not be built with ${compiler}: ${(error as Error).message}`);
  if (flags.optional)
    console.error('rec will run as WebAssembly, more slowly. Install g++ or clang++ and build again.');
  else process.exitCode = 1;
}
