import { linear, openDevice, Random } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import './support';

test("the application's back end is back after a run, even one that throws", async () => {
  await tf.setBackend('cpu');
  const device = await openDevice({ device: 'native' });
  expect(device.run(() => tf.getBackend())).toBe('rec-native');
  expect(() => device.run(() => linear(tf.ones([2, 3]), tf.ones([4, 1])))).toThrow(
    'x has shape [2, 3]; it must be [2, 4]',
  );
  expect(tf.getBackend()).toBe('cpu');
});

test.each(['native', 'wasm'])('values that were read, sliced or adopted are never recycled: %s', async (name) => {
  const device = await openDevice({ device: name });
  const adopted = Float32Array.of(1, 2, 3, 4);
  const [read, slice] = device.run(() => {
    const doubled = tf.mul(tf.tensor(adopted), 2);
    return [doubled.dataSync(), tf.slice(doubled, 1, 2)];
  });
  device.run(() => void Array.from({ length: 20 }, () => tf.add(tf.ones([4]), 100)));
  expect([[...adopted], [...read], slice.arraySync()]).toEqual([
    [1, 2, 3, 4],
    [2, 4, 6, 8],
    [4, 6],
  ]);
});

test("tensors survive the growth of WebAssembly's memory, which is reused, and whose limit is named", async () => {
  const device = await openDevice({ device: 'wasm' });
  const early = device.run(() => tf.add(tf.tensor([1, 2]), 1));
  const outerSum = (n) => tf.sum(tf.add(tf.ones([n, 1]), tf.ones([1, n])), 1).dataSync()[0];
  // Without reuse, these would need more than 4 GiB.
  for (let round = 0; round < 100; round++) expect(device.run(() => outerSum(2900))).toBe(5800);
  expect(() => device.run(() => outerSum(40_000))).toThrow(/4 GiB at most.*Lower batchSize/);
  expect(device.run(() => tf.mul(early, 2).arraySync())).toEqual([4, 6]);
});

test('denormals are flushed inside kernels only', async () => {
  const device = await openDevice({ device: 'native' });
  const tiny = Float32Array.of(1e-30);
  expect(device.run(() => tf.mul(tf.tensor(tiny), 1e-10).arraySync())).toEqual([0]);
  expect(tiny.map((x) => x * 1e-10)[0]).toBeGreaterThan(0);
});

test.each([
  [{ device: 'tpu' }, /'tpu'.*auto, native, wasm, gpu, webgpu, current/],
  [{ device: 'gpu' }, /Run: npm install @tensorflow\/tfjs-node-gpu/],
  [{ threads: 0 }, /threads is 0/],
  [{ instructionSet: 'mmx' }, /cannot run 'mmx'/],
])('%j is refused', (options, message) => expect(openDevice(options)).rejects.toThrow(message));

test('a seed and a stream name one sequence of well-spread numbers', () => {
  const draw = (...keys) => Array.from({ length: 4 }, new Random(...keys).uniform);
  expect(draw(1, 2)).toEqual(draw(1, 2));
  expect(new Set([draw(1), draw(2), draw(1, 0), draw(1, 2), draw(2, 1), draw(1 + 2 ** 32)].flat()).size).toBe(24);
  const normals = Array.from({ length: 20000 }, (_, step) => new Random(0, step).normal());
  expect(normals.reduce((sum, x) => sum + x, 0) / 20000).toBeCloseTo(0, 1.3);
  expect(normals.reduce((sum, x) => sum + x * x, 0) / 20000).toBeCloseTo(1, 1.2);
});

test('a run keeps the tensors within its result, and does not search its typed arrays', async () => {
  const device = await openDevice({ device: 'native' });
  const visit = jest.fn();
  const values = Object.defineProperty(new Float32Array(2), 'probe', { enumerable: true, get: visit });
  let dropped;
  const result = device.run(() => {
    dropped = tf.tensor([1]);
    const nested = { list: [values, null, { kept: tf.tensor([2]) }] };
    nested.itself = nested;
    return nested;
  });
  expect(dropped.isDisposed).toBe(true);
  expect([...result.list[2].kept.dataSync()]).toEqual([2]);
  expect(visit).not.toHaveBeenCalled();
  result.list[2].kept.dispose();
});
