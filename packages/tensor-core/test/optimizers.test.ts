import { Adagrad, AdamW, clipGradients, learningRateAt, openDevice, SGD, WeightAverage } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { distance } from './support';
import vectors from './vectors/optimizers.json';

let device;
beforeAll(async () => (device = await openDevice({ device: 'native' })));

test.each([
  ['adamw', (parameters) => new AdamW(parameters, { beta2: 0.98, weightDecay: 0.1 })],
  ['adagrad', (parameters) => new Adagrad(parameters)],
  ['sgd', (parameters) => new SGD(parameters, { momentum: 0.85 })],
])('%s with clipping takes the steps that PyTorch takes', (name, create) => {
  const weights = device.run(() => {
    const w = tf.variable(tf.tensor(vectors.start));
    const optimizer = create({ w });
    for (const gradient of vectors.gradients)
      optimizer.step(clipGradients({ w: { values: tf.tensor(gradient) } }, 2.5), 0.05);
    return w.dataSync();
  });
  expect(distance(weights, vectors[name].flat())).toBeLessThan(1e-6);
});

test('rows outside a gradient stand still, and their average is that of every step', () => {
  const [weights, average] = device.run(() => {
    const parameters = { w: tf.variable(tf.zeros([3, 1])) };
    const optimizer = new SGD(parameters, { momentum: 0 });
    const mean = new WeightAverage(parameters, 0.2);
    for (const row of [0, 1, 1]) {
      const gradients = { w: { values: tf.tensor([[-1]]), rows: Int32Array.of(row) } };
      mean.beforeStep(gradients);
      optimizer.step(gradients, 1);
    }
    return [parameters.w.dataSync(), mean.current().w.dataSync()];
  });
  expect([...weights]).toEqual([1, 2, 0]);
  // The three steps keep 1/10, 2/11 and 0.2 of the average.
  expect(distance(average, [1 - 0.1 * (2 / 11) * 0.2, 0.2 * (9 / 11) + 0.8 * 2, 0])).toBeLessThan(1e-6);
});

test('an update in place spares the array that a variable was made from, and its clones', () => {
  const mine = Float32Array.of(1, 2);
  const [before, after] = device.run(() => {
    const w = tf.variable(tf.tensor(mine));
    const optimizer = new SGD({ w }, { momentum: 0 });
    optimizer.step({ w: { values: tf.ones([2]) } }, 1);
    const clone = tf.clone(w);
    optimizer.step({ w: { values: tf.ones([2]) } }, 1);
    return [clone.arraySync(), w.arraySync()];
  });
  expect([[...mine], before, after]).toEqual([
    [1, 2],
    [0, 1],
    [-1, 0],
  ]);
});

test.each([
  ['constant', [1, 2, 2, 2, 2, 2]],
  ['linear', [1, 2, 2, 1.5, 1, 0.5]],
  ['cosine', [1, 2, 2, 1 + Math.SQRT1_2, 1, 1 - Math.SQRT1_2]],
  ['step', [1, 2, 2, 0.2, 0.2, 0.2]],
  ['inverse-sqrt', [1, 2, 1.632993, Math.SQRT2, 1.264911, 1.154701]],
])('the %s schedule', (decay, rates) => {
  const schedule = { peak: 2, warmupSteps: 2, totalSteps: 6, decaySteps: 3, decay };
  expect(
    distance(
      rates.map((_, step) => learningRateAt(step, schedule)),
      rates,
    ),
  ).toBeLessThan(1e-6);
});

test("AdamW without bias correction takes BERT's first step, and spares the named parameters their decay", () => {
  const [decayed, spared] = device.run(() => {
    const parameters = { w: tf.variable(tf.tensor([[1]])), bias: tf.variable(tf.tensor([[1]])) };
    const optimizer = new AdamW(parameters, { biasCorrection: false, weightDecay: 0.5, noDecay: ['bias'] });
    optimizer.step({ w: { values: tf.tensor([[2]]) }, bias: { values: tf.tensor([[2]]) } }, 0.01);
    return Object.values(parameters).map((parameter) => parameter.dataSync()[0]);
  });
  // The moments are 0.2 and 0.004, so the step is 0.01 * 0.2 / sqrt(0.004).
  expect(spared).toBeCloseTo(1 - 0.0316228, 6);
  expect(decayed).toBeCloseTo(0.995 - 0.0316228, 6);
});
