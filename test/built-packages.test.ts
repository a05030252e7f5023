// The built packages, in processes of their own, as ESM and as CommonJS.
import { MODELS } from '@rec/models';
import { buildSync } from 'esbuild';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const root = join(__dirname, '..');

describe.each([
  ['module', 'const get = (name) => import(name);'],
  ['commonjs', 'const get = require;'],
])('as %s', (type, preamble) => {
  function run(body) {
    const script = `${preamble} (async () => { const tf = await get('@tensorflow/tfjs-core'); ${body} })().then((r) => console.log(JSON.stringify(r)));`;
    const { stdout, stderr } = spawnSync(process.execPath, [`--input-type=${type}`, '-e', script], {
      cwd: root,
      encoding: 'utf8',
    });
    expect(stderr).toBe('');
    return JSON.parse(stdout);
  }

  test('importing prints nothing and registers nothing', () => {
    const imports = [
      'data',
      'metrics',
      'tensor-core',
      'layers',
      'losses',
      'diffusion',
      'graph',
      'models',
      'workflow',
      'site',
      'server',
    ].map((name) => `await get('@rec/${name}');`);
    expect(run(`${imports.join('')} return [tf.engine().backendNames(), typeof tf.getGradient('Add')];`)).toEqual([
      [],
      'undefined',
    ]);
  });

  test("a model trains on the native kernels and leaves the application's back end alone", () => {
    const result = run(`
      await get('@tensorflow/tfjs-backend-wasm');
      await tf.setBackend('wasm');
      const model = new (await get('@rec/models')).SASRec({ dim: 8, epochs: 60 });
      await model.fit([['a', 'b', 'c'], ['d', 'e', 'f']]);
      return [(await model.recommend(['d', 'e']))[0].item, model.backend, tf.getBackend()];`);
    expect(result).toEqual(['f', 'native', 'wasm']);
  });

  test.each(['cpu', 'wasm'])('gbce differentiates with tfjs-core and the stock %s back end alone', (backend) => {
    const [positive, negative] = run(`
      await get('@tensorflow/tfjs-backend-${backend}');
      tf.env().set('PROD', true);
      await tf.setBackend('${backend}');
      const { gbce } = await get('@rec/losses');
      const gradients = tf.grads((p, n) => gbce(p, n, { numItems: 3416, t: 0.75 }))([tf.zeros([1]), tf.zeros([1, 256])]);
      return gradients.map((gradient) => 257 * gradient.dataSync()[0]);`);
    expect([positive, negative]).toEqual([expect.closeTo(-0.306223 / 2, 5), expect.closeTo(0.5, 5)]);
  });
});

test('on a platform with no addon, the warning names it and those that have one, and WebAssembly takes over', () => {
  const script = `
    const { openDevice } = require('@rec/tensor-core');
    Object.defineProperty(process, 'arch', { value: 'riscv64' });
    openDevice().then((device) => console.log(device.backend));`;
  const { stdout, stderr } = spawnSync(process.execPath, ['-e', script], { cwd: root, encoding: 'utf8' });
  expect(stdout).toBe('wasm\n');
  expect(stderr).toMatch(new RegExp(`has none for ${process.platform}-riscv64.*, only for .*-${process.arch}`));
});

describe('a bundle for browsers', () => {
  function modelsIn(imported) {
    const stdin = { contents: `export { ${imported} } from '@rec/models';`, resolveDir: root };
    const { outputFiles } = buildSync({
      stdin,
      bundle: true,
      format: 'esm',
      external: ['@tensorflow/*'],
      write: false,
    });
    return [...outputFiles[0].text.matchAll(/static modelName = "(\w+)"/g)].map(([, name]) => name).sort();
  }

  test('holds SASRec alone if that is all it imports', () => expect(modelsIn('SASRec')).toEqual(['sasrec']));
  test('holds every model if it imports fromBytes', () =>
    expect(modelsIn('fromBytes')).toEqual(Object.keys(MODELS).sort()));
});

test('the demo trains on a log that it labels as generated, and recommends', () => {
  const { stdout } = spawnSync(process.execPath, ['--import', 'tsx', 'examples/demo.ts'], {
    cwd: root,
    encoding: 'utf8',
  });
  expect(stdout).toMatch(
    /generated, not real[^]*What carries the result[^]*cart=flour,sugar.*\n.*\n1 +(eggs|butter|vanilla)/,
  );
});

test('the splitting study prints one table, without the cells that would leak', () => {
  const folder = mkdtempSync(join(tmpdir(), 'rec-study-'));
  const file = join(folder, 'histories.txt');
  writeFileSync(
    file,
    Array.from({ length: 30 }, (_, u) => `u${u} ${[0, 1, 2, 3, 4, 5].map((i) => (u + i) % 20).join(' ')}\n`).join(''),
  );
  const flags = ['--modes', 'none,prefix', '--losses', 'softmax', '--options', '{"dim":8,"epochs":1}'];
  const { stdout } = spawnSync(process.execPath, ['--import', 'tsx', 'examples/splitting-study.ts', file, ...flags], {
    cwd: root,
    encoding: 'utf8',
  });
  rmSync(folder, { recursive: true });
  const rows = [...stdout.matchAll(/^\| (\w+) \| (\w+) \| softmax( \| [\d.]+ \/ [\d.]+){2} \|$/gm)].map(
    ([, model, targets]) => `${model} ${targets}`,
  );
  expect(rows).toEqual([
    'sasrec single',
    'sasrec multi',
    'gru4rec single',
    'gru4rec multi',
    'bsarec single',
    'fmlprec single',
  ]);
});
