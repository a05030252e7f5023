// What is particular to one model.
import { toDataset } from '@rec/data';
import { decodeSafetensors } from '@rec/data/internal/safetensors';
import { listOverlap } from '@rec/metrics';
import { BERT4Rec, BSARec, DiffuRec, FMLPRec, GCSAN, MCLSR, MODELS, RecLM, SequenceModel } from '@rec/models';
import { openDevice, Random } from '@rec/tensor-core';
import * as tf from '@tensorflow/tfjs-core';
import { readFileSync } from 'node:fs';
import { addToCatalogue, emptyCatalogue } from '../src/catalogue/catalogue';
import { maskedCollator } from '../src/inputs/masked';
import { itemsOf, ring, scratchFolder, SMALL } from './support';

const path = scratchFolder();
const run = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => `i${from + i}`);

describe('BERT4Rec', () => {
  const model = new BERT4Rec({ ...SMALL, dim: 32, maxLength: 4, epochs: 25, learningRate: 0.01 });
  beforeAll(() => model.fit(ring({ users: 200, noise: 0 })));

  test('complete grows a sequence at either end, past the window, and keeps what it does not know', async () => {
    expect(await model.complete(run(10, 11), { count: 6 })).toEqual(run(10, 17));
    expect(await model.complete(run(10, 11), { count: 6, direction: 'before' })).toEqual(run(4, 11));
    expect(await model.complete(['new', { item: 'i10' }, 'i11'])).toEqual(['new', ...run(10, 12)]);
    const both = await model.complete(run(14, 15), { count: 12, direction: 'both' });
    const first = Number(both[0].slice(1));
    expect([both, first > 2 && first < 14]).toEqual([run(first, first + 13), true]);
  });

  test('complete never repeats an item, and stops when none is left', async () => {
    const all = await model.complete(['i3'], { count: 99, direction: 'both', exclude: new Set(['i4']).values() });
    expect(all.toSorted()).toEqual(run(0, 29).toSpliced(4, 1).sort());
    await expect(model.complete(['i3'], { direction: 'up' })).rejects.toThrow(/'after'.*'up'/);
  });

  test('masks are drawn afresh, hide exactly the targets, and never the whole window', () => {
    const collator = maskedCollator({
      maxLength: 5,
      targets: 'masked',
      maskShare: 0.99,
      maskLast: false,
      lastOnlyShare: 0,
      firstOnlyShare: 0,
    });
    const data = toDataset([[0, 1, 2, 3, 4]]);
    const fragments = { user: [0], start: [0], end: [5] };
    const shown = Array.from({ length: 40 }, (_, step) => {
      const { items, wanted, targets } = collator.examples(data, fragments, Int32Array.of(0), new Random(step));
      expect([targets, targets.length, [...wanted].map((row) => items[row])]).toEqual([wanted, 4, [-1, -1, -1, -1]]);
      return Math.max(...items);
    });
    expect(new Set(shown).size).toBe(5);
  });

  test('maskLast ends every window on a mask, at varied places', () => {
    const collator = maskedCollator({
      maxLength: 6,
      maskShare: 0,
      maskLast: true,
      lastOnlyShare: 0,
      firstOnlyShare: 0,
    });
    const data = toDataset([[0, 1, 2, 3, 4, 5]]);
    const fragments = { user: [0], start: [0], end: [6] };
    const windows = Array.from({ length: 40 }, (_, step) =>
      collator.examples(data, fragments, Int32Array.of(0), new Random(step)).items.join(' '),
    );
    expect(new Set(windows)).toEqual(new Set(['0 1 2 -1', '0 1 2 3 -1', '0 1 2 3 4 -1']));
  });
});

test.each([
  [BSARec, 12_101, 878_208],
  [BSARec, 3646, 337_088],
  [FMLPRec, 12_101, 851_200],
])("%p with preset 'paper' and %i items has the published %i parameters", async (Model, items, parameters) => {
  const model = new Model({ preset: 'paper' });
  const device = await openDevice();
  const data = toDataset([[...Array(items).keys()]]);
  const network = model.createNetwork(device, addToCatalogue(emptyCatalogue(), { data }), model.settle(data, device));
  expect(Object.values(network.parameters()).reduce((sum, { size }) => sum + size, 0)).toBe(parameters);
});

test.each([BSARec, FMLPRec, DiffuRec, BERT4Rec])('%p refuses a loss at every position', async (Model) => {
  await expect(new Model({ targets: 'all' }).fit(ring())).rejects.toThrow(/not causal.*own label/);
});

test.each([
  ...Object.keys(MODELS)
    .filter((name) => MODELS[name].prototype instanceof SequenceModel)
    .map((name) => [name, 'paper']),
  ['bert4rec', 'blog'],
])("%s trains with preset '%s'", async (name, preset) => {
  const model = new MODELS[name]({ preset, dim: 16, layers: 1, warmupSteps: 0, epochs: 6, learningRate: 0.01 });
  const { history } = await model.fit(ring({ users: 60, items: 8, noise: 0 }));
  expect(history.at(-1).loss).toBeLessThan(history[0].loss);
  expect(await model.recommend(['i1'], { k: 2 })).toHaveLength(2);
});

