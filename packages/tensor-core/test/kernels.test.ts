import {
  Adagrad,
  AdamW,
  clipGradients,
  instructionSets,
  openDevice,
  Random,
  SGD,
  softmaxCrossEntropy,
  WeightAverage,
} from '@rec/tensor-core';
import { countBelow, highScores, PackedTable, positiveOr, SparseRows } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import { existsSync, readFileSync } from 'node:fs';
import { loadWasm } from '../src/native/wasm';
import { loadAddon } from '../src/platform-node';
import { OPS, STOCK_OPS } from './cases';
import { distance, normals, valueAndGradients, watchKernels } from './support';

let portable, natives, watch;
beforeAll(async () => {
  await tf.setBackend('cpu');
  portable = await openDevice({ device: 'current' });
  const builds = instructionSets().flatMap((instructionSet) => [1, 3].map((threads) => ({ instructionSet, threads })));
  natives = await Promise.all(builds.map((build) => openDevice({ device: 'native', ...build })));
  for (const threads of [1, 3]) natives.push(await openDevice({ device: 'wasm', threads }));
  watch = watchKernels();
});
afterAll(() => watch.restore());

function expectAgreement(compute) {
  const expected = compute(portable);
  for (const native of natives) {
    compute(native).forEach((values, i) => {
      const where = `${native.instructionSet ?? native.backend} on ${native.threads} threads, result ${i}`;
      expect([where, distance(values, expected[i]) < 3e-5]).toEqual([where, true]);
    });
  }
}

describe('each kernel agrees with its portable form, on every instruction set', () => {
  test.each([...OPS, ...STOCK_OPS])('$name', (item) => {
    const before = tf.memory().numTensors;
    expectAgreement((device) => valueAndGradients(device, item));
    expect(tf.memory().numTensors).toBe(before);
  });

  test.each([
    [1, 3, 50],
    [1, 200, 67],
    [7, 130, 5],
    [50, 2001, 140],
  ])('%i queries against a packed table [%i, %i]', (rows, items, dim) => {
    const matrix = (height) => tf.tensor(normals([height, dim], height), [height, dim]);
    const packed = () => {
      const table = new PackedTable(matrix(items));
      const scores = table.scores(matrix(rows));
      table.dispose();
      return [scores.dataSync()];
    };
    expectAgreement((device) => device.run(packed));
    const plain = portable.run(() => tf.matMul(matrix(rows), matrix(items), false, true).dataSync());
    expect(distance(portable.run(packed)[0], plain)).toBeLessThan(1e-5);
  });

  test.each([
    [1, 1],
    [70, 7],
    [700, 64],
    [129, 259],
  ])('bounds and chosen scores of a packed table [%i, %i]', (items, dim) => {
    // The rows differ in size by many orders of magnitude, and every ninth is zero.
    const size = (item) => (item % 9 === 8 ? 0 : 10 ** ((item % 9) - 4));
    const rows = normals([items, dim], 1).map((x, i) => x * size(Math.floor(i / dim)));
    const rowOf = (item) => rows.subarray(item * dim, (item + 1) * dim);
    const step = (item) => Math.max(...rowOf(item).map(Math.abs)) / 127;
    // The worst query for the first item leans the way that each of its numbers is rounded.
    const worst = rowOf(0).map((x) => Math.sign(x / step(0) - Math.round(x / step(0))));
    const chosen = Int32Array.from({ length: items }, (_, i) => items - 1 - i);
    for (const device of natives) {
      for (const values of [normals([dim], 2), worst]) {
        const [scores, bounds, picked] = device.run(() => {
          const table = new PackedTable(tf.tensor(rows, [items, dim]));
          const query = tf.tensor(values, [1, dim]);
          const results = [table.scores(query), table.upperBounds(query), table.scoresOf(query, chosen)];
          table.dispose();
          return results.map((result) => [...result.dataSync()]);
        });
        expect(picked.reverse()).toEqual(scores);
        const length = values.reduce((sum, x) => sum + Math.abs(x), 0);
        const isTight = (score, item) =>
          score <= bounds[item] && bounds[item] <= score + 1.02 * length * step(item) + 1e-15;
        expect(scores.filter((score, item) => !isTight(score, item))).toEqual([]);
      }
    }
  });

  test.each([
    [1, 1],
    [3, 50],
    [900, 33],
  ])('optimisers on [%i, %i]', (rows, width) => {
    for (const Optimizer of [Adagrad, AdamW, SGD]) {
      expectAgreement((device) =>
        device.run(() => {
          const parameters = { w: tf.variable(tf.tensor(normals([rows, width], 1), [rows, width])) };
          const optimizer = new Optimizer(parameters, { weightDecay: 0.1 });
          const average = new WeightAverage(parameters, 0.9);
          for (const touched of [undefined, Int32Array.of(rows - 1), Int32Array.of(0), undefined]) {
            const shape = [touched?.length ?? rows, width];
            const gradients = clipGradients({ w: { values: tf.tensor(normals(shape, 2), shape), rows: touched } }, 2);
            average.beforeStep(gradients);
            optimizer.step(gradients, 0.1);
          }
          return [parameters.w.dataSync(), average.current().w.dataSync()];
        }),
      );
    }
  });
});

