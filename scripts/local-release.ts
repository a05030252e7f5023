/** Takes the last commit through the steps of the Release workflow, with a registry on this machine in place of npm's. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { emptyProject } from './project';
import { npm, run, scratchFolder } from './run';
import { readManifest, root } from './workspace';

export interface LocalRelease {
  /** The address of the registry, which serves until this process ends. */
  registry: string;
  version: string;
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Verdaccio, with no other registry behind it. Later versions do not run on Node 20. */
async function startRegistry(): Promise<string> {
  const { folder } = await emptyProject();
  await npm(['install', '--ignore-scripts', 'verdaccio@6.1'], folder);
  const config = {
    storage: 'storage',
    max_body_size: '100mb',
    packages: { '**': { access: '$all', publish: '$all' } },
  };
  writeFileSync(join(folder, 'config.yaml'), JSON.stringify(config));
  const registry = `http://127.0.0.1:${await freePort()}/`;
  const args = ['node_modules/verdaccio/bin/verdaccio', '--config', 'config.yaml', '--listen', registry];
  const child = spawn(process.execPath, args, { cwd: folder, stdio: 'ignore' });
  child.unref();
  process.on('exit', () => child.kill());
  while (!(await fetch(`${registry}-/ping`).catch(() => false))) {
    if (child.exitCode !== null) throw new Error('The local registry did not start.');
    await setTimeout(200);
  }
  return registry;
}

export async function releaseLocally(): Promise<LocalRelease> {
  const clone = scratchFolder();
  await run('git', ['clone', '--quiet', root, clone], root);
  await run('git', ['checkout', '--quiet', '-B', 'main'], clone);
  await run('git', ['config', 'user.name', 'Rehearsal'], clone);
  await run('git', ['config', 'user.email', 'rehearsal@example.com'], clone);

  // The first run of the workflow raises the versions, and its pull request is merged.
  await npm(['ci'], clone);
  await npm(['run', 'release:version'], clone);
  await run('git', ['add', '--all'], clone);
  await run('git', ['commit', '--quiet', '--allow-empty', '--message', 'Version Packages'], clone);

  // The second builds and publishes. The checkout's kernels stand in for those that each platform's job uploads.
  await npm(['ci'], clone);
  cpSync(join(root, 'packages/tensor-core/build'), join(clone, 'packages/tensor-core/build'), { recursive: true });
  await npm(['exec', '--', 'turbo', 'run', 'build:types', 'build'], clone);
  const registry = await startRegistry();
  const env = {
    ...process.env,
    npm_config_registry: registry,
    'npm_config_@rec:registry': registry,
    // npm sends nothing without a token, though this registry asks for none.
    [`npm_config_${registry.replace('http:', '')}:_authToken`]: 'none',
  };
  await run(process.execPath, ['node_modules/@changesets/cli/bin.js', 'publish'], clone, env);
  return { registry, version: readManifest(join(clone, 'packages/cli')).version };
}
