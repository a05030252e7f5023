// Every trained model on our WebAssembly kernels, and in portable form on the stock back ends, against the native kernels.
import { fromBytes, MODELS, SequenceModel } from '@rec/models';
import { MathBackendCPU } from '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { describing, ring, THEMED } from './support';

tf.env().set('PROD', true); // silences the stock back end's advice

// rec knows WebGL by its name, so this stands in for it. `npm run test:gpu` runs the real one.
tf.registerBackend('webgl', () => new MathBackendCPU());
tf.copyRegisteredKernels('cpu', 'webgl');

const DATA = THEMED.histories.slice(0, 12).map((history, user) => history.slice(user % 3));
// Adam would blow rounding errors up wherever a gradient is 0 in theory.
const OPTIONS = { dim: 8, layers: 1, maxLength: 4, batchSize: 12, epochs: 2, optimizer: 'sgd', learningRate: 0.01 };
const TRAINED = Object.entries(MODELS).filter(([, Model]) => Model.prototype instanceof SequenceModel);
const VARIANTS = [
  ...TRAINED.map(([name, Model]) => [name, Model, {}]),
  ['sasrec with item text', MODELS.sasrec, {}, { items: describing(THEMED.texts) }],
  [
    'sasrec with sparse, clipped Adam',
    MODELS.sasrec,
    { sparse: true, clipNorm: 1, optimizer: 'adamw', learningRate: 1e-5 },
  ],
  ['sasrec with a shortlist', MODELS.sasrec, { softmaxShare: 0.5, batchSize: 3 }],
  ['sasrec with LogQ', MODELS.sasrec, { sampler: 'popularity', shareNegatives: 2 }],
  ['sasrec with BPR-max', MODELS.sasrec, { loss: 'bpr-max', sampler: 'in-batch' }],
];

async function scoresOf(model) {
  const list = await model.recommend(['red1', 'green2'], { k: 99 });
  return Object.fromEntries(list.map(({ item, score }) => [item, score]));
}

const near = (scores) => Object.fromEntries(Object.entries(scores).map(([item, x]) => [item, expect.closeTo(x, 3)]));

describe.each([
  ['our WebAssembly kernels', 'wasm', 'cpu', 'wasm'],
  ['the stock cpu back end', 'current', 'cpu', 'cpu'],
  ['the stock wasm back end', 'current', 'wasm', 'tfjs-wasm'],
  ['a back end for which shapes are rounded', 'current', 'webgl', 'webgl'],
])('on %s', (_, device, current, backend) => {
  beforeAll(() => tf.setBackend(current));
  afterEach(() => jest.restoreAllMocks());

  test.each(VARIANTS.map(([name, Model, options, fit]) => ({ name, Model, options, fit })))(
    '$name trains to the same scores, reads back only losses, and serves a native model',
    async ({ name, Model, options, fit }) => {
      const [native, other] = ['native', device].map((device) => new Model({ ...OPTIONS, ...options, device }));
      await native.fit(DATA, fit);

      const [read, readSync] = ['read', 'readSync'].map((method) => jest.spyOn(tf.engine(), method));
      const readsOfSteps = [];
      const forget = () => [read, readSync].forEach((spy) => spy.mockClear());
      const onStep = ({ epoch }) => {
        if (epoch > 1) readsOfSteps.push([read.mock.calls.length, readSync.mock.calls.length]);
        forget();
      };
      await other.fit(DATA, { ...fit, onStep, onEpoch: forget });
      // DiffuRec's step sampler is fed each row's loss.
      const reads = device === 'wasm' ? 0 : name === 'diffurec' ? 2 : 1;
      expect(new Set(readsOfSteps.map(String))).toEqual(new Set([`${reads},0`]));

      const expected = near(await scoresOf(native));
      expect([other.backend, await scoresOf(other)]).toEqual([backend, expected]);
      expect(await scoresOf(await fromBytes(await native.toBytes(), { device }))).toEqual(expected);
    },
  );
});

describe('on WebGL, where each op and shape needs a shader of its own', () => {
  const HISTORIES = ring({ users: 400, items: 20, length: 9 }).map((history, user) => history.slice(user % 7));

  /** Counts the distinct kernels and shapes that have run, each time that `mark` is called. */
  async function shapeCounts(backend, work) {
    await tf.setBackend(backend);
    const seen = new Set();
    const counts = [];
    const runKernel = tf.engine().runKernel;
    tf.engine().runKernel = function (name, inputs, attrs) {
      const result = runKernel.call(this, name, inputs, attrs);
      seen.add([name, ...[...Object.values(inputs), result].flat().map((tensor) => tensor?.shape)].join(' '));
      return result;
    };
    await work(() => counts.push(seen.size)).finally(() => delete tf.engine().runKernel);
    return counts;
  }

  test('training makes far fewer shapes than it does elsewhere, and soon no new ones', async () => {
    const model = () => new MODELS.sasrec({ ...OPTIONS, dim: 4, maxLength: 8, batchSize: 20, device: 'current' });
    const work = (mark) => model().fit(HISTORIES, { epochs: 2, onStep: mark });
    const rounded = await shapeCounts('webgl', work);
    const exact = await shapeCounts('cpu', work);
    expect(rounded.at(-1)).toBeLessThan(exact.at(-1) / 2);
    expect(rounded.at(-1)).toBe(rounded.at(-10));
  });

  test.each(TRAINED)('requests to %s need no new shapes for a length near a known one', async (_, Model) => {
    const trained = new Model({ ...OPTIONS, maxLength: 32, epochs: 1 });
    await trained.fit(HISTORIES.slice(0, 20));
    const counts = await shapeCounts('webgl', async (mark) => {
      const model = await fromBytes(await trained.toBytes(), { device: 'current' });
      for (const length of [10, 11, 12, 13, 14]) {
        await model.recommend(trained.items.slice(0, length));
        mark();
      }
    });
    expect(counts.at(-1)).toBe(counts[0]);
  });
});
