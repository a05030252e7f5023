import { seededRandom } from '@rec/data/internal/random';
import { holmAdjust, meanInterval, pairedTest, queryMetrics } from '@rec/metrics';

const A = [1, 0.5, 0, 0.63, 1, 0, 0.43, 0.5, 1, 0, 0.39, 0.63];
const B = [0.5, 0.5, 0, 0, 0.63, 0.3, 0, 0.43, 0.5, 0, 0, 1];
const near = (values, digits = 7) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, digits)]));
const times = (n, make) => Array.from({ length: n }, (_, i) => make(i));

test('each query has its own metrics', () => {
  expect(queryMetrics([[3], [1, Infinity], [11]], [10])).toMatchObject({
    'recall@10': [1, 0.5, 0],
    'mrr@10': [1 / 3, 1, 0],
  });
});

test("the paired test is SciPy's ttest_rel, at odd and even degrees of freedom and at any level", () => {
  expect(pairedTest(A, B)).toEqual(
    near({ difference: 0.185, low: -0.0241462387, high: 0.3941462387, p: 0.0775286495 }),
  );
  expect(pairedTest(B.slice(0, 11), A.slice(0, 11))).toMatchObject(
    near({ low: -0.4319943423, high: -0.0389147486, p: 0.023520435 }),
  );
  expect(pairedTest(A, B, { level: 0.8 })).toMatchObject(near({ low: 0.0554415059, high: 0.3145584941 }));
});

test("a user's queries count as one", () => {
  // The interval is ttest_rel's on the six users' means. Its p of 0.017 is below binomtest(6, 6), which then holds.
  expect(pairedTest(A, B, { users: times(12, (q) => `u${q >> 1}`) })).toMatchObject(
    near({ low: 0.0500342533, high: 0.3199657467, p: 0.03125 }),
  );
  const thrice = [...A, ...A, ...A];
  expect(meanInterval(thrice, { users: times(36, (q) => q % 12) })).toEqual(near(meanInterval(A)));
});

test("where only seeds differ, the test is SciPy's Welch test over the seeds", () => {
  const seeds = [0.5, 0.6, 0.7].map((value) => times(40, () => value));
  const baseline = times(40, () => 0.3);
  expect(pairedTest(seeds, baseline)).toMatchObject(near({ low: 0.0515862288, high: 0.5484137712, p: 0.0350987186 }));
  // It has 3.43 degrees of freedom.
  const rival = [0.3, 0.36, 0.24, 0.4].map((value) => times(40, () => value));
  const { low, p } = pairedTest(seeds, rival);
  expect([low / 0.0746316855, p / 0.0206063065]).toEqual([expect.closeTo(1, 5), expect.closeTo(1, 5)]);
});

test("the interval is Wilson's", () => {
  // binomtest(1000, 20000).proportion_ci(method='wilson')
  expect(meanInterval(times(20_000, (q) => +(q < 1000)))).toEqual(near({ low: 0.04706496, high: 0.05310787 }, 5));
  // By brentq: the roots in μ of (m - μ)² = t² sem² μ (1 - μ) / (m (1 - m))
  expect(meanInterval(A)).toEqual(near({ low: 0.2901478741, high: 0.7207132803 }));
  // t² / (49 + t²)
  expect(meanInterval(new Float32Array(50))).toEqual(near({ low: 0, high: 0.0761409318 }));
});

test('too little evidence proves nothing', () => {
  expect(pairedTest([1, 1, 1], [0, 0, 0]).p).toBe(0.25);
  // binomtest(0, 20).proportion_ci()
  const same = times(20, (q) => q % 2);
  expect(pairedTest(same, same)).toEqual(near({ difference: 0, low: -0.168433471, high: 0.168433471, p: 1 }));
  expect(pairedTest([1, 1], [0, 0], { users: [7, '7'] })).toEqual({ difference: 1, low: -1, high: 1, p: 1 });
  expect(meanInterval([1])).toEqual({ low: 0, high: 1 });
});

test("Holm's adjustment multiplies by the tests that are left, and never falls", () => {
  expect(holmAdjust([0.04, 0.005, 0.03, 0.6])).toEqual([0.09, 0.02, 0.09, 0.6].map((p) => expect.closeTo(p, 12)));
  expect(holmAdjust([0.6, 0.7])).toEqual([1, 1]);
});

test.each([
  [() => meanInterval([]), 'no queries'],
  [() => meanInterval([0, NaN]), 'from 0 to 1, not NaN'],
  [() => meanInterval([[0, 1], [1]]), 'Every seed needs the same queries'],
  [() => meanInterval(A, { level: 95 }), 'such as 0.95, not 95'],
  [() => meanInterval(A, { users: [1] }), 'each of the 12 queries, not 1'],
  [() => pairedTest(A, [1]), 'one has 12 and one 1'],
  [() => holmAdjust([2]), 'not 2'],
])('bad input %# is refused', (call, message) => expect(call).toThrow(message));

describe('over 1,000 simulated test sets', () => {
  // The share has a standard error of 0.007.
  const share = (holds) => times(1000, holds).filter(Boolean).length / 1000;
  const covers = ({ low, high }, truth) => low <= truth && truth <= high;

  test('95% of the intervals cover a rare NDCG', () => {
    const random = seededRandom(1);
    const gain = (rank) => (rank <= 10 ? 1 / Math.log2(rank + 1) : 0);
    const truth = times(10, (i) => gain(i + 1)).reduce((a, b) => a + b) / 250;
    const draw = () => times(200, () => gain(Math.ceil(250 * random())));
    expect(Math.abs(share(() => covers(meanInterval(draw()), truth)) - 0.95)).toBeLessThan(0.025);
  });

  test('with several queries a user, only the intervals that know the users cover', () => {
    const random = seededRandom(2);
    const users = times(60, (user) => times(1 + (user % 12), () => user)).flat();
    const draw = () => {
      const ease = times(60, () => random() ** 3); // its mean is 1/4
      return users.map((user) => +(random() < ease[user]));
    };
    expect(Math.abs(share(() => covers(meanInterval(draw(), { users }), 0.25)) - 0.95)).toBeLessThan(0.025);
    expect(share(() => covers(meanInterval(draw()), 0.25))).toBeLessThan(0.8);
  });

  test('a model whose seeds scatter around the baseline is rarely found to differ', () => {
    const random = seededRandom(3);
    const run = (rate) => times(150, () => +(random() < rate));
    const seeds = () => times(4, () => run(0.3 + 0.2 * (random() + random() - 1)));
    const falseFindings = share(() => pairedTest(seeds(), run(0.3)).p < 0.05);
    expect(falseFindings).toBeGreaterThan(0.01);
    expect(falseFindings).toBeLessThan(0.07);
  });
});
