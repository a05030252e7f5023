import { bce, bpr, bprMax, fullSoftmax, gbce, infoNCE, sampledSoftmax } from '@rec/losses';
import { openDevice } from '@rec/tensor-core';
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';

tf.env().set('PROD', true); // silences the stock back end's advice

const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const close = (values, digits = 5) => values.flat().map((value) => expect.closeTo(value, digits));
const SAMPLED = {
  bce,
  sampledSoftmax,
  gbce: (right, wrong, options) => gbce(right, wrong, { numItems: 11, t: 0.5, ...options }),
};

describe.each(['current', 'native'])('on the %s device', (name) => {
  let device;
  beforeAll(async () => (device = await openDevice({ device: name })));

  /** [value, ...gradients], each flat. */
  const run = (loss, ...inputs) =>
    device.run(() => {
      const { value, grads } = tf.valueAndGrads(loss)(inputs.map((input) => tf.tensor(input)));
      return [value, ...grads].map((tensor) => [...tensor.dataSync()]);
    });

  test('InfoNCE picks each partner out of both views, less masked pairs and those of its own group', () => {
    // With both views [1], [2] at temperature 2, the first pair scores 1/2, the second 2, and the two across 1.
    const first = Math.log(1 + 2 * Math.exp(0.5));
    const second = Math.log(1 + 2 * Math.exp(-1));
    const lossOf = (rows, options) =>
      run(
        (a, b) => infoNCE(a, b, { temperature: 2, ...options, mask: options?.mask && tf.tensor(options.mask) }),
        rows,
        rows,
      );
    const [value, slopes] = lossOf([[1], [2]]);
    expect(value).toEqual(close([(first + second) / 2]));
    const moved = (by) => lossOf([[1 + by], [2]])[0][0];
    expect(2 * slopes[0]).toBeCloseTo((moved(0.01) - moved(-0.01)) / 0.02, 3);
    expect(lossOf([[1], [2], [NaN]], { mask: [1, 1, 0] }).slice(0, 2)).toEqual([close(value), close([...slopes, 0])]);
    expect(lossOf([[1], [2]], { groups: [7, 7] })[0]).toEqual(close([0]));
    expect(() => lossOf([[1]], { temperature: 0 })).toThrow('temperature must be above 0');
  });

  test.each([
    [0, 0.212257],
    [-5, 1.533169],
  ])("gBCE's positive term at a score of %d is the published %d", (score, term) => {
    const [[value]] = run(
      (right, wrong) => gbce(right, wrong, { numItems: 3416, t: 0.75 }),
      [score],
      [Array(256).fill(-100)],
    );
    expect(value * 257).toBeCloseTo(term, 5);
  });

  test('gBCE has the gradients -β σ(-s⁺) / (k + 1) and σ(s⁻) / (k + 1)', () => {
    const beta = 1 - 0.5 * (1 - 2 / 10);
    expect(run(SAMPLED.gbce, [0], [[0, 2]])).toEqual([
      close([(beta * Math.LN2 + Math.LN2 + 2.126928) / 3]),
      close([(-beta * 0.5) / 3]),
      close([0.5 / 3, sigmoid(2) / 3]),
    ]);
  });

  test('BPR, BPR-max and LogQ give the values of their definitions, and BPR-max its slopes', () => {
    const right = 1;
    const wrong = [0.5, 2, -1];
    const defined = (s, negatives) => {
      const total = negatives.reduce((sum, x) => sum + Math.exp(x), 0);
      const mean = (f) => negatives.reduce((sum, x) => sum + (Math.exp(x) / total) * f(x), 0);
      return -Math.log(mean((x) => sigmoid(s - x))) + 0.3 * mean((x) => x * x);
    };
    const slope = (f) => (f(1e-6) - f(-1e-6)) / 2e-6;
    expect(run((a, b) => bprMax(a, b, { regularization: 0.3 }), [right], [wrong])).toEqual([
      close([defined(right, wrong)]),
      close([slope((by) => defined(right + by, wrong))]),
      close(wrong.map((x, j) => slope((by) => defined(right, wrong.with(j, x + by))))),
    ]);
    expect(run(bpr, [right], [wrong])[0]).toEqual(close([-Math.log(sigmoid(0.5) * sigmoid(-1) * sigmoid(2)) / 3]));
    const logQ = () => ({ positive: tf.log(tf.tensor([0.5])), negatives: tf.log(tf.tensor([[0.25, 0.1]])) });
    expect(run((a, b) => sampledSoftmax(a, b, { logQ: logQ() }), [0], [[0, 0]])[0]).toEqual(
      close([-Math.log(2 / (2 + 4 + 10))]),
    );
  });

  test('BPR and BPR-max stay finite, with a live gradient, when the target is far behind', () => {
    for (const loss of [bpr, (a, b) => bprMax(a, b, { regularization: 0 })])
      expect(run(loss, [-200], [[100]])).toEqual([close([300], 3), close([-1]), close([1])]);
  });

  test.each([1, 2])('gBCE is plain BCE when the negatives outnumber a catalogue of %i', (numItems) => {
    const [[value]] = run((right, wrong) => gbce(right, wrong, { numItems, t: 1 }), [0], [[0, 0, 0]]);
    expect(value).toBeCloseTo(Math.LN2, 6);
  });

  test('BCE and sampled softmax, by hand', () => {
    expect(run(bce, [1, 0], [-1, 0])[0]).toEqual(close([(2 * 0.313262 + 2 * Math.LN2) / 2]));
    const logs = [Math.log(2), Math.log(5)];
    expect(run(sampledSoftmax, [0], [logs])).toEqual([close([Math.log(8)]), close([1 / 8 - 1]), close([2 / 8, 5 / 8])]);
  });

  test.each([20, 1e4, 1e30])('scores of ±%d give finite losses and live gradients', (big) => {
    for (const loss of Object.values(SAMPLED)) {
      const [[wrong], [push], [pull]] = run(loss, [-big], [[big, -big]]);
      expect([Number.isFinite(wrong) && wrong > big / 4, push < -0.1, pull > 0.1]).toEqual([true, true, true]);
      expect(run(loss, [big], [[-big, -big]]).flat()).toEqual(close([0, 0, 0, 0]));
    }
    const [[value], dQuery] = run((q, table) => fullSoftmax(q, table, [1, 0]), [[big], [big]], [[1], [-1], [0]]);
    expect([value / big, ...dQuery]).toEqual(close([1, 1, 0]));
  });

  test.each(Object.keys(SAMPLED))('%s ignores masked positions, even NaN, and reduces as asked', (key) => {
    const loss = SAMPLED[key];
    const [[alone], [dAlone]] = run(loss, [1], [[0.5, -1]]);
    const inputs = [
      [1, NaN, 1],
      [
        [0.5, -1],
        [Infinity, NaN],
        [0.5, -1],
      ],
    ];
    const masked = (reduction) =>
      run((right, wrong) => loss(right, wrong, { mask: tf.tensor([true, false, true]), reduction }), ...inputs);
    expect(masked('mean').slice(0, 2)).toEqual([close([alone]), close([dAlone / 2, 0, dAlone / 2])]);
    expect(masked('sum')[0]).toEqual(close([2 * alone]));
    expect(masked('none')[0]).toEqual(close([alone, 0, alone]));
    expect(run((right, wrong) => loss(right, wrong, { mask: tf.zeros([3]) }), ...inputs)[0]).toEqual([0]);
  });

  test('full softmax, by hand', () => {
    const inputs = [
      [[1], [NaN]],
      [[0], [Math.log(3)]],
    ];
    const loss = (reduction) => (q, table) =>
      fullSoftmax(q, table, tf.tensor1d([0, 1], 'int32'), { mask: tf.tensor([1, 0]), reduction });
    const gradients = [close([0.75 * Math.log(3), 0]), close([-0.75, 0.75])];
    expect(run(loss('mean'), ...inputs)).toEqual([close([Math.log(4)]), ...gradients]);
    expect(run(loss('none'), ...inputs)).toEqual([close([Math.log(4), 0]), ...gradients]);
  });
});

test('a loss leaves only its result behind', () => {
  const right = tf.zeros([2]);
  const wrong = tf.zeros([2, 3]);
  const before = tf.memory().numTensors;
  for (const loss of Object.values(SAMPLED)) loss(right, wrong).dispose();
  expect(tf.memory().numTensors).toBe(before);
});

test('wrong arguments are named', () => {
  const right = tf.zeros([2]);
  const wrong = tf.zeros([2, 3]);
  expect(() => gbce(right, wrong)).toThrow('numItems must be a whole number');
  expect(() => gbce(right, wrong, { numItems: 5, t: 2 })).toThrow('t must be a number from 0 to 1, not 2');
  expect(() => gbce(right, wrong, { numItems: 5, beta: 1 })).toThrow(
    "no option 'beta'. Allowed: numItems, t, mask, reduction",
  );
  expect(() => bce(tf.zeros([3]), wrong)).toThrow('not [3] and [2,3]');
  expect(() => bce(right, wrong, { reduction: 'avg' })).toThrow("not 'avg'");
  expect(() => fullSoftmax(wrong, wrong, [0, 2])).toThrow('targets[1] is 2');
  expect(() => fullSoftmax(wrong, wrong, [0, 0.5])).toThrow('targets[1] must be a row number');
});
