/** Finds the compiled kernels. Each error says why one is missing, and what to do about that cause. */
import { existsSync, readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { firstLine } from '../first-line';
import type { Addon } from '../native/addon';
import { currentTarget } from './target';

const BUILD_IT = 'Build rec from its source on a machine like this one, with g++ or clang++.';
const NOT_DEPLOYED =
  'The files in @rec/tensor-core/build were not found. A bundle for Node must leave @rec/tensor-core and @tensorflow/tfjs-core external, and a deployment must include that folder.';

/**
 * Deployment tools such as @vercel/nft copy only the files whose paths they can work out without running the code. So
 * these paths are literal text, once for each module format. They hold in src/node and in dist/node alike.
 */
function ownFiles(): { wasm: string; addon: string } {
  if (typeof __dirname === 'string') {
    return {
      wasm: `${__dirname}/../../build/wasm/rec.wasm`,
      addon: `${__dirname}/../../build/${currentTarget()}/rec.node`,
    };
  }
  const here = dirname(fileURLToPath(import.meta.url));
  return {
    wasm: join(here, '../../build/wasm/rec.wasm'),
    addon: join(here, '../../build', currentTarget(), 'rec.node'),
  };
}

function builtFiles(): { wasm: string; addon: string } {
  try {
    const own = ownFiles();
    if (existsSync(own.wasm) || existsSync(own.addon)) return own;
    // This code is in a bundle, which may still lie beside the installed package.
    const build = join(dirname(createRequire(import.meta.url).resolve('@rec/tensor-core/package.json')), 'build');
    const wasm = join(build, 'wasm', 'rec.wasm');
    if (existsSync(wasm)) return { wasm, addon: join(build, currentTarget(), 'rec.node') };
  } catch (cause) {
    throw new Error(NOT_DEPLOYED, { cause });
  }
  throw new Error(NOT_DEPLOYED);
}

function addonPath(): string {
  const { addon } = builtFiles();
  if (existsSync(addon)) return addon;
  const build = dirname(dirname(addon));
  const others = readdirSync(build).filter((name) => existsSync(join(build, name, 'rec.node')));
  const present = others.length > 0 ? `, only for ${others.join(', ')}` : '';
  throw new Error(`This copy of @rec/tensor-core has none for ${currentTarget()}${present}. ${BUILD_IT}`);
}

/** Throws if there is no addon for this machine. REC_ADDON names another build, such as the sanitized one. */
export function loadAddon(): Addon {
  const path = process.env.REC_ADDON || addonPath();
  try {
    // Turbopack would replace a plain call with one that finds bundled modules alone.
    return Reflect.apply(createRequire(import.meta.url), undefined, [path]);
  } catch (cause) {
    throw new Error(`This machine refused them (${firstLine(cause)}). ${BUILD_IT}`, { cause });
  }
}

export async function readWasm(): Promise<Uint8Array<ArrayBuffer>> {
  return readFile(builtFiles().wasm);
}