test.each(['sasrec', 'gru4rec'])("%s's preset gives up its sampler for a full softmax", async (name) => {
  const model = new MODELS[name]({ preset: 'paper', loss: 'softmax', dim: 8, epochs: 1 });
  await model.fit(ring({ users: 5 }));
  expect(model.options).toMatchObject({ loss: 'softmax', sampler: 'uniform', scoring: 'dot' });
});

test("RecLM's heads must fit together", async () => {
  expect(() => new RecLM({ heads: 4, keyValueHeads: 3 })).toThrow('they are 3 and 4');
  await expect(new RecLM({ dim: 6, heads: 2 }).fit(ring())).rejects.toThrow('even dim / heads');
});

describe('DiffuRec', () => {
  const model = new DiffuRec({ ...SMALL, reverseSteps: 4 });
  beforeAll(() => model.fit(ring(), { checkpoint: path('diffurec') }));

  test('draws are seeded, and differ more with more noise', async () => {
    const draw = async (options) => (await model.sample(['i1', 'i2'], { draws: 4, k: 5, ...options })).map(itemsOf);
    expect((await draw({ seed: 1 })).slice(0, 3)).toEqual((await draw({ seed: 0 })).slice(1));
    expect(listOverlap(await draw({ noiseScale: 0 }))).toBe(1);
    expect(listOverlap(await draw({ noiseScale: 1, reverseSteps: 32 }))).toBeLessThan(0.8);
    await expect(draw({ reverseSteps: 33 })).rejects.toThrow('only 32 diffusionSteps');
  });

  test('the step sampler is fed the losses', () => {
    const { data } = decodeSafetensors(readFileSync(path('diffurec'))).tensors['procedure.stepLosses'];
    expect([data.length, data.every((loss) => loss > 0)]).toEqual([320, true]);
  });

  test("each example's loss is weighed by its step's importance", async () => {
    const procedure = model.createTrainingStep({
      ...model.options,
      stepSampler: 'fixed',
      diffusionSteps: 2,
      noiseSchedule: 'cosine',
    });
    const draws = [0.1, 0.9]; // steps 0 and 1, whose probabilities are 2/3 and 1/3
    const batch = {
      targets: Int32Array.of(0, 0),
      random: { uniform: () => draws.shift(), uint32: () => 0 },
    };
    const step = {
      batch,
      whole: batch,
      firstTarget: 0,
      encode: () => null,
      weightedLoss: (_, shares) => tf.dot([4, 10], shares),
    };
    const loss = (await openDevice()).run(
      () => procedure.computeLoss({ ...step, vectors: { input: tf.ones([1, 16]) } }).dataSync()[0],
    );
    expect(loss).toBeCloseTo((4 * 0.75 + 10 * 1.5) / 2);
  });
});

test('GCSAN refuses a loss at every position, since its graph shows each item the next', async () => {
  await expect(new GCSAN({ targets: 'all' }).fit(ring())).rejects.toThrow('gcsan is not causal');
});

describe('MCLSR', () => {
  test('its file holds nothing of the users or the graphs, with either kind of negatives', async () => {
    for (const options of [{}, { loss: 'sampled-softmax', sampler: 'in-batch', logQ: 1 }, { preset: 'paper' }]) {
      const model = new MCLSR({ ...SMALL, epochs: 1, ...options });
      await model.fit(ring({ users: 40 }));
      const names = Object.keys(decodeSafetensors(await model.toBytes()).tensors);
      expect(names.filter((name) => !/^(catalogue|ledger|weights.(items|encoder|seenBias))/.test(name))).toEqual([]);
    }
    expect(() => new MCLSR({ sparse: true })).toThrow('graphs reach every item');
  });

  test('with no part for the graphs, it learns as if their weight were tiny', async () => {
    const lossesWith = async (interestContrast) => {
      const model = new MCLSR({ ...SMALL, dropout: 0, alpha: 1, interestContrast, featureContrast: 0 });
      const { history } = await model.fit(ring({ users: 40 }));
      return history.map(({ loss }) => loss);
    };
    const throughGraphs = await lossesWith(1e-12);
    expect(await lossesWith(0)).toEqual(throughGraphs.map((loss) => expect.closeTo(loss, 4)));
    expect((await lossesWith(1))[0]).toBeGreaterThan(throughGraphs[0] + 0.1);
  });

  test("a step's graph has no edge between a user and their target", async () => {
    const model = new MCLSR({ dim: 2 });
    const data = toDataset([
      [0, 1],
      [1, 0],
    ]);
    const device = await openDevice();
    const views = device.run(() => model.createTrainingStep(model.settle(data, device), data));
    const { values } = views.userItemGraph({ targetUsers: Int32Array.of(0), targets: Int32Array.of(1) });
    expect([...values]).toEqual([0.5, 0, 0.5, 0.5, 0.5, 0.5, 0, 0.5].map((x) => expect.closeTo(x)));
    views.dispose();
  });
});
