import { Random } from '@rec/tensor-core';
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import { loadAddon } from '../src/platform-node';

tf.env().set('PROD', true); // silences the stock back end's advice

/** Every device of a test asks for the same numbers, and drawing them takes longer than most kernels. */
const drawn = new Map();

export function normals(shape, seed, deviation = 1) {
  const length = tf.util.sizeFromShape(shape);
  const key = `${length} ${seed} ${deviation}`;
  if (!drawn.has(key)) {
    const random = new Random(seed);
    drawn.set(
      key,
      new Float32Array(length).map(() => deviation * random.normal()),
    );
  }
  return drawn.get(key).slice();
}

/** An op's value, then the gradients of a fixed random projection of it. */
export function valueAndGradients(device, { shapes, op }, inputs = shapes.map((shape, i) => normals(shape, i + 1))) {
  return device.run(() => {
    const tensors = shapes.map((shape, i) => tf.tensor(inputs[i], shape));
    const value = op(...tensors);
    const gradients = tf.grads(op)(tensors, tf.tensor(normals(value.shape, 99), value.shape));
    return [value, ...gradients].map((tensor) => tensor.dataSync().slice());
  });
}

/** The largest difference, relative to the largest expected value or 1. NaN if either holds one. */
export function distance(actual, expected) {
  expect(actual.length).toBe(expected.length);
  let difference = 0;
  let scale = 1;
  for (let i = 0; i < expected.length; i++) {
    difference = Math.max(difference, Math.abs(actual[i] - expected[i]));
    scale = Math.max(scale, Math.abs(expected[i]));
  }
  return difference / scale;
}

/**
 * Hands every kernel arrays of exactly the stated size, so that AddressSanitizer sees an overrun that the slack in a
 * pooled buffer would hide. Returns the calls made, and a function that undoes it.
 */
export function watchKernels() {
  const calls = [];
  const undo = [];
  for (const kernels of Object.values(loadAddon().instructionSets)) {
    for (const [name, kernel] of Object.entries(kernels)) {
      undo.push(() => (kernels[name] = kernel));
      kernels[name] = (...args) => {
        const exact = args.map((arg) => (ArrayBuffer.isView(arg) ? arg.slice() : arg));
        kernel(...exact);
        args.forEach((arg, i) => ArrayBuffer.isView(arg) && arg.set(exact[i]));
        calls.push({ name, kernel, args: exact });
      };
    }
  }
  return { calls, restore: () => undo.forEach((step) => step()) };
}
