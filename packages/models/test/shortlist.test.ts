// The softmax over a shortlist, and the other defaults that make SASRec's training short.
import { toDataset } from '@rec/data';
import { GSASRec, SASRec } from '@rec/models';
import { Random } from '@rec/tensor-core';
import { quickSoftmaxDefaults } from '../src/settings/defaults';
import { shortlistSampler } from '../src/training/shortlist';
import { itemsOf, ring, SMALL } from './support';

test("a shortlist holds each target once, and its weighted sum is on average the catalogue's", () => {
  const counts = Int32Array.from({ length: 200 }, (_, item) => Math.floor(1000 / (item + 1)));
  const valueOf = (item) => 1 + (item % 7);
  const draw = shortlistSampler(counts, 0.25);
  const { uniform } = new Random(1);
  const targets = Int32Array.of(150, 3, 150, 199);
  const DRAWS = 2000;
  let sum = 0;
  let length = 0;
  for (let round = 0; round < DRAWS; round++) {
    const { items, biases, places } = draw(targets, uniform);
    expect([...places].map((place) => `${items[place]} ${biases[place]}`).join()).toBe('150 0,3 0,150 0,199 0');
    expect(new Set(items).size).toBe(items.length);
    items.forEach((item, place) => (sum += valueOf(item) * Math.exp(biases[place])));
    length += items.length;
  }
  // 28 whole rounds of 1 + ... + 7, and then 1 + 2 + 3 + 4.
  expect(sum / DRAWS / (28 * 28 + 10)).toBeCloseTo(1, 1.7);
  expect(length / DRAWS / 200).toBeCloseTo(0.25, 1);
});

test('a model that is trained on shortlists learns, and reports about the loss of the full softmax', async () => {
  const histories = ring({ users: 300, items: 120 });
  const losses = [];
  for (const softmaxShare of [1, 0.3]) {
    const model = new SASRec({ ...SMALL, batchSize: 4, learningRate: 0.01, softmaxShare });
    const { history } = await model.fit(histories);
    expect(itemsOf(await model.recommend(['i3', 'i4'], { k: 1 }))).toEqual(['i5']);
    losses.push(history[0].loss);
  }
  expect(losses[1]).not.toBe(losses[0]);
  expect(losses[1] / losses[0]).toBeCloseTo(1, 1);
});

test('with minGain, small gains do not renew the patience, and the best epoch is still kept', async () => {
  const fit = (minGain) => new SASRec({ ...SMALL, epochs: 12, patience: 3, minGain }).fit(ring({ users: 400 }));
  const strict = await fit(0.9);
  const scores = strict.history.map(({ valid }) => valid['ndcg@10']);
  const [reference, ...last] = scores.slice(-4);
  expect(Math.max(...last)).toBeGreaterThan(reference);
  expect(Math.max(...last)).toBeLessThan(1.9 * reference);
  expect(strict.bestEpoch).toBeGreaterThan(strict.epochs - 3);
  expect((await fit(0)).epochs).toBeGreaterThan(strict.epochs);
});

describe("SASRec's own defaults", () => {
  const shaped = (items, events) => ({ items: { size: items }, events: { length: events } });

  test.each([
    [1000, 1],
    [4000, 0.5],
    [40_000, 0.17],
  ])('sample %i items at a share of %d', (items, softmaxShare) => {
    expect(quickSoftmaxDefaults({}, shaped(items, 100_000), false)).toEqual({
      softmaxShare,
      averaging: 0.9995,
      minGain: 0.0025,
    });
  });

  test('lower the dropout only with plenty of events, and the patience also with item text', () => {
    expect(quickSoftmaxDefaults({}, shaped(3000, 900_000), false)).toMatchObject({ dropout: 0.1, patience: 3 });
    expect(quickSoftmaxDefaults({}, shaped(50, 30_000), false).dropout).toBeUndefined();
    expect(quickSoftmaxDefaults({}, shaped(3000, 30_000), true).patience).toBe(10);
  });

  test('stay out of larger networks, of other losses, of the preset and of gSASRec', async () => {
    expect(quickSoftmaxDefaults({}, shaped(60_000, 900_000), false)).toEqual({});
    for (const larger of [{ layers: 3 }, { dim: 128 }, { maxLength: 200 }])
      expect(quickSoftmaxDefaults(larger, shaped(3000, 900_000), false)).toEqual({});
    const options = { ...SMALL, epochs: 1 };
    const others = [{ loss: 'bce' }, { sampler: 'in-batch' }, { sparse: true }, { preset: 'paper', loss: 'softmax' }];
    for (const model of [...others.map((other) => new SASRec({ ...options, ...other })), new GSASRec(options)]) {
      await model.fit(toDataset(ring({ users: 20 })));
      expect([model.options.softmaxShare, model.options.minGain]).toEqual([1, 0]);
    }
    expect(() => new SASRec({ loss: 'bce', softmaxShare: 0.5 })).toThrow("softmaxShare is for the loss 'softmax'");
    expect(() => new SASRec({ softmaxShare: 0 })).toThrow('above 0');
  });
});

test('a minGain within the noise of a held-back sample stops no sooner than none', async () => {
  // 140 events are held back, so the noise is 0.2 / √140, or 1.7%.
  const epochsWith = async (minGain) =>
    (await new SASRec({ ...SMALL, epochs: 25, patience: 2, minGain }).fit(ring({ users: 400, noise: 0.3 }))).epochs;
  expect(await epochsWith(0.016)).toBe(await epochsWith(0));
});
