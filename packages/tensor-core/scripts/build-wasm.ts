/** Compiles the kernels to WebAssembly SIMD, into build/wasm, with a clang that itself runs as WebAssembly. */
import { writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import manifest from '../package.json';
import { buildIfStale, readSources, root } from './native-sources';

type Tree = { [name: string]: Tree | string };

const output = join(root, 'build', 'wasm', 'rec.wasm');
/** With relaxed SIMD, a multiplication and an addition are one instruction. Only browsers get this build. */
const relaxedOutput = join(root, 'build', 'wasm', 'rec-relaxed.wasm');
const COMPILING =
  '-I. -std=c++17 -O3 -Wall -ffreestanding -fno-exceptions -fno-rtti -fno-math-errno -msimd128 -matomics -mbulk-memory -mmutable-globals';
// The memory is shared even on one thread, because that keeps JavaScript's views of it valid when it grows.
const LINKING = `--no-entry --strip-all --allow-undefined --export=__stack_pointer --import-memory --shared-memory --max-memory=${2 ** 32} --stack-first -zstack-size=${2 ** 20}`;

function sourceTree(): Tree {
  const tree: Tree = {};
  for (const [path, text] of readSources()) {
    const names = path.split(sep);
    let folder = tree;
    for (const name of names.slice(0, -1)) {
      folder[name] ??= {};
      folder = folder[name] as Tree;
    }
    folder[names.at(-1)!] = text;
  }
  return tree;
}

await buildIfStale(output, import.meta.url, manifest.devDependencies['@yowasp/clang'], async () => {
  const { commands, runLLVM } = await import('@yowasp/clang');
  const flags = [...COMPILING.split(' '), '-nostdlib', ...LINKING.split(' ').map((flag) => `-Wl,${flag}`)];
  await runLLVM(undefined, {}, { fetchProgress() {} }); // loads the compiler from its package, quietly
  const compile = async (...more: string[]): Promise<Uint8Array> => {
    const files = await commands['clang++']([...flags, ...more, 'wasm/module.cc', '-o', 'rec.wasm'], sourceTree());
    return files!['rec.wasm'] as Uint8Array;
  };
  writeFileSync(relaxedOutput, await compile('-mrelaxed-simd'));
  writeFileSync(output, await compile());
}).catch((error: Error) => {
  console.error(`The WebAssembly kernels could not be built: ${error.message}`); // the whole error holds every source
  process.exitCode = 1;
});
