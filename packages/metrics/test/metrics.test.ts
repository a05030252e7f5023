import { averagePrecision, hitRate, meanMetrics, ndcg, precision, recall, reciprocalRank } from '@rec/metrics';
import fc from 'fast-check';

const ALL = [hitRate, recall, precision, ndcg, reciprocalRank, averagePrecision];
const LIST = ['a', 'b', 'c', 'd', 'e'];
const expectClose = (actual, expected) => expect(actual).toEqual(expected.map((value) => expect.closeTo(value, 5)));

test.each([
  ['one target, third', 'c', 5, [1, 1, 0.2, 0.5, 1 / 3, 1 / 3]],
  ['one target, just beyond k', 'c', 2, [0, 0, 0, 0, 0, 0]],
  // DCG = 0.630930 + 0.430677 and the ideal is 1 + 0.630930 + 0.5; AP = (1/2 + 2/4) / 3.
  ['three targets, second, fourth and absent', ['d', 'b', 'z'], 4, [1, 2 / 3, 0.5, 0.498189, 0.5, 1 / 3]],
  ['more targets than k', LIST, 2, [1, 0.4, 1, 1, 1, 1]],
  ['a list shorter than k', ['a'], 10, [1, 1, 0.1, 1, 1, 1]],
])('%s', (_, targets, k, expected) =>
  expectClose(
    ALL.map((metric) => metric(LIST, targets, k)),
    expected,
  ),
);

test('12 and "12" are one item, and a repeat counts once', () => {
  expect(precision([12, '12', 0], ['12', 12n, 0], 3)).toBe(2 / 3);
});

test('means over queries, at each k', () => {
  const metrics = meanMetrics([[1], [3], [Infinity], [7, 2]], [1, 3]);
  expectClose([metrics['hr@1'], metrics['hr@3'], metrics['recall@3'], metrics['mrr@3']], [0.25, 0.75, 0.625, 11 / 24]);
  expectClose([metrics['ndcg@3']], [(1 + 0.5 + 0.63093 / 1.63093) / 4]);
});

test('every metric lies in [0, 1], and never falls when a target moves to the front', () => {
  const ids = fc.uniqueArray(fc.nat(15), { minLength: 1 });
  const property = fc.property(ids, ids, fc.integer({ min: 1, max: 12 }), (list, targets, k) => {
    const better = [targets[0], ...list.filter((item) => item !== targets[0])];
    return ALL.every((metric) => {
      const before = metric(list, targets, k);
      const after = metric(better, targets, k);
      return before >= 0 && after <= 1 + 1e-12 && after >= before - 1e-12;
    });
  });
  fc.assert(property, { seed: 1 });
});

test('senseless input is refused', () => {
  expect(() => ndcg(LIST, 'a', 0)).toThrow('k is 0');
  expect(() => ndcg(LIST, [], 5)).toThrow('no target');
  expect(() => meanMetrics([[0]], [5])).toThrow('Ranks start at 1');
  expect(() => meanMetrics([], [5])).toThrow('no queries');
});
