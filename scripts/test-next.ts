/** Builds the Next.js application of docs/install.md with each of its bundlers, and runs the standalone folder elsewhere. */
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, cpSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { codeBlockWith } from './manual';
import { emptyProject } from './project';
import { npm, run, scratchFolder } from './run';
import { packTarballs } from './stage';
import { root } from './workspace';

process.env.NEXT_TELEMETRY_DISABLED = '1';

/** Next.js takes port 0 to mean its default. */
async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function ask(deployed: string): Promise<{ backend: string; items: { item: string }[] }> {
  const port = await freePort();
  const env = { ...process.env, HOSTNAME: '127.0.0.1', PORT: String(port) };
  const server = spawn(process.execPath, ['server.js'], { cwd: deployed, env, stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    for await (const text of server.stdout.iterator({ destroyOnReturn: false })) if (/Ready/.test(text)) break;
    const response = await fetch(`http://127.0.0.1:${port}/api/recommend`, { method: 'POST', body: '["i1"]' });
    return await response.json();
  } finally {
    server.kill();
  }
}

const { folder } = await emptyProject();
const tarballs = Object.values(await packTarballs(scratchFolder()));
await npm(['install', 'next@latest', 'react', 'react-dom', '@tensorflow/tfjs-core', ...tarballs], folder);
mkdirSync(join(folder, 'app/api/recommend'), { recursive: true });
writeFileSync(join(folder, 'next.config.mjs'), codeBlockWith('docs/install.md', 'serverExternalPackages'));
writeFileSync(join(folder, 'app/api/recommend/route.js'), codeBlockWith('docs/install.md', 'function POST'));
copyFileSync(join(root, 'packages/models/test/fixtures/v1-sasrec.safetensors'), join(folder, 'shop.safetensors'));

for (const bundler of ['turbopack', 'webpack']) {
  rmSync(join(folder, '.next'), { recursive: true, force: true });
  await run(join(folder, 'node_modules/.bin/next'), ['build', `--${bundler}`], folder);
  const deployed = scratchFolder();
  cpSync(join(folder, '.next/standalone'), deployed, { recursive: true, verbatimSymlinks: true });
  // A bundle may remember paths in the project, which a real deployment does not have.
  const hidden = join(scratchFolder(), 'project');
  renameSync(folder, hidden);
  const { backend, items } = await ask(deployed).finally(() => renameSync(hidden, folder));
  assert.deepEqual([backend, items[0].item], ['native', 'i2']);
  console.log(`Next.js with ${bundler}: the standalone build recommends on the native kernels.`);
}
