import * as exported from '@rec/tensor-core';
import * as internal from '@rec/tensor-core/internal';
import * as tf from '@tensorflow/tfjs-core';

const core = { ...exported, ...internal };
const ids = (count, limit) => Int32Array.from({ length: count }, (_, i) => (i * 7919 + (i >> 2)) % limit);
const offsetsOf = (lengths) =>
  Int32Array.from([0, ...lengths].map((_, s) => lengths.slice(0, s).reduce((a, b) => a + b, 0)));
const drop = (dropout) => ({ dropout, random: new core.Random(5) });
const test = (name, shapes, op) => ({ name: `${name} ${JSON.stringify(shapes)}`, shapes, op });

const matrices = [
  [1, 1],
  [1, 50],
  [5, 3],
  [33, 64],
  [700, 67],
];
const products = [
  [1, 1, 1],
  [1, 50, 50],
  [7, 3, 17],
  [13, 50, 3],
  [200, 64, 130],
  [101, 150, 70],
];
const catalogues = [
  [1, 1, 1],
  [1, 3, 50],
  [5, 3, 4],
  [97, 200, 50],
  [200, 97, 64],
  [3, 1000, 7],
  [70, 9100, 5],
];

function attentionCases([lengths, heads, size]) {
  const offsets = offsetsOf(lengths);
  const rows = [offsets.at(-1), heads * size];
  const lastOnly = { queryRows: core.lastRows(offsets) };
  const some = Int32Array.from({ length: Math.ceil(rows[0] / 3) }, (_, i) => 3 * i);
  const padding = Int32Array.from(lengths, (length) => length >> 1);
  const buckets = ids(some.length * Math.max(...lengths), 5);
  const attend = (options) => (q, k, v, bias) => core.attention(q, k, v, { offsets, heads, bias, ...options() });
  return [true, false].flatMap((causal) => [
    test(
      `attention causal=${causal}`,
      [rows, rows, rows],
      attend(() => ({ causal })),
    ),
    test(
      `attention causal=${causal}, bias, dropout`,
      [rows, rows, rows, [heads, 9]],
      attend(() => ({ causal, ...drop(0.3) })),
    ),
    test(
      `attention causal=${causal}, last rows`,
      [[lengths.length, rows[1]], rows, rows, [heads, 4]],
      attend(() => ({ causal, ...lastOnly, ...drop(0.2) })),
    ),
    test(
      `attention causal=${causal}, padding`,
      [rows, rows, rows],
      attend(() => ({ causal, padding })),
    ),
    ...[0, 0.3].map((pointwise) =>
      test(
        `attention causal=${causal}, pointwise=${pointwise}, some rows, pair bias`,
        [[some.length, rows[1]], rows, rows, [heads, 4], [5]],
        (q, k, v, bias, table) =>
          attend(() => ({ causal, pointwise, queryRows: some, pairBias: { table, buckets }, ...drop(0.2) }))(
            q,
            k,
            v,
            bias,
          ),
      ),
    ),
  ]);
}

