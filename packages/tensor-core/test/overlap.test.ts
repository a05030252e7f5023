// Kernels that run beside the JavaScript that calls them must give what they give one by one.
import { AdamW, gatherRows, linear, openDevice } from '@rec/tensor-core';
import { overlapped } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import { normals } from './support';

const matrix = (rows, columns, seed) => tf.tensor(normals([rows, columns], seed, 0.1), [rows, columns]);

let device;
beforeAll(async () => {
  device = await openDevice({ device: 'native', threads: 3 });
});

/** Each product is slow enough that JavaScript gets far ahead of it. */
function chain() {
  let x = matrix(600, 128, 1);
  const weight = matrix(128, 128, 2);
  for (let step = 0; step < 6; step++) {
    const before = x;
    x = linear(before, weight, { activation: 'tanh' });
    before.dispose();
  }
  return x;
}

test.each([
  ['nothing', (x) => x],
  ['a read', (x) => tf.tensor(x.dataSync())],
  ['a stock kernel', (x) => tf.sin(x)],
  ['a stock kernel behind a reshape', (x) => tf.max(tf.reshape(x, [-1, 4]), 1)],
  ['the stock form of a replaced kernel', (x) => tf.slice(x, [1, 1], [5, 5])],
  [
    'an op on an array that is then filled again',
    (x) => {
      const shift = new Float32Array(128).fill(1);
      const shifted = tf.add(x, tf.tensor(shift));
      shift.fill(2);
      return shifted;
    },
  ],
  [
    'an update of a variable that shares its values',
    (x) => {
      const weights = tf.variable(x);
      new AdamW({ weights }).step({ weights: { values: chain() } }, 0.1);
      return weights;
    },
  ],
])('queued kernels followed by %s give the same bits', (_, after) => {
  const work = () => after(chain());
  const expected = Buffer.from(device.run(work).dataSync().buffer);
  for (let round = 0; round < 5; round++)
    expect(Buffer.from(device.run(() => overlapped(work)).dataSync().buffer).equals(expected)).toBe(true);
});

test('a refused call throws by the end, drops the calls behind it, and leaves the device usable', () => {
  const untouched = new Float32Array(1);
  let wentOn = false;
  const work = () => {
    const native = tf.backend();
    native.call('gatherRows', 1, 3, 1, Int32Array.of(3), new Float32Array(3), new Float32Array(1));
    native.call('gatherRows', 1, 1, 1, Int32Array.of(0), Float32Array.of(7), untouched);
    wentOn = true;
  };
  expect(() => device.run(() => overlapped(work))).toThrow('gatherRows: ids holds an index out of range');
  expect([wentOn, untouched[0]]).toEqual([true, 0]);
  const picked = device.run(() => overlapped(() => gatherRows(tf.tensor([4, 5]), Int32Array.of(1))));
  expect(picked.arraySync()).toEqual([5]);
});
