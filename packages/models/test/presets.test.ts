// The tables come from each model's paper and reference code, and not from the presets.
import { toDataset } from '@rec/data';
import { BERT4Rec, DiffuRec, fromBytes, MODELS, SASRec, SequenceModel } from '@rec/models';
import { openDevice, Random } from '@rec/tensor-core';
import { writeFileSync } from 'node:fs';
import { maskedCollator } from '../src/inputs/masked';
import { fixture, WALKS } from './stored-files';
import { describing, ring, scratchFolder, THEMED } from './support';

const path = scratchFolder();

const ALL = { features: false, averaging: 0, precision: 'float32', keepTail: true };
const ADAM = { optimizer: 'adamw', learningRate: 0.001, momentum: 0.9, beta2: 0.999, weightDecay: 0, clipNorm: 0 };
const PLAIN = { ...ALL, ...ADAM, scoring: 'dot', tied: true, itemBias: false, sparse: false, schedule: 'constant' };
const LATEST_WINDOW = { ...PLAIN, subsequences: 'none', targets: 'all', batchSize: 128, shareNegatives: 1 };
const PREFIXES = { ...PLAIN, subsequences: 'prefix', targets: 'last', dim: 64, layers: 2, maxLength: 50 };
const FREQUENCY = { ...PREFIXES, dropout: 0.5, batchSize: 256, epochs: 200, patience: 10, stoppingMetric: 'ndcg@20' };
const ORIGINAL_BLOCK = {
  layers: 2,
  heads: 1,
  block: 'original',
  positions: 'absolute',
  expansion: 1,
  activation: 'relu',
};
const ONE_NEGATIVE = { loss: 'bce', negatives: 1, sampler: 'unseen' };