/** Our own ops. */
export const OPS = [
  ...matrices.flatMap(([n, d]) => [
    test('dropout', [[n, d]], (x) => core.dropout(x, drop(0.4))),
    test('layerNorm', [[n, d], [d], [d]], (x, gain, bias) => core.layerNorm(x, gain, bias, 0.01)),
    test('layerNorm without gain', [[n, d]], (x) => core.layerNorm(x, undefined, undefined, 0.01)),
    test('rmsNorm', [[n, d], [d]], (x, gain) => core.rmsNorm(x, gain, 0.01)),
    ...['gelu-tanh', 'silu', 'sigmoid', 'tanh', 'elu', 'softplus', 'exp'].map((name) =>
      test(`activate ${name}`, [[n, d]], (x) => core.activate(x, name)),
    ),
    test('rotate', [[n, 4 * d]], (x) => core.rotate(x, ids(n, 60), 2 * d)),
    test('sparseProduct', [[n, d]], (x) => {
      const offsets = offsetsOf([...ids(n + 2, 4)]);
      const indices = ids(offsets.at(-1), n);
      return core.sparseProduct({ offsets, indices, values: Float32Array.from(indices, (_, e) => Math.cos(e)) }, x);
    }),
    test('partialProduct', [[n, d]], (x) => {
      const offsets = offsetsOf([...ids(n + 2, 9)]);
      const indices = ids(offsets.at(-1), n);
      const matrix = { offsets, indices, values: Float32Array.from(indices, (_, e) => Math.cos(e)) };
      return core.partialProduct(matrix, x, { rows: ids(n + 5, n + 2), mask: core.drawMask(drop(0.3)) });
    }),
    test(
      'gatedUpdate',
      [
        [n, 3 * d],
        [n, 3 * d],
        [n, d],
      ],
      core.gatedUpdate,
    ),
    test('normalizeRows', [[n, d]], (x) => core.normalizeRows(x, 3)),
    test('gatherRows', [[n, d]], (x) => core.gatherRows(x, ids(2 * n + 1, n))),
    test('logSumExpRows', [[n, d]], (x) => core.logSumExpRows(x)),
    test('softplusRowSums', [[n, d]], (x) => core.softplusRowSums(tf.mul(x, 4))),
  ]),
  // The kernel reads 64 entries at once, and lists 1,024 terms before it adds them.
  test('partialProduct of long rows', [[11, 3]], (x) => {
    const offsets = offsetsOf([64, 0, 65, 2100, 1]);
    const indices = ids(offsets.at(-1), 11);
    const matrix = { offsets, indices, values: Float32Array.from(indices, (_, e) => Math.cos(e) / 8) };
    return core.partialProduct(matrix, x, { rows: Int32Array.of(2, 3, 1, 0, 3, 4), mask: core.drawMask(drop(0.3)) });
  }),
  // Few rows are copied out, and many are read where they lie.
  ...[2, 30].map((count) =>
    test(`partialProduct of ${count} rows in 40, without dropout`, [[11, 3]], (x) => {
      const offsets = offsetsOf([...ids(40, 5)].map((length) => length + 1));
      const indices = ids(offsets.at(-1), 11);
      const matrix = { offsets, indices, values: Float32Array.from(indices, (_, e) => Math.cos(e)) };
      return core.partialProduct(matrix, x, { rows: ids(count, 40) });
    }),
  ),
  ...products.flatMap(([n, k, m]) => [
    test(
      'linear',
      [
        [n, k],
        [k, m],
      ],
      (x, w) => core.linear(x, w),
    ),
    ...['identity', 'relu', 'gelu', 'silu'].map((activation) =>
      test(`linear ${activation}`, [[n, k], [k, m], [m], [n, m]], (x, w, bias, residual) =>
        core.linear(x, tf.div(w, Math.sqrt(k)), { bias, residual, activation, ...drop(0.25) }),
      ),
    ),
  ]),
  ...[
    [[1], 1, 1],
    [[3, 1, 4], 2, 3],
    [[1, 26, 9], 1, 50],
    [[70, 2, 49, 17], 2, 32],
  ].flatMap(attentionCases),
  ...[
    [1, 1, 1],
    [2, 5, 3],
    [1, 2, 50],
    [9, 50, 37],
  ].flatMap(([sequences, length, d]) =>
    [false, true].map((lastOnly) =>
      test(
        `circularConvolution lastOnly=${lastOnly}`,
        [
          [sequences * length, d],
          [length, d],
        ],
        (x, taps) => core.circularConvolution(x, taps, { lastOnly }),
      ),
    ),
  ),
  ...[
    [[1], 1],
    [[3, 0, 1, 4], 2],
    [[2, 19], 50],
    [[...ids(320, 5)], 16],
  ].map(([lengths, size]) => {
    const offsets = offsetsOf(lengths);
    return test('gatedRecurrence', [[offsets.at(-1), 3 * size], [size, 3 * size], [3 * size]], (inputs, weight, bias) =>
      core.gatedRecurrence(inputs, tf.div(weight, Math.sqrt(size)), bias, offsets),
    );
  }),
  ...catalogues.flatMap(([n, items, d]) => [
    test(
      'softmaxCrossEntropy',
      [
        [n, d],
        [items, d],
      ],
      (q, table) => core.softmaxCrossEntropy(q, table, ids(n, items)),
    ),
    test(
      'softmaxCrossEntropy weighted',
      [
        [n, d],
        [items, d],
      ],
      (q, table) =>
        core.softmaxCrossEntropy(q, table, ids(n, items), {
          weights: tf.tensor1d(Float32Array.from(ids(n, 5), (w) => (w + 1) / n)),
        }),
    ),
    test(
      'softmaxCrossEntropy with biases',
      [
        [n, d],
        [items, d],
      ],
      (q, table) =>
        core.softmaxCrossEntropy(q, table, ids(n, items), {
          biases: tf.tensor1d(Float32Array.from(ids(items, 4), (bias) => bias - 1)),
        }),
    ),
    test(
      'softmaxCrossEntropy of scores far apart',
      [
        [n, d],
        [items, d],
      ],
      (q, table) => core.softmaxCrossEntropy(tf.mul(q, 6), table, ids(n, items)),
    ),
    ...[
      [1, 1],
      [3, 5],
      [32, 37],
    ].map(([groupSize, count]) =>
      test(
        `candidateScores ${count} for each ${groupSize}`,
        [
          [n, d],
          [items, d],
        ],
        (q, table) => {
          const candidates = ids(Math.ceil(n / groupSize) * count, items);
          const scores = core.candidateScores(q, table, candidates, {
            groupSize,
            skip: count > 1 ? ids(n, items) : undefined,
          });
          return tf.maximum(scores, -50); // or the skipped scores would set the scale of the comparison
        },
      ),
    ),
  ]),
];

