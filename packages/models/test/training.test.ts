import { shuffledOrder } from '@rec/data';
import { leaveOneOut } from '@rec/data';
import { evaluate, fromBytes, GSASRec, SASRec } from '@rec/models';
import { Random } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { itemsOf, modelWith, ring, scratchFolder, SMALL } from './support';

const path = scratchFolder();
const DATA = ring({ users: 300 });
const hinge = (positive, negatives) => tf.mean(tf.relu(tf.add(3, tf.sub(negatives, tf.expandDims(positive, 1)))));

async function fitted(options, data = DATA, fit = {}) {
  const model = new SASRec({ ...SMALL, ...options });
  await model.fit(data, fit);
  return model;
}

test.each([
  { loss: 'sampled-softmax' },
  { loss: 'sampled-softmax', negatives: 4, sparse: true, tied: false },
  { loss: 'bce', sampler: 'unseen' },
  { loss: 'bpr', negatives: 4 },
  { loss: 'bpr-max', sampler: 'popularity', samplerExponent: 0.5 },
  { sampler: 'in-batch', sparse: true },
  { loss: hinge, negatives: 8 },
  { optimizer: 'sgd', learningRate: 0.02, clipNorm: 5, schedule: 'cosine', warmupSteps: 10 },
  { subsequences: 'prefix', targets: 'last', epochs: 4 },
  { subsequences: 'slide', window: 3, block: 'pre-norm', positions: 'absolute', epochs: 4 },
  { preset: 'paper', learningRate: 0.01, dropout: 0.1 },
])('%o learns the ring', async (options) => {
  const model = await fromBytes(await (await fitted({ epochs: 25, ...options })).toBytes());
  const lists = await model.recommendMany(
    Array.from({ length: 28 }, (_, i) => [`i${i}`, `i${i + 1}`]),
    { k: 3 },
  );
  expect(lists.filter((list, i) => itemsOf(list).includes(`i${i + 2}`)).length).toBeGreaterThan(24);
});

test.each([{ loss: 'softmax' }, { loss: 'gbce', t: 1, negatives: 2, shareNegatives: 1 }, { loss: 'gbce', t: 1 }])(
  '%j recovers true probabilities',
  async (options) => {
    const { uniform } = new Random(1);
    const data = Array.from({ length: 3000 }, (_, user) => ['start', uniform() < 0.6 ? 'often' : `rare${user % 8}`]);
    const model = await fitted({ ...options, dropout: 0, batchSize: 100, epochs: 12 }, data);
    const list = await model.recommend(['start'], { probabilities: true, excludeSeen: false });
    expect(list[0]).toEqual({ item: 'often', score: expect.closeTo(0.6, 1) });
    expect(list.reduce((sum, { score }) => sum + score, 0)).toBeCloseTo(1, 1);
  },
);

test.each(['popularity', 'in-batch'])('%s negatives hide popularity, and LogQ brings it back', async (sampler) => {
  const { uniform } = new Random(1);
  const data = Array.from({ length: 3000 }, (_, user) => ['start', uniform() < 0.3 ? 'often' : `rare${user % 7}`]);
  const lead = async (logQ) => {
    const model = await fitted({ sampler, logQ, shareNegatives: 4, dropout: 0, batchSize: 100, epochs: 8 }, data);
    const often = await model.recommend(['start'], { only: ['often'] });
    const rare = await model.recommend(['start'], { only: ['rare3'] });
    return often[0].score - rare[0].score;
  };
  expect(await lead(undefined)).toBeCloseTo(Math.log(3), 0);
  expect(await lead(0)).toBeLessThan(0.5);
});

test('a model that is not calibrated refuses probabilities', async () => {
  const model = new GSASRec(SMALL);
  await model.fit(DATA);
  await expect(model.recommend(['i1'], { probabilities: true })).rejects.toThrow(/not calibrated.*t: 1/);
});

test('sparse updates equal dense ones where an untouched row would not move anyway', async () => {
  const options = {
    loss: 'bce',
    optimizer: 'sgd',
    momentum: 0,
    weightDecay: 0,
    learningRate: 0.01,
    batchSize: 4,
    epochs: 1,
  };
  const data = ring({ users: 40, items: 200 });
  const dense = await fitted(options, data);
  const sparse = await fitted({ ...options, sparse: true }, data);
  const expected = await dense.recommend(data[0]);
  expect(await sparse.recommend(data[0])).toEqual(
    expected.map(({ item, score }) => ({ item, score: expect.closeTo(score, 3) })),
  );
});

