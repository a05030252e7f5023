// bench/pytorch/make_graph_vectors.py wrote the expected values, with SciPy.
import * as graph from '@rec/graph';
import { openDevice, Random } from '@rec/tensor-core';
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import scipy from './vectors/scipy.json';

tf.env().set('PROD', true); // silences the stock back end's advice

function dense(matrix) {
  const cells = Array.from({ length: matrix.rows }, () => Array(matrix.columns).fill(0));
  const { from, to, weights } = graph.toEdges(matrix);
  from.forEach((row, e) => (cells[row][to[e]] += weights[e]));
  return cells;
}
const near = (rows) => rows.map((row) => row.map((x) => expect.closeTo(x, 5)));

const held = graph.interactionMatrix(scipy.sequences, 12);
const GRAPHS = {
  transitions: graph.transitionGraph(scipy.sequences, 12),
  bipartite: graph.bipartiteGraph(held),
  users: graph.userGraph(held, 3),
  items: graph.itemGraph(held, 3),
};

test.each(Object.keys(GRAPHS))("the %s graph and its normalisation are SciPy's", (name) => {
  expect(dense(GRAPHS[name])).toEqual(scipy.graphs[name].counts);
  expect(dense(graph.normalizeSymmetric(GRAPHS[name]))).toEqual(near(scipy.graphs[name].normalized));
});

test('pruning keeps exactly the k largest overlaps, and ties go to the lower index', () => {
  const baskets = fc.array(fc.array(fc.nat(6), { maxLength: 5 }), { maxLength: 14 });
  fc.assert(
    fc.property(baskets, fc.integer({ min: 1, max: 5 }), (sequences, k) => {
      const expected = sequences.map((own, user) => {
        const shared = sequences.map((other, v) =>
          v === user ? 0 : new Set(own.filter((i) => other.includes(i))).size,
        );
        const best = [...shared.keys()].sort((a, b) => shared[b] - shared[a] || a - b).slice(0, k);
        return shared.map((count, v) => (best.includes(v) ? count : 0));
      });
      const built = graph.userGraph(graph.interactionMatrix(sequences, 7), k);
      expect([dense(built), built.values.includes(0)]).toEqual([expected, false]);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('an item that every user has gives k edges a user, not a full product', () => {
  const users = 100_000; // whose full product would take 80 GB
  const sequences = Array.from({ length: users }, (_, user) => [0, 1 + (user >> 1)]);
  const { indices, values } = graph.userGraph(graph.interactionMatrix(sequences, users), 3);
  expect([indices.length, [...indices.slice(-3)], [...values.slice(-3)]]).toEqual([
    3 * users,
    [0, 1, users - 2],
    [1, 1, 2],
  ]);
});

test('rings hold each node once, and the source only if it has a loop', () => {
  const ringsOf = (sequences) => graph.rings(graph.transitionGraph(sequences, 6), 0, 4).map((ring) => [...ring]);
  expect(
    ringsOf([
      [0, 1, 3, 0, 2, 1],
      [3, 4],
      [5, 0],
    ]),
  ).toEqual([[1, 2], [3], [4], []]);
  expect(ringsOf([[0, 0, 1, 0]])).toEqual([[0, 1], [], [], []]);
});

test('a second search of a graph neither sees nor changes the first', () => {
  const chain = graph.transitionGraph([[0, 1, 2, 3]], 4);
  const first = graph.rings(chain, 1, 2);
  const second = graph.rings(chain, 0, 3);
  expect(first.map((ring) => [...ring])).toEqual([[2], [3]]);
  expect(second.map((ring) => [...ring])).toEqual([[1], [2], [3]]);
});

test('each sequence has its own nodes, and a repeated step is one edge', () => {
  const { firstEvents, nodes, edges } = graph.sequenceGraphs([[1, 2, 3, 2, 3], [], [2, 2]]);
  expect([firstEvents, nodes, edges.from, edges.to].map((list) => [...list])).toEqual([
    [0, 1, 2, 5],
    [0, 1, 2, 1, 2, 3, 3],
    [0, 1, 2, 3],
    [1, 2, 1, 3],
  ]);
});

test('bad input is refused with its place', () => {
  expect(() => graph.transitionGraph([[0, 7]], 3)).toThrow(
    'sequences[0][1] must be a whole number, from 0 to 2, not 7',
  );
  expect(() => graph.interactionMatrix([['a']], 3)).toThrow('not a');
  expect(() => graph.transitionGraph([[0]])).toThrow('numItems');
  expect(() => graph.fromEdges({ from: [0], to: [] }, 1)).toThrow('as many');
  expect(() => graph.userGraph(held, 0)).toThrow('k must be');
  expect(() => graph.normalizeSymmetric(held)).toThrow('14 × 12');
  expect(() => graph.rings(GRAPHS.items, 12, 1)).toThrow('source');
});

describe.each(['native', 'current'])('LightGCN on the %s device', (name) => {
  const pruned = graph.normalizeSymmetric(GRAPHS.items);
  const { x, weights, last, mean, gradient } = scipy.lightGCN;
  const run = async (work) => (await openDevice({ device: name })).run(() => work().arraySync());

  test("has SciPy's output, for all nodes or some, and the gradient of an asymmetric graph", async () => {
    const nodes = Int32Array.of(4, 0, 4, 11);
    for (const [output, expected] of Object.entries({ last, mean })) {
      expect(await run(() => graph.lightGCN(pruned, tf.tensor(x), { output }))).toEqual(near(expected));
      expect(await run(() => graph.lightGCN(pruned, tf.tensor(x), { output, nodes }))).toEqual(
        near(Array.from(nodes, (node) => expected[node])),
      );
    }
    const loss = (input) => tf.sum(tf.mul(graph.lightGCN(pruned, input, { output: 'last' }), tf.tensor(weights)));
    expect(await run(() => tf.grad(loss)(tf.tensor(x)))).toEqual(near(gradient));
  });

  test('drops the same edges in both layers, and scales the others up', async () => {
    const nodes = Array.from({ length: 2000 }, (_, node) => node);
    const loops = graph.fromEdges({ from: nodes, to: nodes }, 2000);
    const options = { output: 'last', dropout: 0.5, random: new Random(1) };
    const values = (await run(() => graph.lightGCN(loops, tf.ones([2000, 1]), options))).flat();
    expect(new Set(values)).toEqual(new Set([0, 4]));
    expect(values.filter(Boolean).length / 2000).toBeCloseTo(0.5, 1); // two masks would leave a quarter
  });
});
