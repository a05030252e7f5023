/**
 * The quick loop: one package's tests, after building only what they need.
 *
 *   npm run test:package -- PACKAGE                      every suite but the slow ones
 *   npm run test:package -- PACKAGE SUITE [jest flags]   the suites whose names start so, slow or not
 */
import { spawnSync } from 'node:child_process';
import { packages, root } from './workspace';

/** These train every model, or start many processes. `npm test` runs them. */
const SLOW_SUITES: Record<string, string[]> = {
  models: ['auto', 'contract', 'growth', 'large-catalogue', 'ranks', 'training'],
  cli: ['cli', 'kills', 'ranks', 'workflows'],
};
const WITHOUT_KERNELS = ['data', 'metrics'];

function npx(...args: string[]): void {
  const { status } = spawnSync('npx', args, { cwd: root, stdio: 'inherit', shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}

const [name, ...rest] = process.argv.slice(2);
const names = packages.map(({ id }) => id);
if (!names.includes(name)) {
  console.error(`Name one package: ${names.join(', ')}. For example: npm run test:package -- models`);
  process.exit(1);
}
const suite = rest[0]?.startsWith('-') ? undefined : rest.shift();

// Tests import the source. Only those of the command and the server start built programs.
const tasks = ['cli', 'server'].includes(name) ? ['build:addon', 'build'] : ['build:addon', 'build:wasm'];
if (!WITHOUT_KERNELS.includes(name)) npx('turbo', 'run', ...tasks, '--output-logs=errors-only');

const skipped = suite === undefined ? (SLOW_SUITES[name] ?? []) : [];
const ignoring = skipped.map((slow) => `--testPathIgnorePatterns=/test/${slow}.test.ts`);
npx('jest', `packages/${name}/test/${suite ?? ''}`, ...ignoring, ...rest);
if (skipped.length > 0) console.log(`Left out, as slow: ${skipped.join(', ')}. Name one after the package to run it.`);
