// Every trained model on our WebAssembly kernels, and in portable form on the stock back ends, against the native kernels.
import { fromBytes, MODELS, SequenceModel } from '@rec/models';
import '@tensorflow/tfjs-backend-cpu';
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { describing, THEMED } from './support';

tf.env().set('PROD', true); // silences the stock back end's advice

const DATA = THEMED.histories.slice(0, 12);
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
