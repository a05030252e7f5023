import { leaveOneOut, splitByUser, toDataset } from '@rec/data';
import { ndcg, recall } from '@rec/metrics';
import { evaluate, Popularity, SASRec } from '@rec/models';
import { Random } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import fc from 'fast-check';
import { evaluationNegatives } from '../src/evaluation/negatives';
import { topK } from '../src/scorers/top-k';
import { describing, itemsOf, modelWith, ring, SMALL } from './support';

async function popularity(counts) {
  const model = new Popularity();
  await model.fit(Object.entries(counts).flatMap(([item, count]) => Array(count).fill([item])));
  return model;
}

test('ranks by hand: seen items, ties, repeats and unknown targets', async () => {
  const model = await popularity({ a: 5, b: 4, c: 3, d: 3, e: 1 });
  const rank = async (history, options) =>
    1 / (await evaluate(model, leaveOneOut([history]).test, options)).metrics['mrr@10'];
  expect(await rank(['a', 'e', 'b'])).toBe(1);
  expect(await rank(['a', 'e', 'b'], { excludeSeen: false })).toBe(2);
  expect([await rank(['a', 'e', 'c']), await rank(['a', 'e', 'd'])]).toEqual([3, 3]);
  expect(await rank(['a', 'e', 'a'])).toBe(Infinity);
  expect(await rank(['a', 'e', 'new'])).toBe(Infinity);
  expect(await rank(['new', 'newer', 'b'])).toBe(2);
});

test.each([0, NaN])('a scorer that always says %d does not beat chance', async (value) => {
  const { train, test } = leaveOneOut(ring());
  let broken = false;
  const model = new (modelWith((x) => (broken ? tf.fill(x.shape, value, 'float32') : x)))({ epochs: 1 });
  await model.fit(train);
  broken = true;
  for (const options of [{}, { sampled: 15 }]) expect((await evaluate(model, test, options)).metrics['hr@10']).toBe(0);
});

test('with several targets, the figures are those of the lists that recommend gives', async () => {
  const { train, test } = splitByUser(ring({ length: 12, noise: 0.5 }), { testShare: 0.3 });
  const model = new SASRec(SMALL);
  await model.fit(train);
  const ids = (from, to) => Array.from(test.data.events.subarray(from, to), (item) => test.data.items.ids[item]);
  const lists = await model.recommendMany(Array.from(test.cut, (cut, q) => ids(test.start[q], cut)));
  const mean = (metric) =>
    lists.reduce((sum, list, q) => sum + metric(itemsOf(list), ids(test.cut[q], test.end[q]), 5), 0) / lists.length;
  const { metrics } = await evaluate(model, test, { k: 5 });
  expect([metrics['ndcg@5'], metrics['recall@5']]).toEqual([
    expect.closeTo(mean(ndcg), 9),
    expect.closeTo(mean(recall), 9),
  ]);
});

test('the protocol is named, and many repeats bring a warning', async () => {
  const model = await popularity({ a: 2, b: 1 });
  const { test } = leaveOneOut([['a', 'b', 'a']]);
  expect(await evaluate(model, test)).toMatchObject({
    protocol: 'leave-one-out, whole catalogue ranked, seen items excluded',
    warnings: [expect.stringContaining('100% of the targets repeat')],
  });
  expect(await evaluate(model, test, { excludeSeen: false, sampled: 9, sampleBy: 'popularity' })).toMatchObject({
    protocol: 'leave-one-out, ranked against 9 sampled negatives (popularity), seen items included',
    warnings: [expect.stringContaining('fewer than 9 negatives')],
  });
});

test("sampled negatives are distinct, outside the user's events, and follow popularity when asked", () => {
  const histories = [...ring({ users: 100 }), Array(2000).fill('hit')];
  const { test } = leaveOneOut(histories);
  const drawn = (count, by) =>
    histories
      .slice(0, 100)
      .map((_, query) => evaluationNegatives(test, count, by, 0)(query).map((item) => test.data.items.ids[item]));
  for (const by of ['uniform', 'popularity']) {
    drawn(22, by).forEach((negatives, q) =>
      expect(new Set([...negatives, ...histories[q]]).size).toBe(22 + new Set(histories[q]).size),
    );
  }
  const hits = (by) => drawn(1, by).filter(([item]) => item === 'hit').length;
  expect([hits('uniform') < 15, hits('popularity') > 60]).toEqual([true, true]);
});

test('training on the held-out events does not pass unnoticed', async () => {
  const model = new Popularity();
  const { valid, test } = leaveOneOut(ring({ noise: 0 }));
  await expect(model.fit(ring({ noise: 0 }), { valid })).rejects.toThrow('holds the validation targets');
  await model.fit(ring({ noise: 0 }));
  expect((await evaluate(model, test)).warnings).toEqual([expect.stringContaining('trained on these very targets')]);
});

