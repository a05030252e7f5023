import { readFile, writeFile } from 'node:fs/promises';
import { library } from '../../tsup.base';

/** The Parquet reader is published as ESM only, which CommonJS on Node 20 cannot load, so it is bundled. */
const BUNDLED = ['hyparquet', 'hyparquet-compressors', 'hysnappy', 'fzstd'];

async function writeLicences(): Promise<void> {
  const texts = BUNDLED.map(
    async (name) => `${name}\n\n${await readFile(`../../node_modules/${name}/LICENSE`, 'utf8')}`,
  );
  await writeFile('dist/THIRD-PARTY-LICENSES.txt', (await Promise.all(texts)).join('\n\n'));
}

/** What the other rec packages share, on either platform. */
const SHARED = ['internal', 'options', 'random', 'safetensors', 'wording'].map((name) => `src/${name}.ts`);

const [node, browser] = library(
  ['src/node.ts', 'src/index.ts', 'src/files.ts', ...SHARED],
  ['src/index.ts', ...SHARED],
);

export default [{ ...node, noExternal: BUNDLED, onSuccess: writeLicences }, browser];
