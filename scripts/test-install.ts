/**
 * Installs the built packages in empty projects, and uses them there as a user would.
 *
 *   (no flag)       the tarballs, by the README's line for them, with this npm and this Node
 *   --all           also with pnpm, and on the newest Node. Both are fetched from npm
 *   --git           the last commit instead, by the README's lines for git, which builds everything afresh
 *   --release       the last commit instead, after a whole release of it to a registry on this machine
 *   --npm VERSION   packs and installs with that npm, such as 10 or latest, on the newest Node
 */
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { releaseLocally } from './local-release';
import { codeBlockWith } from './manual';
import { emptyProject, installed, type Project } from './project';
import { npm, run, scratchFolder } from './run';
import { packTarballs } from './stage';
import { packages, root } from './workspace';

const { values: flags } = parseArgs({
  options: {
    all: { type: 'boolean' },
    git: { type: 'boolean' },
    release: { type: 'boolean' },
    npm: { type: 'string' },
  },
});
const TFJS = '@tensorflow/tfjs-core';

/** Runs the manual's shell block that names this placeholder, with a real path in its place. */
async function followManual({ folder }: Project, page: string, placeholder: string, path: string): Promise<void> {
  const block = codeBlockWith(page, placeholder);
  await run('bash', ['-e', '-c', block.replaceAll(placeholder, path)], folder);
}

/** Installs programs from npm, and returns the folder of their commands. That of `node` is made by its install script. */
async function fetchTools(...specifiers: string[]): Promise<string> {
  const { folder } = await emptyProject();
  await npm(['pkg', 'set', '--json', 'allowScripts.node=true', 'allowScripts.pnpm=true'], folder);
  await npm(['install', '--prefer-online', ...specifiers], folder);
  return join(folder, 'node_modules/.bin');
}

async function npmVersion(): Promise<string> {
  return `npm ${(await run('npm', ['--version'], root)).trim()}`;
}

/** Each user walks round a ring of twelve items. */
function orders(): string {
  const row = (user: number, time: number): string => `user${user},item${(user + time) % 12},${time}\n`;
  return `user,item,time\n${Array.from({ length: 48 * 6 }, (_, i) => row(Math.floor(i / 6), i % 6)).join('')}`;
}

function copiesOfTfjs(project: Project): number {
  return installed(project).filter((entry) => entry.isDirectory() && entry.name === 'tfjs-core').length;
}

async function compile({ folder }: Project, program: string, ...more: string[]): Promise<void> {
  const files = [`${program}.mts`, `${program}.cts`];
  for (const file of files) copyFileSync(join(root, `test/consumer/${program}.ts`), join(folder, file));
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const options = ['--strict', '--noUncheckedIndexedAccess', '--skipDefaultLibCheck', '--module', 'nodenext'];
  await run(process.execPath, [tsc, ...options, '--target', 'es2022', ...more, ...files], folder);
}