test('training stops after `patience` epochs without progress, and keeps the best', async () => {
  const { train, valid } = leaveOneOut(ring({ noise: 0.7 }));
  const model = new SASRec({ ...SMALL, epochs: 100, patience: 3, learningRate: 0.02 });
  const { epochs, bestEpoch, history } = await model.fit(train, { valid, ranking: { excludeSeen: true } });
  const scores = history.map((record) => record.valid['ndcg@10']);
  expect([epochs, bestEpoch]).toEqual([bestEpoch + 3, scores.indexOf(Math.max(...scores)) + 1]);
  expect((await evaluate(model, valid)).metrics['ndcg@10']).toBe(Math.max(...scores));
});

test('on its own small sample, a later epoch that is as good within noise is kept', async () => {
  const { epochs, bestEpoch, history } = await new SASRec({
    ...SMALL,
    epochs: 100,
    patience: 6,
    learningRate: 0.02,
  }).fit(DATA);
  const scores = history.map((record) => record.valid['ndcg@10']);
  expect(bestEpoch).toBeGreaterThan(epochs - 6);
  expect(scores[bestEpoch - 1]).toBeGreaterThan(0.97 * Math.max(...scores));
});

test('an abort keeps the best finished epoch, and a failed fit keeps the old model', async () => {
  const model = new SASRec(SMALL);
  const stop = new AbortController();
  await expect(
    model.fit(DATA, { signal: stop.signal, onStep: ({ epoch }) => epoch === 2 && stop.abort() }),
  ).rejects.toThrow('aborted');
  const expected = await (await fitted({ epochs: 1 })).recommend(['i1']);
  expect(await model.recommend(['i1'])).toEqual(expected);
  await expect(model.fit(DATA, { onEpoch: () => Promise.reject(new Error('mine')) })).rejects.toThrow('mine');
  expect(await model.recommend(['i1'])).toEqual(expected);
});

test('a run that cannot give a usable model fails', async () => {
  await expect(fitted({ subsequences: 'slide', keepTail: false })).rejects.toThrow('window of 51 events');
  await expect(fitted({ epochs: 1, batchSize: 1000, learningRate: 1e25 })).rejects.toThrow(
    /weights overflow.*learningRate/,
  );
});

describe('checkpoints', () => {
  test('a sparse run goes on for more epochs, bit for bit', async () => {
    const options = {
      loss: 'gbce',
      negatives: 3,
      sparse: true,
      batchSize: 4,
      schedule: 'inverse-sqrt',
      warmupSteps: 5,
    };
    const data = ring({ items: 300 });
    const checkpoint = path('sparse');
    await fitted({ ...options, epochs: 1 }, data, { checkpoint });
    const resumed = await fitted(options, data, { checkpoint });
    const unbroken = await fitted(options, data);
    expect(Buffer.compare(await resumed.toBytes(), await unbroken.toBytes())).toBe(0);
  });

  test('one from another run is refused and left whole, naming the difference', async () => {
    const checkpoint = path('other');
    await fitted({ epochs: 1 }, DATA, { checkpoint });
    const before = readFileSync(checkpoint);
    await expect(fitted({ dim: 8 }, DATA, { checkpoint })).rejects.toThrow('dim was 16 and is now 8');
    await expect(fitted({}, DATA.slice(1), { checkpoint })).rejects.toThrow('the fingerprint of the data was');
    expect(before.equals(readFileSync(checkpoint))).toBe(true);
    expect((await fitted({ dim: 8 }, DATA, { checkpoint, resume: false })).options.dim).toBe(8);
  });

  test('a run keeps the defaults that it began with, but not an option that the user has taken back', async () => {
    const checkpoint = path('defaults');
    const withDefault = (dropout) =>
      class extends SASRec {
        static modelName = 'sasrec';
        defaults(...given) {
          return { ...super.defaults(...given), dropout };
        }
      };
    const Earlier = withDefault(0.4);
    const Later = withDefault(0.1);
    await new Earlier({ ...SMALL, weightDecay: 0.1 }).fit(DATA, { checkpoint, epochs: 1 });
    await expect(new Later(SMALL).fit(DATA, { checkpoint })).rejects.toThrow('weightDecay was 0.1 and is now 0.');
    const [resumed, unbroken] = [Later, Earlier].map((Model) => new Model({ ...SMALL, weightDecay: 0.1 }));
    await resumed.fit(DATA, { checkpoint });
    await unbroken.fit(DATA);
    expect(Buffer.compare(await resumed.toBytes(), await unbroken.toBytes())).toBe(0);
  });

  test('ratings, and an option that was not set, count as differences', async () => {
    const checkpoint = path('rated');
    const rated = (rating) => DATA.slice(0, 9).flatMap((items, user) => items.map((item) => ({ user, item, rating })));
    await fitted({ epochs: 1 }, rated(1), { checkpoint });
    await expect(fitted({}, rated(2), { checkpoint })).rejects.toThrow('the checksum of the ratings');
    await expect(fitted({ attentionDropout: 0 }, rated(1), { checkpoint })).rejects.toThrow(
      'attentionDropout was not set and is now 0',
    );
    await expect(new GSASRec().fit(rated(1), { checkpoint })).rejects.toThrow(
      /model was 'sasrec' and is now 'gsasrec'\.$/,
    );
  });

  test('an abort keeps the best epoch even if its checkpoint cannot be written', async () => {
    const model = new SASRec(SMALL);
    const stop = new AbortController();
    const checkpoint = path('gone/state');
    mkdirSync(path('gone'));
    const onEpoch = () => stop.abort(rmSync(path('gone'), { recursive: true }));
    await expect(model.fit(DATA, { checkpoint, signal: stop.signal, onEpoch })).rejects.toThrow('cannot be written');
    expect(model.trained).toBe(true);
  });

  test('a path that will not do is reported before training', async () => {
    const onStep = jest.fn();
    writeFileSync(path('notes'), 'my notes');
    await expect(fitted({}, DATA, { checkpoint: path('nowhere/file'), onStep })).rejects.toThrow(
      'no such file or folder',
    );
    await expect(fitted({}, DATA, { checkpoint: path('notes'), onStep })).rejects.toThrow('Cannot resume from');
    expect(onStep).not.toHaveBeenCalled();
  });
});

