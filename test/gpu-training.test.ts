// What a model asks of WebGPU, counted on a stand-in, and one short training in Chromium. `npm run test:gpu` has all networks.
import { SASRec } from '@rec/models';
import { openDevice } from '@rec/tensor-core';
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describeInChromium } from './browser';
import { installStandIn } from './stand-in-gpu';

const standIn = installStandIn();
const ITEMS = 3000;
const HISTORIES = Array.from({ length: 3000 }, (_, user) =>
  Array.from({ length: 3 + ((user * user) % 17) }, (_, place) => (user + 31 * place) % ITEMS),
);
const createModel = (options = {}) => new SASRec({ layers: 2, batchSize: 128, device: 'webgpu', ...options });

/** The counts after each step of two epochs. */
async function countSteps(options) {
  const steps = [];
  const model = createModel(options);
  await model.fit(HISTORIES, { epochs: 2, onStep: ({ step }) => steps.push({ step, ...standIn.counts }) });
  model.dispose();
  return steps;
}

test.each([{}, { softmaxShare: 1, clipNorm: 1 }, { loss: 'gbce' }, { preset: 'paper' }])(
  'a step of two layers with %j takes at most 120 dispatches and 2 submits, and compiles nothing',
  async (options) => {
    const steps = await countSteps(options);
    // An epoch's first step also counts the validation before it.
    const most = (name) => Math.max(...steps.map((now, i) => (now.step > 1 ? now[name] - steps[i - 1][name] : 0)));
    expect(most('dispatches')).toBeGreaterThan(0);
    expect(most('dispatches')).toBeLessThanOrEqual(120);
    expect(most('submits')).toBeLessThanOrEqual(2);
    expect(steps.at(-1).pipelines).toBe(steps[2].pipelines);
  },
);

test('memory levels off although the batches differ in size, and is given back', async () => {
  const before = standIn.counts.bytes;
  const steps = await countSteps({});
  expect(steps.at(-1).bytes).toBeLessThan(1.2 * steps[steps.length >> 1].bytes);
  expect(standIn.counts.bytes).toBe(before);
});

test('a card that runs out of memory ends the fit, and the next model gets a new device', async () => {
  const onStep = ({ step }) => step === 3 && standIn.fail('out-of-memory', 'allocation failed');
  await expect(createModel().fit(HISTORIES, { onStep })).rejects.toThrow(
    'The graphics card ran out of memory (allocation failed). Lower batchSize',
  );
  expect((await createModel().fit(HISTORIES.slice(0, 200), { epochs: 1 })).epochs).toBe(1);
});

test('a model whose device is lost gives no list', async () => {
  const model = createModel();
  await model.fit(HISTORIES, { epochs: 1 });
  standIn.fail('lost', 'the driver was reset');
  await expect(model.recommend([1, 2])).rejects.toThrow('The WebGPU device was lost (the driver was reset)');
  model.dispose();
});

test("'auto' stays on the CPU although there is a card", async () => {
  expect((await openDevice()).backend).toBe('native');
});

describeInChromium("rec's WebGPU kernels", () => {
  test('train and serve as the CPU does, under a loss in stock ops, and twice alike', async () => {
    const args = ['--import', 'tsx', 'scripts/gpu/main.ts', '--route', 'chromium-webgpu', 'own-loss'];
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: join(__dirname, '..') });
    expect(stdout).toMatch(/^ok chromium-webgpu own-loss/);
  });
});
