// What gpu.test.ts loads into Chromium.
import '@tensorflow/tfjs-backend-webgpu';
import { linear, normalizeRows, openDevice } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import * as computations from './computations';

// tfjs would work on tensors this small in JavaScript, and no shader would run.
tf.env().set('WEBGPU_CPU_FORWARD', false);

/** Each stands for another card: it changes what rec asks for, and what it is then told that it has. */
const CARDS = {
  'as it is': {},
  plain: { request: {} },
  cramped: {
    request: {},
    limits: {
      maxBufferSize: 2 ** 16,
      maxStorageBufferBindingSize: 2 ** 16,
      maxStorageBuffersPerShaderStage: 8,
      maxComputeWorkgroupsPerDimension: 100,
    },
  },
  // SwiftShader has no 16-bit floats, so 32-bit ones go by their name.
  'with halves': { features: ['shader-f16'], rewrite: (code) => code.replace('enable f16;', 'alias f16 = f32;') },
};

let card = {};
let latest;
const { requestDevice } = GPUAdapter.prototype;
GPUAdapter.prototype.requestDevice = async function (descriptor) {
  const device = await requestDevice.call(this, card.request ?? descriptor);
  const { limits, features, rewrite } = card;
  if (limits) {
    Object.defineProperty(device, 'limits', { value: limits });
    // The driver's own limit is higher, so a buffer over ours is made invalid in another way.
    const create = device.createBuffer.bind(device);
    device.createBuffer = (buffer) => create(buffer.size > limits.maxBufferSize ? { size: 4, usage: 0 } : buffer);
  }
  if (features) Object.defineProperty(device, 'features', { value: new Set(features) });
  const compile = device.createShaderModule.bind(device);
  device.createShaderModule = ({ code }) => {
    sources.push(code);
    return compile({ code: rewrite?.(code) ?? code });
  };
  latest = device;
  return device;
};

let device;
let sources = [];

async function useCard(name) {
  latest?.destroy();
  await latest?.lost;
  card = CARDS[name];
  sources = [];
  device = await openDevice({ device: 'webgpu' });
}

async function compute(list, index) {
  const before = tf.engine().state.numTensors;
  const results = await computations.resultsOf(device, computations[list][index]);
  return { results, leaked: tf.engine().state.numTensors - before };
}

const onePlusOne = () => device.run(() => tf.add(tf.ones([1]), 1)).data();

const FAULTS = {
  validation: () => latest.createBuffer({ size: 4, usage: 0 }),
  lost: () => latest.destroy(),
  'a stock op on an array in pages': () => device.run(() => tf.sin(tf.ones([40_000]))),
  'too many pages': () => device.run(() => normalizeRows(tf.ones([40_000, 5]))),
  'reading at once': () => device.run(() => linear(tf.ones([1, 1]), tf.ones([1, 1])).dataSync()),
};

/** What comes of the fault and a sum, of the sum alone afterwards, and of the sum on a device that is opened then. */
async function provoke(fault) {
  const outcomeOf = (work) => work().then(String, (error) => error.message);
  const first = await outcomeOf(async () => {
    FAULTS[fault]();
    return onePlusOne();
  });
  const second = await outcomeOf(async () => onePlusOne());
  device = await openDevice({ device: 'webgpu' });
  return [first, second, await outcomeOf(onePlusOne)];
}

const enabled = (extension) => sources.some((code) => code.includes(`enable ${extension};`));

Object.assign(globalThis, { useCard, compute, provoke, enabled });
