import { dropout, openDevice, Random, registerGradients } from '@rec/tensor-core';
import '@tensorflow/tfjs-backend-wasm';
import * as tf from '@tensorflow/tfjs-core';
import { OPS, STOCK_OPS } from './cases';
import { distance, normals, valueAndGradients } from './support';

const isSmall = ({ shapes }) => shapes.every((shape) => tf.util.sizeFromShape(shape) <= 60);
const theirs = {
  kernelName: tf.Tanh,
  outputsToSave: [true],
  gradFunc: (dy, [y]) => ({ x: () => tf.sub(dy, tf.mul(dy, tf.square(y))) }),
};

let cpu, wasm;
beforeAll(async () => {
  tf.registerGradient(theirs);
  await tf.setBackend('wasm');
  wasm = await openDevice({ device: 'current' });
  await tf.setBackend('cpu');
  cpu = await openDevice({ device: 'current' });
});

test.each([...OPS, ...STOCK_OPS].filter(isSmall))(
  'the portable gradient of $name matches finite differences',
  (item) => {
    const STEP = 2e-3;
    const inputs = item.shapes.map((shape, i) => normals(shape, i + 1));
    const [value, ...gradients] = valueAndGradients(cpu, item, inputs);
    const projection = normals([value.length], 99);
    const nudged = (i, j, by) => {
      const moved = inputs.map((input, n) => input.map((x, m) => (n === i && m === j ? x + by : x)));
      const values = cpu.run(() => item.op(...moved.map((input, n) => tf.tensor(input, item.shapes[n]))).dataSync());
      return values.reduce((sum, x, n) => sum + x * projection[n], 0);
    };
    gradients.forEach((gradient, i) => {
      const estimate = gradient.map((_, j) => (nudged(i, j, STEP) - nudged(i, j, -STEP)) / (2 * STEP));
      expect(distance(gradient, estimate)).toBeLessThan(5e-3);
    });
  },
);

test.each(OPS.filter(isSmall))('$name gives the same on the stock wasm back end', (item) => {
  const expected = valueAndGradients(cpu, item);
  valueAndGradients(wasm, item).forEach((values, i) => expect(distance(values, expected[i])).toBeLessThan(1e-4));
});

test('a gradient that the application registered is kept', () => {
  registerGradients();
  expect(tf.getGradient(tf.Tanh)).toBe(theirs);
});

test('dropout drops its share, keeps the mean, and draws a new mask each time', () => {
  const random = new Random(1);
  const [first, second] = [0, 1].map(() =>
    cpu.run(() => dropout(tf.ones([20000]), { dropout: 0.3, random }).dataSync()),
  );
  expect(first.filter((x) => x === 0).length / 20000).toBeCloseTo(0.3, 1.7);
  expect(first.reduce((a, b) => a + b) / 20000).toBeCloseTo(1, 1.5);
  expect(first.filter((x, i) => x === 0 && second[i] === 0).length / 20000).toBeCloseTo(0.09, 1.7);
});