test.each([
  [1, 1, 1],
  [33, 97, 7],
  [64, 192, 64],
  [150, 1001, 50],
])('a bfloat16 softmax of %i queries over [%i, %i] is near the float32 one', (rows, items, dim) => {
  const targets = Int32Array.from({ length: rows }, (_, row) => (7 * row) % items);
  const weights = normals([rows], 3);
  const softmax = (precision) => ({
    shapes: [
      [rows, dim],
      [items, dim],
    ],
    op: (q, table) =>
      softmaxCrossEntropy(tf.mul(q, dim ** -0.5), table, targets, { weights: tf.tensor1d(weights), precision }),
  });
  const exact = valueAndGradients(portable, softmax('float32'));
  const hasIt =
    existsSync('/proc/cpuinfo') && /AuthenticAMD[^]*avx512_bf16/.test(readFileSync('/proc/cpuinfo', 'utf8'));
  for (const native of natives) {
    const error = Math.max(...valueAndGradients(native, softmax('bfloat16')).map((x, i) => distance(x, exact[i])));
    expect(error).toBeLessThan(native.instructionSet === 'avx512' ? 0.01 : 3e-5);
    if (hasIt && native.instructionSet === 'avx512' && items > 1) expect(error).toBeGreaterThan(1e-4);
  }
});

// The last size has a second block of queries, and the third has scores that overflow in the first sweep.
test.each([
  [1, 1, 32, 1],
  [33, 97, 32, 1],
  [20, 150, 96, 64],
  [70, 500, 64, 1],
])("the kernel for Intel's matrix unit, emulated, is right for %i queries over [%i, %i]", (rows, items, dim, scale) => {
  // These numbers fit in bfloat16, so only the rounding of the powers and the scaled queries is left.
  const coarse = (shape, seed, factor) => normals(shape, seed).map((x) => (factor * Math.round(8 * x)) / 32);
  const queries = coarse([rows, dim], 1, scale);
  const table = coarse([items, dim], 2, 1);
  const biases = coarse([items], 3, 1);
  const weights = normals([rows], 4);
  const targets = Int32Array.from({ length: rows }, (_, row) => (7 * row) % items);
  const run = (kernels, threads, precision) => {
    const [losses, ...gradients] = [rows, rows * dim, items * dim].map((length) => new Float32Array(length).fill(NaN));
    const inputs = [queries, table, biases, targets];
    kernels.softmaxCrossEntropy(threads, rows, items, dim, precision, ...inputs, losses, weights, ...gradients);
    return [losses, ...gradients];
  };
  const FLOAT32 = 0;
  const EMULATED_TILES = 2;
  for (const [name, kernels] of Object.entries(loadAddon().instructionSets)) {
    for (const threads of [1, 3]) {
      const exact = run(kernels, threads, FLOAT32);
      const error = Math.max(...run(kernels, threads, EMULATED_TILES).map((x, i) => distance(x, exact[i])));
      expect(error).toBeLessThan(scale > 1 ? 0.1 : 0.01);
      // Without this, a kernel that fell back on float32 would pass.
      if (name.startsWith('avx') && items > 1) expect(error).toBeGreaterThan(1e-5);
    }
  }
});

describe.each([1024, 1031, 2900])('scans of %i scores', (length) => {
  const odd = [NaN, Infinity, -Infinity, 0];
  const distinct = normals([length], length).map((x, i) => (i % 97 === 0 ? odd[(i / 97) % 4] : x));

  test('count what a filter does', () => {
    for (const bar of [distinct[5], distinct[length - 1], ...odd, 1e-42])
      expect(countBelow(distinct, Math.fround(bar))).toBe(distinct.filter((x) => x < Math.fround(bar)).length);
  });

  test('count a negative denormal as below 0, and -0 as not', () => {
    const scores = new Float32Array(length);
    scores.set([-1e-42, 1e-42, -0, -NaN, -Infinity, -3]);
    expect(countBelow(scores, 0)).toBe(3);
    expect(countBelow(scores, -0)).toBe(3);
  });

  test.each([1, 18, 37])('find all the items from a bar up, about %i', (wanted) => {
    const items = [...highScores(distinct, wanted + 8)];
    const bar = Math.min(...items.map((item) => distinct[item]));
    expect(items).toEqual([...distinct.keys()].filter((item) => distinct[item] >= bar));
    expect(items.length).toBeGreaterThanOrEqual(wanted);
  });

  test.each([length, 100])('put a fallback in the place of each of %i that is not above 0', (count) => {
    const scores = distinct.subarray(0, count);
    const fallbacks = scores.map((_, item) => -1 - item);
    const result = new Float32Array(count);
    positiveOr(scores, fallbacks, result);
    expect(result).toEqual(scores.map((score, item) => (score > 0 ? score : -1 - item)));
  });

  test('give up on ties', () => {
    expect(highScores(new Float32Array(length), 10)).toBeUndefined();
  });
});

