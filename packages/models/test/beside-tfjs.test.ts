// A model in a process whose application uses TensorFlow.js for work of its own.
import { Auto, fromBytes, MODELS, SASRec, TGH } from '@rec/models';
import { MathBackendCPU } from '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { describing, itemsOf, ring, THEMED } from './support';

const DATA = THEMED.histories.slice(0, 12);
const OPTIONS = { dim: 8, layers: 1, maxLength: 4, batchSize: 12, epochs: 2 };
const HISTORY = ['red1', 'green2'];
const NETWORKS = Object.entries(MODELS).filter(([, Model]) => 'createEncoder' in Model.prototype);

async function trained(options = {}, fit = {}, Model = SASRec) {
  const model = new Model({ ...OPTIONS, ...options });
  await model.fit(DATA, fit);
  return model;
}

const answers = (model) => Promise.all([model.recommend(HISTORY), model.similar('red1'), model.toBytes()]);

/** Like WebGPU, it reads later, and a tensor that was disposed in the meantime is lost. */
class LateReader extends MathBackendCPU {
  async read(dataId) {
    await new Promise((resolve) => setImmediate(resolve));
    return this.readSync(dataId);
  }
}
tf.registerBackend('late', () => new LateReader(), 0);
tf.copyRegisteredKernels('cpu', 'late');

beforeEach(() => {
  for (const method of ['log', 'warn']) jest.spyOn(console, method).mockImplementation(() => {});
});
afterEach(async () => {
  await new Promise((resolve) => setImmediate(resolve)); // debug mode logs after each kernel has been read
  tf.env().set('DEBUG', false);
  jest.restoreAllMocks();
});

// This one comes first: the engine has no profiler until the application chooses a back end.
test('tf.profile lists the kernels of a model, in an application that has chosen no back end', async () => {
  const model = await trained();
  const expected = await model.recommend(HISTORY);
  const { result, kernels } = await tf.profile(() => model.recommend(HISTORY));
  expect(result).toEqual(expected);
  expect(kernels.length).toBeGreaterThan(0);
  expect(await model.recommend(HISTORY)).toEqual(expected);
  expect(tf.engine().profiler).toBeUndefined();
});

test.each(NETWORKS)('in debug mode, %s trains, loads and answers as without it', async (_, Model) => {
  const expected = await answers(await trained({}, {}, Model));
  tf.enableDebugMode();
  const model = await trained({}, {}, Model);
  expect(await answers(await fromBytes(await model.toBytes()))).toEqual(expected);
});

describe.each(['native', 'wasm', 'current'])('on the device %s', (device) => {
  beforeEach(() => tf.setBackend('late'));

  test("tf.disposeVariables frees the application's variables, and no model's, even during training", async () => {
    const expected = await answers(await trained({ device }));
    const own = tf.tidy(() => tf.variable(tf.scalar(1)));
    const model = await trained({ device }, { onStep: () => tf.disposeVariables() });
    tf.disposeVariables();
    expect(await answers(model)).toEqual(expected);
    expect(() => own.dataSync()).toThrow();
  });

  test("calls that start inside the application's tidy end after it, and leave nothing behind", async () => {
    const expected = await answers(await trained({ device }));
    const before = tf.engine().state.numTensors;
    const model = await trained({ device });
    let pending;
    tf.tidy(() => void (pending = answers(model)));
    expect(await pending).toEqual(expected);
    model.dispose();
    expect(tf.engine().state.numTensors).toBe(before);
  });

  test.each([
    ['sasrec', { items: describing(THEMED.texts) }],
    ['bsarec', {}],
    ['mclsr', {}],
  ])("%s outlives the application's scope in which it was trained", async (name, fit) => {
    tf.engine().startScope();
    const model = await trained({ device }, fit, MODELS[name]);
    const expected = await answers(model);
    tf.engine().endScope();
    expect(await answers(model)).toEqual(expected);
  });

  test("a call inside the application's loss stays off its tape, and its optimiser sees only its own variables", async () => {
    const model = await trained({ device });
    const expected = await model.recommend(HISTORY);
    const own = tf.variable(tf.scalar(3));
    let pending;
    const { grads } = tf.variableGrads(() => {
      pending = model.recommend(HISTORY);
      expect(tf.engine().state.activeTape).toEqual([]);
      return tf.square(own);
    });
    expect([Object.keys(tf.engine().registeredVariables), grads[own.name].arraySync()]).toEqual([[own.name], 6]);
    expect(await pending).toEqual(expected);
    own.dispose();
  });

  test('after engine().reset() a model says what happened, and loading or fitting it again works', async () => {
    const model = await trained({ device });
    const expected = await answers(model);
    tf.engine().reset();
    const message = "tf.engine().reset() has freed this model's weights. Load the model again";
    for (const call of [() => model.recommend(HISTORY), () => model.similar('red1'), () => model.toBytes()])
      await expect(call()).rejects.toThrow(message);
    await expect(model.update(DATA)).rejects.toThrow(message);

    await tf.setBackend('late');
    expect(await answers(await fromBytes(expected[2], { device }))).toEqual(expected);
    await model.fit(DATA);
    expect(await answers(model)).toEqual(expected);
  });

  test.each(['onStep', 'onEpoch'])('a reset in %s ends the training with that message', async (callback) => {
    const fit = trained({ device }, { [callback]: () => tf.engine().reset() });
    await expect(fit).rejects.toThrow('tf.engine().reset() has freed');
  });
});

test("TGH's table of vectors outlives the application's scope, and names a reset", async () => {
  const items = describing(THEMED.texts);
  const vectors = { dim: 2, data: Float32Array.from({ length: 2 * items.ids.size }, (_, i) => Math.sin(i)) };
  const model = new TGH();
  tf.engine().startScope();
  await model.fit(DATA, { items: { ...items, vectors } });
  const expected = itemsOf(await model.recommend(HISTORY));
  tf.engine().endScope();
  expect(itemsOf(await model.recommend(HISTORY))).toEqual(expected);
  tf.engine().reset();
  await expect(model.recommend(HISTORY)).rejects.toThrow('tf.engine().reset() has freed');
});

test('Auto trains the same while the application keeps disposing of variables, and names a reset', async () => {
  const fitted = async () => {
    const model = new Auto({ ...OPTIONS, batchSize: 200, network: 'sasrec' });
    await model.fit(ring({ users: 400, length: 6, noise: 0.3 })); // enough users to train the ranker
    return model;
  };
  const expected = await (await fitted()).toBytes();
  const timer = setInterval(() => tf.disposeVariables(), 1);
  const model = await fitted().finally(() => clearInterval(timer));
  expect(await model.toBytes()).toEqual(expected);
  tf.engine().reset();
  await expect(model.recommend(['i1'])).rejects.toThrow('tf.engine().reset() has freed');
});
