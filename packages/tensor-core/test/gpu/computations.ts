// What gpu.test.ts runs twice: on the native kernels in Node, and on the WebGPU kernels in a page.
import * as core from '@rec/tensor-core';
import { logSumExpRows, PackedTable } from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';
import { OPS, STOCK_OPS } from '../cases';

export function normals(shape, seed) {
  return tf.tensor(new core.Random(seed).fillNormal(new Float32Array(tf.util.sizeFromShape(shape))), shape);
}

const ids = (count, limit) => Int32Array.from({ length: count }, (_, i) => (i * 7919) % limit);

/** An op's value, then the gradients of a fixed random projection of it. */
const withGradients = ({ name, shapes, op }) => ({
  name,
  compute() {
    const inputs = shapes.map((shape, i) => normals(shape, i + 1));
    const value = op(...inputs);
    return [value, ...tf.grads(op)(inputs, normals(value.shape, 99))];
  },
});

/** Whole updates, which the small variables share a dispatch for, and updates of single rows between them. */
const optimizing = (Optimizer, rows, clip = true) => ({
  name: `${Optimizer} on ${rows} rows`,
  compute() {
    const shapes = { table: [rows, 33], matrix: [70, 9], bias: [5] };
    const entries = Object.entries(shapes);
    const parameters = Object.fromEntries(entries.map(([name, shape]) => [name, tf.variable(normals(shape, 1))]));
    const optimizer = new core[Optimizer](parameters, { weightDecay: 0.1 });
    const average = new core.WeightAverage(parameters, 0.9);
    [undefined, Int32Array.of(rows - 1, 0), undefined, undefined].forEach((touched, step) => {
      const gradients = Object.fromEntries(entries.map(([name, shape]) => [name, { values: normals(shape, step) }]));
      if (touched) gradients.table = { values: normals([2, 33], 2), rows: touched };
      average.beforeStep(gradients);
      optimizer.step(clip ? core.clipGradients(gradients, 2) : gradients, 0.1);
    });
    const results = [
      ...Object.values(parameters).map((weights) => tf.clone(weights)),
      ...Object.values(average.current()),
    ];
    for (const owner of [optimizer, average]) owner.dispose();
    tf.dispose(parameters);
    return results;
  },
});

const softmax = (rows, items, dim, precision = 'float32') =>
  withGradients({
    name: `a ${precision} softmax of ${rows} queries over [${items}, ${dim}]`,
    shapes: [
      [rows, dim],
      [items, dim],
    ],
    op: (queries, table) =>
      core.softmaxCrossEntropy(tf.mul(queries, 0.3), table, ids(rows, items), {
        weights: normals([rows], 3),
        biases: normals([items], 4),
        // The native kernel is the measure, and must not round.
        precision: tf.getBackend() === 'rec-native' ? 'float32' : precision,
      }),
  });

/** Scoring by cosines, as a model does it. */
const scoring = (items, dim) => ({
  name: `scores of ${items} items of width ${dim}`,
  compute() {
    const vectors = normals([items, dim], 1);
    const table = new PackedTable(core.normalizeRows(vectors));
    const scores = table.scores(core.gatherRows(vectors, Int32Array.of(0, items >> 1, items - 1)));
    table.dispose();
    return [scores];
  },
});

const highest = (shape, k) => ({
  name: `top ${k} of [${shape}]`,
  compute() {
    // Rounding makes many ties.
    const { values, indices } = tf.topk(tf.floor(tf.mul(normals(shape, 1), 8)), k);
    return [values, indices];
  },
});

export const SHARED = [...OPS, ...STOCK_OPS].map(withGradients);

export const OWN = [
  ...['AdamW', 'SGD', 'Adagrad'].flatMap((Optimizer) => [3, 4100].map((rows) => optimizing(Optimizer, rows))),
  // Both sweeps have several parts, and the width several tiles.
  softmax(300, 330, 65),
  scoring(2001, 67),
  ...[highest([1], 1), highest([3, 300], 7), highest([2, 70_001], 10), highest([2, 2500], 128)],
  withGradients({
    name: 'a linear layer of many rows',
    shapes: [[700, 5], [5, 70], [70]],
    op: (x, weight, bias) => core.linear(x, weight, { bias, activation: 'relu' }),
  }),
  withGradients({ name: 'a long sum', shapes: [[2, 9000, 3]], op: (x) => tf.sum(x, 1) }),
  { name: 'a sum of more terms than a kernel may bind', compute: () => [tf.addN(Array(20).fill(normals([5], 1)))] },
  {
    name: 'rows with minus infinity',
    compute() {
      const x = tf.engine().makeTensor(Float32Array.of(1, -Infinity, -Infinity, 2), [2, 2], 'float32');
      return [logSumExpRows(x), tf.grad((scores) => logSumExpRows(scores))(x)];
    },
  },
  {
    name: 'whole numbers that were cast to floats',
    compute() {
      const found = tf.argMax(normals([4, 6], 1), 1);
      const casts = [found, tf.greater(found, 2), tf.tensor1d([1, 2, 3, 4], 'int32')].map((x) => tf.cast(x, 'float32'));
      return casts.map((x) => tf.mul(x, normals([4], 2)));
    },
  },
  {
    name: 'a gather by indices that the card computed',
    compute() {
      const gather = (table) => tf.gather(table, tf.argMax(normals([9, 6], 1), 1));
      return [gather(normals([6, 3], 2)), tf.grad(gather)(normals([6, 3], 2))];
    },
  },
  {
    name: 'no rows',
    compute: () =>
      tf.grads((x, weight, table) => core.softmaxCrossEntropy(core.linear(x, weight), table, new Int32Array(0)))([
        tf.zeros([0, 3]),
        normals([3, 3], 1),
        normals([5, 3], 2),
      ]),
  },
];

export const IN_HALVES = [softmax(70, 150, 19, 'bfloat16')];

/** The table exceeds a buffer of the default size, and its rows a side of a dispatch. */
export const VAST = [
  {
    name: 'the best of three million items',
    compute() {
      const { values, indices } = tf.topk(scoring(3_000_000, 16).compute()[0], 10);
      // The remainders are small, so that the comparison's tolerance lets no other item pass.
      return [values, indices, tf.mod(indices, tf.scalar(1009, 'int32'))];
    },
  },
];

/** For a card whose buffers hold 64 KB: each has an array of several times that. */
export const IN_PAGES = [
  scoring(6001, 9),
  optimizing('AdamW', 900, false),
  withGradients({
    name: 'look-ups in a table of several buffers, with a column of biases',
    shapes: [
      [5000, 7],
      [5000, 1],
    ],
    op: (table, bias) => core.gatherRows(tf.concat([tf.mul(table, 0.5), bias], 1), ids(50, 5000)),
  }),
];

/** The computation's results, which it then disposes of. */
export async function resultsOf(device, { compute }) {
  const tensors = device.run(compute);
  const results = await Promise.all(tensors.map((tensor) => tensor.data()));
  tf.dispose(tensors);
  return results.map((values) => Float32Array.from(values));
}