/** Each model's recipe for short histories, and what differs on MovieLens. */
const PUBLISHED = {
  sasrec: [
    {
      ...LATEST_WINDOW,
      ...ORIGINAL_BLOCK,
      ...ONE_NEGATIVE,
      dim: 50,
      maxLength: 50,
      dropout: 0.5,
      scaleInput: true,
      init: 'xavier',
      beta2: 0.98,
      epochs: 201,
    },
    { maxLength: 200, window: 201, dropout: 0.2 },
  ],
  gsasrec: [
    {
      ...LATEST_WINDOW,
      ...ORIGINAL_BLOCK,
      dim: 128,
      maxLength: 200,
      dropout: 0.5,
      scaleInput: false,
      tied: false,
      init: 'pytorch',
      loss: 'gbce',
      negatives: 256,
      t: 0.75,
      sampler: 'uniform',
      patience: 200,
    },
  ],
  esasrec: [
    {
      ...LATEST_WINDOW,
      dim: 256,
      layers: 1,
      heads: 1,
      maxLength: 50,
      dropout: 0.2,
      expansion: 4,
      positions: 'absolute',
      init: 'xavier-normal',
      loss: 'sampled-softmax',
      negatives: 256,
      logQ: 0,
      beta2: 0.98,
      epochs: 200,
      patience: 50,
    },
    { dim: 64, layers: 2, maxLength: 200, window: 201, dropout: 0.1, epochs: 100 },
  ],
  bert4rec: [
    {
      ...PLAIN,
      dim: 64,
      layers: 2,
      heads: 2,
      expansion: 4,
      maxLength: 50,
      window: 50,
      dropout: 0.5,
      attentionDropout: 0.2,
      block: 'post-norm',
      positions: 'absolute',
      projectOutput: true,
      itemBias: true,
      init: 'truncated-normal',
      loss: 'softmax',
      subsequences: 'slide-back',
      step: 5,
      maskShare: 0.6,
      maskLast: false,
      lastOnlyShare: 1 / 11,
      firstOnlyShare: 0,
      batchSize: 256,
      learningRate: 1e-4,
      adamEpsilon: 1e-6,
      biasCorrection: false,
      weightDecay: 0.01,
      clipNorm: 5,
      warmupSteps: 100,
      schedule: 'linear',
      maxSteps: 400_000,
    },
    { maxLength: 200, window: 200, dropout: 0.2, step: 100, maskShare: 0.2 },
  ],
  'bert4rec blog': [
    {
      ...PLAIN,
      dim: 256,
      heads: 4,
      layers: 6,
      expansion: 4,
      maxLength: 120,
      dropout: 0.1,
      block: 'wide-head',
      positions: 'sinusoidal',
      projectOutput: false,
      tied: false,
      itemBias: true,
      init: 'pytorch',
      loss: 'softmax',
      subsequences: 'none',
      randomWindow: true,
      maskShare: 0.2,
      maskLast: false,
      lastOnlyShare: 0,
      firstOnlyShare: 0,
      batchSize: 512,
      optimizer: 'sgd',
      learningRate: 0.142,
      momentum: 0.85,
      clipNorm: 2,
      epochs: 5000,
    },
  ],
  reclm: [
    {
      ...LATEST_WINDOW,
      ...ONE_NEGATIVE,
      dim: 512,
      layers: 8,
      heads: 8,
      maxLength: 50,
      dropout: 0,
      init: 'normal',
      batchSize: 64,
      learningRate: 3e-4,
      beta2: 0.95,
      weightDecay: 0.1,
      clipNorm: 1,
      warmupSteps: 1000,
      schedule: 'cosine',
      epochs: 50,
    },
  ],
  hstu: [
    {
      ...LATEST_WINDOW,
      dim: 64,
      layers: 4,
      heads: 4,
      maxLength: 50,
      dropout: 0.5,
      positions: 'both',
      scoring: 'cosine',
      cosineScale: 20,
      loss: 'sampled-softmax',
      negatives: 512,
      sampler: 'uniform',
      beta2: 0.98,
      epochs: 201,
    },
    { dim: 50, layers: 2, heads: 1, maxLength: 200, window: 201, dropout: 0.2, negatives: 128, epochs: 101 },
  ],
  gru4rec: [
    {
      ...PREFIXES,
      dim: 100,
      hiddenDim: 100,
      layers: 1,
      dropout: 0,
      normalizeInput: false,
      itemBias: true,
      init: 'xavier',
      loss: 'sampled-softmax',
      negatives: 2048,
      sampler: 'popularity',
      samplerExponent: 0.5,
      shareNegatives: 64,
      logQ: 0,
      batchSize: 64,
      optimizer: 'adagrad',
      learningRate: 0.05,
      momentum: 0,
      sparse: true,
      epochs: 10,
    },
  ],
  fmlprec: [{ ...FREQUENCY, ...ONE_NEGATIVE, expansion: 4, init: 'normal' }],
  bsarec: [
    {
      ...FREQUENCY,
      expansion: 4,
      init: 'normal',
      loss: 'softmax',
      heads: 1,
      alpha: 0.7,
      cutoff: 5,
      learningRate: 5e-4,
    },
  ],
  diffurec: [
    {
      ...PREFIXES,
      dim: 128,
      layers: 4,
      heads: 4,
      expansion: 4,
      dropout: 0.1,
      inputDropout: 0.3,
      positions: 'none',
      init: 'pytorch',
      loss: 'softmax',
      diffusionSteps: 32,
      reverseSteps: 32,
      noiseSchedule: 'trunc-lin',
      noiseScale: 0.001,
      batchSize: 512,
      schedule: 'step',
      decayEpochs: 100,
      epochs: 500,
      validateEvery: 20,
      patience: 100,
    },
  ],
  gcsan: [
    {
      ...PREFIXES,
      heads: 2,
      expansion: 4,
      dropout: 0.5,
      positions: 'none',
      graphSteps: 1,
      attentionShare: 0.6,
      tablePenalty: 5e-5,
      loss: 'softmax',
      batchSize: 2048,
      epochs: 300,
      patience: 10,
      stoppingMetric: 'mrr@10',
    },
  ],
  mclsr: [
    {
      ...PREFIXES,
      maxLength: 20,
      dropout: 0.3,
      init: 'truncated-normal',
      alpha: 0.5,
      interestContrast: 1,
      featureContrast: 0.05,
      temperature: 0.5,
      neighbours: 50,
      edgeDropout: 0.3,
      projectOutput: false,
      hideTargets: false,
      loss: 'sampled-softmax',
      negatives: 1280,
      sampler: 'unseen',
      batchSize: 128,
      patience: 40,
      stoppingMetric: 'ndcg@20',
    },
  ],
};

const TINY = toDataset(WALKS);
const LARGE_CATALOGUE = toDataset(Array.from({ length: 20_000 }, (_, user) => [0, 1, 2].map((i) => 3 * user + i)));
const LONG_HISTORIES = toDataset(ring({ users: 3, length: 150 }));

test('every network has a table', () => {
  const networks = Object.keys(MODELS).filter((name) => MODELS[name].prototype instanceof SequenceModel);
  expect(Object.keys(PUBLISHED)).toEqual(expect.arrayContaining(networks));
});