test('an encoder that is not causal trains on prefixes, and refuses a loss at every position', async () => {
  const Model = modelWith((x) => tf.tanh(x), false);
  await expect(new Model({ targets: 'all' }).fit(DATA)).rejects.toThrow(/not causal.*own label/);
  const model = new Model({ epochs: 1 });
  await model.fit(DATA);
  expect(model.options).toMatchObject({ targets: 'last', subsequences: 'prefix' });
});

test('a late failure leaves a new model its best epoch, and a trained one as it was', async () => {
  let epochsDone = 0;
  const loss = (...scores) => tf.mul(hinge(...scores), epochsDone < 2 ? 1 : NaN);
  const fit = (model, data, epochs) => {
    epochsDone = 0;
    return model.fit(data, { epochs, onEpoch: () => epochsDone++ });
  };
  const [whole, broken] = [0, 1].map(() => new SASRec({ ...SMALL, loss }));
  const listOf = (model) => model.recommend([model.items[0]]);
  await fit(whole, DATA, 2);
  await expect(fit(broken, DATA, 5)).rejects.toThrow('no longer finite');
  expect(await listOf(broken)).toEqual(await listOf(whole));
  await expect(fit(broken, [['x', 'y', 'z']], 5)).rejects.toThrow('no longer finite');
  expect(await listOf(broken)).toEqual(await listOf(whole));
});

test('seenBias gives the items of a history the chance with which people repeat them, and is kept in the file', async () => {
  const { uniform } = new Random(3);
  const data = Array.from({ length: 1500 }, () => {
    const first = Math.floor(40 * uniform());
    return [first, uniform() < 0.3 ? first : (first + 1 + Math.floor(39 * uniform())) % 40];
  });
  // At this rate the network learns nothing, so the chance of a repeat is the bias's doing.
  const chanceOfRepeat = async (seenBias) => {
    const model = await fromBytes(await (await fitted({ seenBias, epochs: 1, learningRate: 1e-6 }, data)).toBytes());
    const lists = await model.recommendMany(
      data.slice(0, 200).map(([first]) => [first]),
      (index) => ({ only: [data[index][0]], probabilities: true, excludeSeen: false }),
    );
    return lists.reduce((sum, [{ score }]) => sum + score, 0) / lists.length;
  };
  expect(await chanceOfRepeat(true)).toBeCloseTo(0.3, 1);
  expect(await chanceOfRepeat(false)).not.toBeCloseTo(0.3, 1);
});

test('by default a list with seen items is not headed by the last one, and a list without them is not touched', async () => {
  // People stay within a group of five items and never repeat, so an item is most like those that come next to it.
  const { uniform } = new Random(5);
  const data = Array.from({ length: 300 }, (_, user) =>
    Array.from(shuffledOrder(5, uniform).subarray(0, 2), (place) => 5 * (user % 10) + place),
  );
  const histories = Array.from({ length: 50 }, (_, item) => [item]);
  const headedByLast = async (model) => {
    const lists = await model.recommendMany(histories, { k: 1, excludeSeen: false });
    return lists.filter(([{ item }], last) => item === last).length;
  };
  const model = await fitted({}, data);
  const unbiased = await fitted({ seenBias: false }, data);
  expect(await headedByLast(unbiased)).toBeGreaterThan(25);
  expect(await headedByLast(model)).toBe(0);
  expect(await model.recommendMany(histories)).toEqual(await unbiased.recommendMany(histories));
});
