// The built packages, as bundlers and deployment tools leave them.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { blocksOf, root } from './docs/pages';

const scratch = mkdtempSync(join(tmpdir(), 'rec-deployed-'));
afterAll(() => rmSync(scratch, { recursive: true }));
const newFolder = () => mkdtempSync(join(scratch, 'site-'));

function node(folder, ...args) {
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
  return { stdout: stdout.trim(), stderr };
}

const ENTRIES = ['index.js', 'index.cjs'].map((file) => `packages/models/dist/node/${file}`);
let traced;
beforeAll(() => void (traced = JSON.parse(node(root, 'test/trace-files.mjs', ...ENTRIES).stdout)));

describe.each(ENTRIES)('the files that @vercel/nft traces from %s', (entry) => {
  const site = newFolder();
  const build = join(site, 'packages/tensor-core/build');
  const script = `
    import('./${entry}').then(async ({ SASRec }) => {
      const model = new SASRec({ dim: 8, epochs: 1 });
      await model.fit([['a', 'b', 'c']]);
      console.log(model.backend);
    });`;

  beforeAll(() => {
    for (const path of traced[entry])
      cpSync(join(root, path), join(site, path), { recursive: true, verbatimSymlinks: true });
  });

  test('run on the native kernels', () => expect(node(site, '-e', script)).toEqual({ stdout: 'native', stderr: '' }));

  test('run as WebAssembly if the machine refuses the addon, and say so', () => {
    writeFileSync(join(build, `${process.platform}-${process.arch}/rec.node`), 'not a library');
    const { stdout, stderr } = node(site, '-e', script);
    expect(stdout).toBe('wasm');
    expect(stderr).toMatch(/This machine refused them \(.*rec\.node.*Build rec from its source/);
  });

  test('blame the deployment, and not the compiler, if the binaries are left out', () => {
    rmSync(build, { recursive: true });
    const { stdout, stderr } = node(site, '-e', script);
    expect(stdout).toBe('cpu');
    expect(stderr).toMatch(/tensor-core\/build were not found.*a deployment must include that folder/);
    expect(stderr).not.toMatch(/g\+\+|ENOENT/);
  });
});

describe('the esbuild commands of docs/install.md', () => {
  const commands = blocksOf('docs/install.md', ['sh']).flatMap(
    ({ code }) => code.replace(/\\\n/g, ' ').match(/^npx esbuild.*/gm) ?? [],
  );
  const APP = `
    import { readInteractions } from '@rec/data';
    import { SASRec } from '@rec/models';
    import { serve } from '@rec/server';
    import * as tf from '@tensorflow/tfjs-core';
    const model = new SASRec({ dim: 8, epochs: 60 });
    readInteractions('orders.csv')
      .then((data) => model.fit(data))
      .then(() => model.recommend(['d', 'e']))
      .then(([{ item }]) => console.log(item, model.backend, tf.engine().backendNames().includes('rec-native')))
      .then(() => model.save('shop.safetensors'))
      .then(() => serve({ model: 'shop.safetensors', port: 0, logger: false }))
      .then((app) => app.inject('/').finally(() => app.close()))
      .then(({ statusCode, body }) => console.log(statusCode, body.includes('addEventListener')));`;

  test('cover both module formats', () => expect(commands.join()).toMatch(/--format=cjs.*--format=esm/));

  test.each(commands)('%s', (command) => {
    const site = newFolder();
    symlinkSync(join(root, 'node_modules'), join(site, 'node_modules'), 'junction');
    writeFileSync(join(site, 'app.js'), APP);
    writeFileSync(join(site, 'orders.csv'), 'user,item\n1,a\n1,b\n1,c\n2,d\n2,e\n2,f\n');
    const built = spawnSync('bash', ['-c', command.replace('npx ', 'node_modules/.bin/')], { cwd: site });
    expect(built.status).toBe(0);
    const [, bundle] = /--outfile=(\S+)/.exec(command);
    expect(node(site, bundle)).toEqual({ stdout: 'f native true\n200 true', stderr: '' });
    expect(readFileSync(join(site, bundle), 'utf8')).not.toContain('_tfengine'); // the global of tfjs-core
  });
});

test('a GPU package whose install script was blocked is not reported as missing', () => {
  const site = newFolder();
  const gpu = join(site, 'node_modules/@tensorflow/tfjs-node-gpu');
  mkdirSync(gpu, { recursive: true });
  writeFileSync(join(gpu, 'index.js'), "throw new Error('tfjs_binding.node can not be found');");
  const script = "require('@rec/tensor-core').openDevice({ device: 'gpu' }).catch((e) => console.log(e.message))";
  const env = { ...process.env, NODE_PATH: join(site, 'node_modules') };
  const { stdout } = spawnSync(process.execPath, ['-e', script], { cwd: root, env, encoding: 'utf8' });
  expect(stdout).toMatch(
    /is installed but could not be loaded \(tfjs_binding.*npm install-scripts approve @tensorflow/,
  );
  expect(stdout).not.toContain('npm install @');
});