test('topK is a stable sort, cut short', () => {
  const scores = fc.array(fc.constantFrom(NaN, -Infinity, -1, 0, 1, 2, 3, Infinity), { maxLength: 60, size: 'max' });
  const property = fc.property(scores, fc.integer({ min: 1, max: 8 }), (values, k) => {
    const value = (item) => (Number.isNaN(values[item]) ? -Infinity : values[item]);
    const sorted = [...values.keys()]
      .filter((item) => item % 5 !== 0)
      .sort((a, b) => Number(value(a) < value(b)) - Number(value(a) > value(b)));
    expect(topK(Float32Array.from(values), k, (item) => item % 5 === 0)).toEqual(sorted.slice(0, k));
  });
  fc.assert(property, { seed: 1 });
});

test('slices and the variety of the lists, by hand', async () => {
  // The training counts are a 4, b 2, c 1, d 0 and e 0; over all the data, a has 6 and is the only head item.
  const histories = [
    ['a', 'a', 'b', 'c', 'a'],
    ['a', 'b', 'd', 'a'],
    ['a', 'e', 'b'],
    ['c', 'd', 'e'],
  ];
  const { train, test } = leaveOneOut(histories);
  const model = new Popularity();
  await model.fit(train);
  const items = { ...describing({ a: '', b: '' }), categories: [['x', 'y'], ['y']] };
  const { slices, variety } = await evaluate(model, test, { k: [1, 2], excludeSeen: false, items });
  expect(slices.map(({ name, queries, metrics }) => [name, queries, metrics['hr@2']])).toEqual([
    ['head', 2, 1],
    ['tail', 2, 0.5],
    ['length 3', 2, 0.5],
    ['length 4', 1, 1],
    ['length 5', 1, 1],
  ]);
  expect(variety).toMatchObject({
    'coverage@1': 0.2,
    'coverage@2': 0.4,
    'diversity@2': 2,
    'popularityBias@1': 5 / 3.5,
  });
  expect(variety['novelty@2']).toBeCloseTo((Math.log2(12 / 5) + 2) / 2);
});

test('maxQueries ranks a sample, whose queries keep their numbers, users, negatives and slices', async () => {
  const { train, test } = leaveOneOut(ring({ noise: 0.5 }));
  const model = new Popularity();
  await model.fit(train);
  const all = await evaluate(model, test, { targetRanks: true, sampled: 10 });
  const some = await evaluate(model, test, { targetRanks: true, sampled: 10, maxQueries: 7 });
  expect(all.targetRanks.map(({ user }) => user)).toEqual(test.data.users.ids);
  expect(all.targetRanks.filter(({ ranks }) => ranks[0] <= 10).length / all.queries).toBe(all.metrics['hr@10']);
  expect([some.queries, some.protocol]).toEqual([7, expect.stringContaining(`a sample of 7 of ${all.queries}`)]);
  expect(some.targetRanks).toEqual(some.targetRanks.map(({ query }) => all.targetRanks[query]));
  expect(some.targetRanks.at(-1).query).toBeGreaterThan(6);
  expect(all.slices.map(({ name }) => name)).toEqual(expect.arrayContaining(some.slices.map(({ name }) => name)));
});

test('topK of a catalogue that is long enough for the native scan is that sort too', () => {
  const shape = fc.record({
    seed: fc.nat(),
    length: fc.integer({ min: 1024, max: 3000 }),
    levels: fc.constantFrom(3, 300, 1e9),
    oddShare: fc.constantFrom(0, 0.3, 0.997),
    bannedShare: fc.constantFrom(0, 0.2, 0.9),
    k: fc.integer({ min: 1, max: 30 }),
  });
  const property = fc.property(shape, ({ seed, length, levels, oddShare, bannedShare, k }) => {
    const { uniform } = new Random(seed);
    const draw = (_, item) =>
      uniform() < oddShare ? [NaN, -Infinity][item % 2] : Math.floor(levels * (uniform() - 0.5));
    const scores = Float32Array.from({ length }, draw);
    const banned = Array.from({ length }, () => uniform() < bannedShare);
    const value = (item) => (Number.isNaN(scores[item]) ? -Infinity : scores[item]);
    const sorted = [...scores.keys()]
      .filter((item) => !banned[item])
      .sort((a, b) => Number(value(a) < value(b)) - Number(value(a) > value(b)));
    expect(topK(scores, k, (item) => banned[item])).toEqual(sorted.slice(0, k));
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test('variety: false leaves out the variety and nothing else', async () => {
  const { train, test } = leaveOneOut(toDataset(ring()));
  const model = new Popularity();
  await model.fit(train);
  const whole = await evaluate(model, test, { predictions: true });
  expect(Object.keys(whole.variety)).toContain('coverage@10');
  expect(await evaluate(model, test, { predictions: true, variety: false })).toEqual({ ...whole, variety: {} });
  expect((await evaluate(model, test, { variety: false })).metrics).toEqual(whole.metrics);
});