test.each(Object.keys(PUBLISHED))('the preset of %s is the published recipe, whatever the data', async (title) => {
  const [name, preset = 'paper'] = title.split(' ');
  const [short, onMovieLens] = PUBLISHED[title];
  const device = await openDevice();
  const settled = (data) => new MODELS[name]({ preset }).settle(data, device);
  expect(settled(TINY)).toMatchObject(short);
  expect(settled(LARGE_CATALOGUE)).toEqual(settled(TINY));
  expect(settled(LONG_HISTORIES)).toEqual({ ...settled(TINY), ...onMovieLens });
});

test('under a preset, items give only titles unless features is set', async () => {
  const items = describing({ ...THEMED.texts, unsold: 'red thing' });
  const fitted = async (options, given) => {
    const model = new SASRec({ preset: 'paper', dim: 8, epochs: 1, ...options });
    await model.fit(THEMED.histories, { items: given });
    return model;
  };
  const titled = await fitted({}, items);
  expect(titled.title('red0')).toBe('red thing');
  expect(await titled.recommend(['red0'])).toMatchObject(await (await fitted({})).recommend(['red0']));
  expect((await fitted({ features: true }, items)).items).toContain('unsold');
});

test('only every n-th epoch and the last are validated, and the best of those by the chosen metric is kept', async () => {
  const model = new SASRec({ dim: 8, validateEvery: 3, epochs: 8, stoppingMetric: 'mrr@20' });
  const { history, bestEpoch } = await model.fit(ring({ users: 200 }), { checkpoint: path('every') });
  expect(history.filter(({ valid }) => valid).map(({ epoch }) => epoch)).toEqual([3, 6, 8]);
  expect(history[bestEpoch - 1].valid['mrr@20']).toBeGreaterThan(history[2].valid['mrr@20']);
  const resumed = await model.fit(ring({ users: 200 }), { checkpoint: path('every'), epochs: 9 });
  expect(resumed.history.slice(0, 8)).toEqual(history);
});

test('maxSteps ends training with the epoch that holds that step', async () => {
  const model = new SASRec({ dim: 8, batchSize: 4, maxSteps: 7 });
  expect((await model.fit(WALKS)).epochs).toBe(3);
});

test("the blog's windows end anywhere from the tenth event to the sixth from the end", () => {
  const data = toDataset([[...Array(18).keys()]]);
  const collator = maskedCollator({
    maxLength: 120,
    maskShare: 0.2,
    lastOnlyShare: 0,
    firstOnlyShare: 0,
    randomWindow: true,
  });
  const whole = { user: [0], start: [0], end: [18] };
  const { offsets } = collator.examples(data, whole, new Int32Array(200), new Random(1));
  const lengths = new Set(offsets.slice(1).map((end, window) => end - offsets[window]));
  expect([...lengths].sort()).toEqual([10, 11, 12, 13]);
});

test('completing backwards is taught from every place of a history, not only from its start', () => {
  const data = toDataset([[0, 1, 2, 3, 4]]);
  const collator = maskedCollator({ maxLength: 50, lastOnlyShare: 0, firstOnlyShare: 1 });
  const { targets } = collator.examples(data, { user: [0], start: [0], end: [5] }, new Int32Array(100), new Random(1));
  expect([...new Set(targets)].sort()).toEqual([0, 1, 2, 3]);
});

describe('a run that the first release began', () => {
  const EXPECTED = JSON.parse(new TextDecoder().decode(fixture('v1-presets.json')));
  const items = describing(THEMED.texts);

  test.each(Object.keys(EXPECTED))('%s goes on as it would have there', async (title) => {
    const { model: name, options, list } = EXPECTED[title];
    writeFileSync(path(title), fixture(`v1-${title}.checkpoint`));
    const model = new MODELS[name](options);
    const epochs = [];
    await model.fit(THEMED.histories, { items, checkpoint: path(title), onEpoch: ({ epoch }) => epochs.push(epoch) });
    expect(epochs).toEqual([2, 3]);
    const expected = list.map(({ item, score }) => ({ item, score: expect.closeTo(score, 2) }));
    const loaded = await fromBytes(await model.toBytes());
    expect(await loaded.recommend(['red0'], { k: 3 })).toMatchObject(expected);
    // The checkpoint that it has now written resumes too.
    await model.fit(THEMED.histories, { items, checkpoint: path(title) });
  });

  test('is still refused under other options', async () => {
    writeFileSync(path('other'), fixture('v1-bert4rec-paper.checkpoint'));
    const fit = (model) => model.fit(THEMED.histories, { items, checkpoint: path('other') });
    await expect(fit(new BERT4Rec({ ...EXPECTED['bert4rec-paper'].options, dim: 6 }))).rejects.toThrow('dim was 4');
    await expect(fit(new DiffuRec({ dim: 4 }))).rejects.toThrow("model was 'bert4rec'");
  });
});