/** What `rec serve` lists first for a customer of the site in this database. */
async function servedList(folder: string, env: NodeJS.ProcessEnv, database: string): Promise<unknown> {
  const args = ['serve', '--db', database, '--port', '0'];
  const server = spawn(join(folder, 'node_modules/.bin/rec'), args, {
    cwd: folder,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const ended = once(server, 'exit');
  try {
    const [printed] = await Promise.race([once(server.stdout, 'data'), ended]);
    const address = /http:\S+/.exec(String(printed))?.[0];
    assert.ok(address, `rec serve did not start: ${printed}`);
    const body = JSON.stringify({ user: 'user0', k: 1 });
    const answer = await fetch(`${address}/recommend`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body,
    });
    const { version, items } = await answer.json();
    return { version, next: items[0].item };
  } finally {
    server.kill();
    await ended;
  }
}

async function train({ folder }: Project, node: string): Promise<void> {
  writeFileSync(join(folder, 'orders.csv'), orders());
  for (const file of ['train.mjs', 'train.cjs']) {
    assert.deepEqual(JSON.parse(await run(node, [file], folder)), {
      backends: ['native', 'wasm'],
      next: ['item5', 'item5'],
      learned: true,
      differentiated: true,
      others: true,
    });
  }
  for (const file of ['serve.mjs', 'serve.cjs'])
    assert.deepEqual(JSON.parse(await run(node, [file], folder)), { next: 'item5', page: 200 });
  const env = { ...process.env, PATH: `${dirname(node)}${delimiter}${process.env.PATH}` };
  const rec = (line: string): Promise<string> =>
    run(join(folder, 'node_modules/.bin/rec'), line.split(' '), folder, env);
  await rec('train orders.csv --out cli.safetensors --epochs 40 --set dim=16 --set learningRate=0.01 --device native');
  assert.equal(JSON.parse(await rec('recommend cli.safetensors item3 item4 --json'))[0].item, 'item5');
  const database = join(scratchFolder(), 'shop.db');
  await rec(`import ${database} orders.csv`);
  await rec(`train --db ${database}`);
  assert.deepEqual(await servedList(folder, env, database), { version: 1, next: 'item6' });
}

async function use(how: string, project: Project, nodes: string[]): Promise<void> {
  assert.deepEqual(project.lookUps, [], 'The registry was asked for our packages.');
  assert.equal(copiesOfTfjs(project), 1, 'There must be one copy of tfjs-core.');
  await compile(project, 'train');
  await compile(
    project,
    'serve',
    '--skipLibCheck',
    '--types',
    'node',
    '--typeRoots',
    join(root, 'node_modules/@types'),
  );
  for (const node of nodes) {
    await train(project, node);
    const version = (await run(node, ['--version'], root)).trim();
    console.log(`${how}, Node ${version}: strict TypeScript, ESM, CommonJS and the command work.`);
  }
}

async function withNpm(tarballs: Record<string, string>, nodes: string[]): Promise<void> {
  const project = await emptyProject();
  await npm(['install', '--ignore-scripts', tarballs.data, tarballs.metrics], project.folder);
  assert.equal(copiesOfTfjs(project), 0, '@rec/data and @rec/metrics must bring no tfjs.');
  await followManual(project, 'README.md', '/path/to/rec/tarballs', dirname(tarballs.data));
  const lock = JSON.parse(readFileSync(join(project.folder, 'package-lock.json'), 'utf8'));
  const scripted = Object.keys(lock.packages).filter((path) => lock.packages[path].hasInstallScript);
  assert.deepEqual(scripted, [], 'Nothing that we depend on may have an install script.');
  await use(await npmVersion(), project, nodes);
}

async function withPnpm(pnpm: string, tarballs: Record<string, string>, nodes: string[]): Promise<void> {
  const project = await emptyProject();
  // The types of tfjs need those of Long as a global, and pnpm keeps them out of the compiler's sight.
  await run(pnpm, ['add', '--ignore-scripts', TFJS, '@types/long@4', ...Object.values(tarballs)], project.folder);
  await use(`pnpm ${(await run(pnpm, ['--version'], project.folder)).trim()}`, project, nodes);
}

async function fromGit(): Promise<void> {
  const project = await emptyProject();
  await followManual(project, 'docs/install.md', 'git+file:///path/to/rec', `git+${pathToFileURL(resolve(root))}`);
  await npm(['install', TFJS], project.folder); // a later install must leave the links alone
  await use(`git, ${await npmVersion()}`, project, [process.execPath]);
}

async function fromRegistry(): Promise<void> {
  const { registry, version } = await releaseLocally();
  const project = await emptyProject();
  await npm(['config', 'set', '--location', 'project', '@rec:registry', registry], project.folder);
  await npm(['install', TFJS, ...packages.map(({ manifest }) => `${manifest.name}@${version}`)], project.folder);
  const printed = await run(join(project.folder, 'node_modules/.bin/rec'), ['--version'], project.folder);
  assert.equal(printed.trim(), version);
  await use(`${version} from a registry, ${await npmVersion()}`, project, [process.execPath]);
}

/** Runs this script again, under another npm. */
async function underNpm(version: string): Promise<void> {
  const tools = await fetchTools('node@latest', `npm@${version}`);
  const env = { ...process.env, PATH: `${tools}${delimiter}${process.env.PATH}` };
  const others = Object.keys(flags).filter((name) => name !== 'npm');
  const args = ['run', '--silent', 'test:install', '--', ...others.map((name) => `--${name}`)];
  process.stdout.write(await run(join(tools, 'npm'), args, root, env));
}

async function fromTarballs(): Promise<void> {
  const tarballs = await packTarballs(scratchFolder());
  if (!flags.all) return withNpm(tarballs, [process.execPath]);
  const tools = await fetchTools('node@latest', 'pnpm@latest');
  const nodes = [process.execPath, join(tools, 'node')];
  await withNpm(tarballs, nodes);
  await withPnpm(join(tools, 'pnpm'), tarballs, nodes);
}

if (flags.npm) await underNpm(flags.npm);
else if (flags.git) await fromGit();
else if (flags.release) await fromRegistry();
else await fromTarballs();
