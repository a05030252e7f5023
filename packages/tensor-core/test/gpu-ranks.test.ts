// No card is needed: a stand-in for tfjs-node-gpu notes which ones it was shown when it loaded.
import * as tf from '@tensorflow/tfjs-core';
import { loadGpu } from '../src/node/gpu';

const CARDS = ['0', '1', '2', '3', 'GPU-a', 'GPU-b'];
const mockShown = [];
jest.mock('node:module', () => ({ createRequire: () => () => mockShown.push(process.env.CUDA_VISIBLE_DEVICES) }));
tf.registerBackend('tensorflow', () => ({
  get isUsingGpuDevice() {
    return mockShown.at(-1) === undefined || CARDS.includes(mockShown.at(-1));
  },
}));

function startAs(localRank, localSize, listed = undefined) {
  const env = {
    OMPI_COMM_WORLD_SIZE: `${localSize}`,
    OMPI_COMM_WORLD_LOCAL_RANK: `${localRank}`,
    OMPI_COMM_WORLD_LOCAL_SIZE: `${localSize}`,
  };
  jest.replaceProperty(process, 'env', { ...env, ...(listed && { CUDA_VISIBLE_DEVICES: listed }) });
}

afterEach(() => jest.restoreAllMocks());

test.each([
  [0, 1, undefined, undefined],
  [0, 4, undefined, '0'],
  [3, 4, undefined, '3'],
  [1, 2, '2,3', '3'],
  [2, 4, 'GPU-a,GPU-b', 'GPU-a'],
  [1, 2, '2', '2'],
])('local rank %i of %i, with the cards %s listed, is shown card %s', async (rank, size, listed, expected) => {
  startAs(rank, size, listed);
  await loadGpu();
  await loadGpu();
  expect(mockShown.slice(-2)).toEqual([expected, expected]);
});

test('a rank for which no card is left says so', async () => {
  startAs(4, 5);
  await expect(loadGpu()).rejects.toThrow('Local rank 4 found no GPU of its own');
});