const positive = (x) => tf.add(tf.square(x), 1);
const broadcasts = [
  [[], []],
  [
    [5, 3],
    [5, 3],
  ],
  [[5, 19], [19]],
  [
    [5, 1],
    [5, 19],
  ],
  [
    [4, 1],
    [1, 9],
  ],
  [
    [2, 3, 4],
    [3, 1],
  ],
  [[300, 101], []],
  [[300, 101], [101]],
];

/** Stock ops whose kernels the native back end replaces, or whose gradients we register. */
export const STOCK_OPS = [
  ...broadcasts.flatMap((shapes) => [
    ...['add', 'sub', 'mul'].map((name) => test(name, shapes, (a, b) => tf[name](a, b))),
    test('div', shapes, (a, b) => tf.div(a, positive(b))),
  ]),
  ...[
    [1, 1, 1],
    [7, 3, 17],
    [2, 50, 300],
    [400, 9, 70],
  ].flatMap(([n, k, m]) =>
    [
      [false, false],
      [true, false],
      [false, true],
      [true, true],
    ].map(([ta, tb]) =>
      test(
        `matMul ${ta} ${tb}`,
        [
          [2, ...(ta ? [k, n] : [n, k])],
          [2, ...(tb ? [m, k] : [k, m])],
        ],
        (a, b) => tf.matMul(a, b, ta, tb),
      ),
    ),
  ),
  test(
    'matMul broadcast',
    [
      [2, 3, 4],
      [4, 5],
    ],
    (a, b) => tf.matMul(a, b),
  ),
  ...['sum', 'mean', 'max', 'min'].flatMap((name) =>
    [undefined, 0, 1, -1, [0, 2], [1, 2]].map((axis) =>
      test(`${name} over ${axis}`, [[3, 2, 5]], (x) => tf[name](x, axis, axis === 1)),
    ),
  ),
  test('sum', [[5000]], (x) => tf.sum(x)),
  ...[0, 1].map((axis) =>
    test(`gather along ${axis}`, [[4, 3, 2]], (x) =>
      tf.gather(
        x,
        tf.tensor2d(
          [
            [2, 0],
            [2, 1],
          ],
          [2, 2],
          'int32',
        ),
        axis,
      ),
    ),
  ),
  ...[
    'neg',
    'abs',
    'square',
    'exp',
    'erf',
    'relu',
    'sigmoid',
    'tanh',
    'softplus',
    'logSigmoid',
    'softmax',
    'transpose',
    'logSumExp',
  ].map((name) => test(name, [[3, 4]], (x) => tf[name](x))),
  ...['sqrt', 'rsqrt', 'log', 'log1p'].map((name) => test(name, [[3, 4]], (x) => tf[name](positive(x)))),
  ...['maximum', 'minimum'].map((name) => test(name, [[3, 4], [4]], (a, b) => tf[name](a, b))),
  test('pow', [[3, 4], [4]], (a, b) => tf.pow(positive(a), b)),
  test(
    'where',
    [
      [3, 4],
      [3, 4],
    ],
    (a, b) => tf.where(tf.greater(a, 0), a, b),
  ),
  test('clipByValue', [[3, 4]], (x) => tf.clipByValue(x, -0.5, 0.5)),
  test('slice, expandDims, tile', [[3, 4]], (x) => tf.tile(tf.expandDims(tf.slice(x, [1, 1], [2, -1]), 1), [2, 3, 1])),
  ...[0, 1, 2].flatMap((axis) => [
    test(`slice along ${axis}`, [[5, 6, 19]], (x) => tf.slice(x, [0, 0, 0].with(axis, 1), [-1, -1, -1].with(axis, 3))),
    test(`concat along ${axis}`, [[5, 6, 19], [5, 6, 19].with(axis, 1)], (a, b) => tf.concat([a, b, a], axis)),
  ]),
  test(
    'concat, split',
    [
      [3, 4],
      [3, 2],
    ],
    (a, b) => tf.split(tf.concat([a, b], 1), 2, 1)[1],
  ),
  test(
    'stack, unstack',
    [
      [3, 4],
      [3, 4],
    ],
    (a, b) => tf.unstack(tf.stack([a, b], 1), 2)[1],
  ),
];
