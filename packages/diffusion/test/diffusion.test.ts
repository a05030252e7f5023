import { Diffusion, noiseSchedule, spaceSteps, StepSampler } from '@rec/diffusion';
import { Random } from '@rec/tensor-core';
import '@tensorflow/tfjs-backend-cpu';
import * as tf from '@tensorflow/tfjs-core';

tf.env().set('PROD', true); // silences the stock back end's advice

const close = (values, digits = 5) => values.map((value) => expect.closeTo(value, digits));
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

// The values of DiffuRec's reference code.
test.each([
  ['linear', 0.003125, 0.625, 0.063018],
  ['cosine', 0.003582, 0.999, 0.493844],
  ['sqrt', 0.168747, 0.999, 0.29578],
  ['trunc-cos', 0.020254, 0.749501, 0.473238],
  ['trunc-lin', 0.013125, 0.635, 0.051983],
  ['pw-lin', 0.013125, 0.625, 0.564142],
])('the %s schedule of 32 steps', (name, ...expected) => {
  const betas = noiseSchedule(name, 32);
  expect([betas[0], betas[31], new Diffusion(betas).alphaBars[15]]).toEqual(close(expected, 5.9));
});

test('a schedule whose betas leave (0, 1) is refused', () => {
  for (const [name, steps] of [
    ['linear', 20],
    ['pw-lin', 9],
    ['pw-lin', 15],
  ])
    expect(() => noiseSchedule(name, steps)).toThrow(`${steps} steps`);
  expect(new Diffusion(noiseSchedule('trunc-lin', 20)).alphaBars[19]).toBeCloseTo(0.46, 2);
  expect(() => noiseSchedule('cos', 32)).toThrow(/cosine.*'cos'/);
  expect(() => new Diffusion([0.5, 1])).toThrow('between 0 and 1');
});

test('spacing', () => {
  expect(spaceSteps(32, [8])).toEqual([0, 4, 9, 13, 18, 22, 27, 31]);
  expect(spaceSteps(6, [3])).toEqual([0, 2, 5]); // a half goes to the even side
  expect(spaceSteps(7, [2, 1])).toEqual([0, 3, 4]);
  expect(spaceSteps(10, 'ddim4')).toEqual([0, 3, 6, 9]);
  expect(() => spaceSteps(10, 'ddim6')).toThrow('No stride');
  expect(() => spaceSteps(6, [4, 1])).toThrow('part of 3');
  expect(() => spaceSteps(6, 3)).toThrow('list of counts');
});

describe('step samplers', () => {
  test('fixed favours the first half, and draws the last of an odd number too', () => {
    expect(new StepSampler('fixed', 3).probabilities()).toEqual([0.5, 0.25, 0.25]);
  });

  test('loss-aware is uniform until every step has ten losses, and then follows the last ten', () => {
    const sampler = new StepSampler('loss-aware', 2);
    sampler.record(Array(11).fill(0), [99, ...Array(5).fill([1, 7]).flat()]); // root mean square 5
    sampler.record(Array(9).fill(1), Array(9).fill(15));
    expect(sampler.probabilities()).toEqual(close([0.5, 0.5]));
    sampler.record([1], [15]);
    expect(sampler.probabilities()).toEqual(close([0.25025, 0.74975], 8));
  });

  test('the weights undo the sampling', () => {
    const { steps, weights } = new StepSampler('fixed', 4).sample(20_000, new Random(1).uniform);
    expect(mean([...steps])).toBeCloseTo(7 / 6, 1.4);
    expect(mean(Array.from(steps, (step, i) => step * weights[i]))).toBeCloseTo(1.5, 1.4);
  });
});

describe('with betas 0.36 and 0.4375, so that ᾱ is 0.64 and 0.36', () => {
  const diffusion = new Diffusion([0.36, 0.4375]);

  test('noising, and its gradient', () => {
    const noised = (clean) => diffusion.addNoise(clean, [0, 1], tf.tensor([[10], [10]]));
    expect([...noised(tf.ones([2, 1])).dataSync()]).toEqual(close([6.8, 8.6]));
    expect([
      ...tf
        .grad(noised)(tf.ones([2, 1]))
        .dataSync(),
    ]).toEqual(close([0.8, 0.6]));
    expect(() => diffusion.addNoise(tf.ones([1]), [2], tf.ones([1]))).toThrow('from 0 to 1, not 2');
  });

  test("the posterior is that of Bayes' rule", () => {
    const { mean, variance } = diffusion.posterior(tf.tensor([2, 2]), tf.tensor([5, 5]), [0, 1]);
    const precision = 1 / 0.36 + 0.5625 / 0.4375;
    expect([...mean.dataSync()]).toEqual(close([2, ((0.8 * 2) / 0.36 + (0.75 * 5) / 0.4375) / precision]));
    expect([...variance]).toEqual(close([0, 1 / precision]));
  });
});

test.each([
  [undefined, 0.03],
  [spaceSteps(200, [50]), 0.06],
])('with the best denoiser for N(3, 0.5²), the reverse process draws from it (%#)', (steps, slack) => {
  const diffusion = new Diffusion(noiseSchedule('cosine', 200));
  const random = new Random(1);
  const visited = [];
  const denoise = (x, step) => {
    const signal = diffusion.alphaBars[visited[visited.push(step) - 1]];
    return tf.add(3, tf.mul(tf.sub(x, 3 * signal ** 0.5), (0.25 * signal ** 0.5) / (0.25 * signal + 1 - signal)));
  };
  const before = tf.memory().numTensors;
  const sample = diffusion.reverse(denoise, () => tf.tensor(random.fillNormal(new Float32Array(3001))), { steps });
  expect(tf.memory().numTensors).toBe(before + 1);
  const values = [...sample.dataSync()];
  expect(Math.abs(mean(values) - 3)).toBeLessThan(slack);
  expect(Math.abs(mean(values.map((x) => (x - 3) ** 2)) ** 0.5 - 0.5)).toBeLessThan(slack);
  expect(visited.toReversed()).toEqual(steps ?? [...Array(200).keys()]);
});