/** Row 0 has 2 in the first column and 4 in the last, row 1 is empty, and row 2 has -1 in column 1 and 8 in the last. */
const threeRows = (columns) => ({
  rows: 3,
  columns,
  offsets: Int32Array.of(0, 2, 2, 4),
  indices: Int32Array.of(0, columns - 1, 1, columns - 1),
  values: Float32Array.of(2, 4, -1, 8),
});

// The shorter scores are summed in JavaScript, and the longer by a kernel.
describe.each([5, 1031])('sparse rows added to %i scores', (columns) => {
  const rows = new SparseRows(threeRows(columns));

  test('count by their weights', () => {
    const scores = new Float32Array(columns).fill(1);
    rows.addTo(scores, [2, 1, 0, 2], (place) => [0.5, 100, 3, 0.25][place]);
    expect([...scores]).toEqual([7, 0.25, ...new Array(columns - 3).fill(1), 19]);
  });

  test('may be more than one call takes', () => {
    const scores = new Float32Array(columns);
    rows.addTo(scores, new Int32Array(2500), (place) => place + 1);
    expect(scores[0]).toBe(2500 * 2501);
  });
});

describe('no argument can crash the process', () => {
  const detached = new Float32Array(64);
  structuredClone(detached.buffer, { transfer: [detached.buffer] });
  const NUMBERS = [0, 1, 2, -1, 0.5, 7, 255, 65536, 2 ** 31 - 1, 2 ** 31, 2 ** 32, 2 ** 53, 1e300, NaN, Infinity];
  const STRANGERS = [
    undefined,
    null,
    'x',
    true,
    {},
    [],
    1n,
    Symbol(),
    () => 0,
    new Float64Array(4),
    new Uint8Array(4),
    new DataView(new ArrayBuffer(8)),
    detached,
  ];
  const isSmall = ({ args }) => args.every((arg) => !(arg?.length > 3000));

  function spoil(arg, args, pick) {
    if (pick([true, false, false, false])) return pick([...STRANGERS, ...args]);
    if (!ArrayBuffer.isView(arg)) return pick([...NUMBERS, arg + 1, arg - 1]);
    const changed = arg.slice();
    changed[pick([0, arg.length >> 1, arg.length - 1])] = pick(NUMBERS);
    return pick([changed, changed, arg.slice(1), new arg.constructor(arg.length + 1), new arg.constructor(0)]);
  }

  beforeAll(() => {
    for (const item of [...OPS, ...STOCK_OPS]) valueAndGradients(natives[1], item);
    countBelow(normals([1024], 1), 1);
    highScores(normals([1024], 1), 5);
    positiveOr(normals([1024], 1), normals([1024], 2), new Float32Array(1024));
    new SparseRows(threeRows(1024)).addTo(new Float32Array(1024), [2, 0], () => 0.5);
  });

  test.each(['native', 'wasm'])('spoilt copies of real calls run, or throw a RangeError: %s', async (build) => {
    const wasm = build === 'wasm' && (await loadWasm()).kernels;
    const random = new Random(1);
    const pick = (list) => list[random.uint32() % list.length];
    const small = watch.calls.filter(isSmall);
    const byKernel = new Map(small.map(({ name }) => [name, []]));
    for (const call of small) byKernel.get(call.name).push(call);
    const outcomes = new Set();
    for (const calls of byKernel.values()) {
      for (let round = 0; round < 1500; round++) {
        const { name, kernel: native, args } = pick(calls);
        const kernel = wasm ? wasm[name] : native;
        const spoilt = [...args];
        for (let change = pick([1, 1, 2, 4]); change > 0; change--) {
          const i = random.uint32() % (args.length + 1);
          spoilt[i] = spoil(args[i], args, pick);
        }
        try {
          kernel(...spoilt.slice(0, pick([99, 99, 99, 99, args.length - 1, 0])));
          outcomes.add('ran');
        } catch (error) {
          outcomes.add(error.name);
        }
      }
    }
    expect([...outcomes].sort()).toEqual(['RangeError', 'ran']);
    const all = Object.keys(Object.values(loadAddon().instructionSets)[0]);
    expect(all.filter((name) => !byKernel.has(name))).toEqual(['multiplyAddPeak']);
  });

  test('an output that overlaps the indices cannot redirect a kernel', () => {
    const { kernel } = watch.calls.find(({ name }) => name === 'gatherRows');
    const memory = new ArrayBuffer(4 * 65);
    const output = new Float32Array(memory, 4, 64);
    kernel(1, 64, 1, 1, new Int32Array(memory, 0, 64), Float32Array.of(1e30), output);
    expect(new Set(output)).toEqual(new Set([Math.fround(1e30)]));
  });

  test('an error names the kernel and the argument', () => {
    const { kernel } = watch.calls.find(({ name }) => name === 'gatherRows');
    expect(() => kernel(1, 1, 3, 1, Int32Array.of(3), new Float32Array(3), new Float32Array(1))).toThrow(
      'gatherRows: ids holds an index out of range',
    );
    expect(() => loadAddon().misalignment(3)).toThrow('must be an ArrayBuffer');
  });
});
