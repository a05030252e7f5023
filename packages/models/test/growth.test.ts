// Item features and updates. The contract suite runs their main paths on every model.
import { IdMap, leaveOneOut } from '@rec/data';
import { evaluate, fromBytes, SASRec } from '@rec/models';
import { tfIdf, vocabularyOf, wordsOf } from '../src/catalogue/words';
import { describing, itemsOf, ring, scratchFolder, SMALL, THEMED } from './support';

const path = scratchFolder();
const OPTIONS = { ...SMALL, epochs: 10, learningRate: 0.01 };

async function fitted(data, fit, options) {
  const model = new SASRec({ ...OPTIONS, ...options });
  await model.fit(data, fit);
  return model;
}

test('TF-IDF, by hand', () => {
  const items = {
    texts: ['Red red TEA', 'red, tea', 'red 绿茶', 'Ｒｅｄ 茶 cold', 'cold'],
    categories: [['Hot drinks'], ['hot drinks'], [], [], []],
  };
  const wordsAt = (row) => wordsOf(items, row);
  const vocabulary = vocabularyOf(5, wordsAt, (row) => row < 3);
  expect(vocabulary.words).toEqual(['red', 'tea', 'category:hot drinks', '茶']);
  const weights = [(1 + Math.LN2) * Math.log(6 / 4), Math.log(3), Math.log(3)];
  const { offsets, values } = tfIdf(vocabulary, 5, wordsAt);
  expect([...offsets]).toEqual([0, 3, 6, 8, 10, 10]);
  expect([...values.subarray(0, 3)]).toEqual(
    weights.map((weight) => expect.closeTo(weight / Math.hypot(...weights), 6)),
  );
});

test.each([{}, { tied: false, itemBias: true }, { loss: 'gbce', negatives: 4, sparse: true }, { sampler: 'in-batch' }])(
  'with %j, an item with text and no events is recommended from the start',
  async (options) => {
    const model = await fitted(
      THEMED.histories,
      { items: describing({ ...THEMED.texts, novel: 'green thing', blank: '' }) },
      options,
    );
    expect(model.items).toEqual(expect.arrayContaining(['novel', 'blank']));
    expect(itemsOf(await model.recommend(['red1'], { k: 6 }))).toContain('novel');
    expect(itemsOf(await model.recommend(['green1'], { k: 5 }))).not.toContain('novel');
  },
);

test('given vectors serve as words do, and later ones must have the same size', async () => {
  const vectorsOf = (texts, colours = ['red', 'green', 'blue']) => ({
    ...describing(Object.fromEntries(Object.keys(texts).map((id) => [id, '']))),
    vectors: {
      dim: colours.length,
      data: Float32Array.from(
        Object.values(texts).flatMap((text) => colours.map((colour) => 9 + text.includes(colour))),
      ),
    },
  });
  const model = await fromBytes(await (await fitted(THEMED.histories, { items: vectorsOf(THEMED.texts) })).toBytes());
  await expect(model.addItems(vectorsOf({ odd: 'red' }, ['red']))).rejects.toThrow(
    '1 numbers each, but the model was trained on vectors of 3',
  );
  await model.addItems(vectorsOf({ novel: 'green' }));
  expect(itemsOf(await model.recommend(['red1'], { k: 6 }))).toContain('novel');
  expect(itemsOf(await model.similar('novel', { k: 5 })).sort()).toEqual([0, 1, 2, 3, 4].map((i) => `green${i}`));
});

test('an item that came without a description can get one later, and one that cannot be placed is reported', async () => {
  const model = await fitted(THEMED.histories, { items: describing(THEMED.texts) });
  await model.update([['red1', 'late']], { epochs: 0 });
  const warn = jest.spyOn(console, 'warn').mockImplementation(() => {});
  await model.addItems(describing({ late: 'green', odd: 'purple umbrella' }));
  expect(warn.mock.calls).toEqual([[expect.stringContaining("1 of the new items, such as 'odd'")]]);
  warn.mockRestore();
  expect(itemsOf(await model.similar('late', { k: 5 })).sort()).toEqual([0, 1, 2, 3, 4].map((i) => `green${i}`));
});

test('new ids take the form of those that fit was given', async () => {
  const items = describing({ 1: 'red hat', 2: 'red cap', 3: 'red scarf', '04': 'red shoe' });
  const model = await fitted([[1, 2]], { items, epochs: 1 });
  await model.update([['2', '5']], { epochs: 0 });
  expect(model.items).toEqual([1, 2, 3, '04', 5]);
});

test('without features, items give titles alone and nothing can be added by text', async () => {
  const items = describing({ ...THEMED.texts, novel: 'green thing' });
  const model = await fitted(THEMED.histories, { items }, { features: false, epochs: 1 });
  expect([model.title('red1'), model.items.length]).toEqual([THEMED.texts.red1, 15]);
  await expect(model.addItems(items)).rejects.toThrow('no item features');
  await expect(model.fit(ring(), { items })).rejects.toThrow('No item of the data');
  await expect(model.fit(ring(), { items: { ids: new IdMap() } })).rejects.toThrow('readItems');
});

describe('update', () => {
  const timed = (histories, name, start) =>
    histories.flatMap((items, u) => items.map((item, i) => ({ user: `${name}${u}`, item, time: start + i })));
  const old = timed(ring(), 'old', 100);
  const fresh = timed(Array(40).fill(['i1', 'new']), 'new', 500);

  test('with since, earlier events are not counted again, and only a sample of them is trained on', async () => {
    const whole = await fitted(old, {}, { batchSize: 4 });
    const part = await fitted(old, { epochs: 1 });
    const onStep = jest.fn();
    await whole.update([...old, ...fresh], { since: 500, epochs: 1, onStep });
    await part.update(fresh);
    expect(await whole.recommend([])).toEqual(await part.recommend([]));
    expect(onStep).toHaveBeenCalledTimes(20); // all 190 sequences would take 48 steps, and the new ones 10
  });

  test('a handful of new events does not wipe out what was learned', async () => {
    const { test } = leaveOneOut(ring({ seed: 2 }));
    const hitRate = async (model) => (await evaluate(model, test, { k: 1, excludeSeen: false })).metrics['hr@1'];
    const model = await fitted(old, {}, { epochs: 200 });
    expect(await hitRate(model)).toBeGreaterThan(0.8); // 0.9 is the most possible
    const { epochs } = await model.update([...old, ...fresh.slice(0, 6)], { since: 500 });
    expect([epochs, (await hitRate(model)) > 0.8]).toEqual([3, true]);
  });

  describe('with many new events', () => {
    const later = timed(ring({ users: 60, items: 36, seed: 3 }), 'later', 500);
    const all = [...old, ...later];
    let bytes, quarter;
    beforeAll(async () => {
      const model = new SASRec({ ...OPTIONS, batchSize: 4, epochs: 200, patience: 12 });
      quarter = Math.ceil((await model.fit(old)).epochs / 4);
      bytes = await model.toBytes();
    });
    const stepsOf = async (model, events, options) => {
      const onStep = jest.fn();
      await model.update(events, { since: 500, onStep, ...options });
      return onStep.mock.calls.map(([{ steps }]) => steps);
    };

    test("it trains on all the events, for a quarter of the fit's epochs, and knows the old and the new", async () => {
      const model = await fromBytes(bytes);
      // 210 histories make 53 batches of 4.
      expect(await stepsOf(model, all)).toEqual(Array(53 * quarter).fill(53));
      const next = async (history) => (await model.recommend(history, { k: 1 }))[0].item;
      expect([await next(['i3', 'i4']), await next(['i31', 'i32'])]).toEqual(['i5', 'i33']);
    });

    test('it resumes bit for bit', async () => {
      const checkpoint = path('restart');
      const [broken, resumed, unbroken] = await Promise.all([1, 2, 3].map(() => fromBytes(bytes)));
      const stop = new AbortController();
      const stopped = broken.update(all, { since: 500, checkpoint, signal: stop.signal, onEpoch: () => stop.abort() });
      await expect(stopped).rejects.toThrow();
      await resumed.update(all, { since: 500, checkpoint });
      await unbroken.update(all, { since: 500 });
      expect(Buffer.compare(await resumed.toBytes(), await unbroken.toBytes())).toBe(0);
    });

    test('it stays gentle if options are given, or if the data lacks what the model has learned', async () => {
      // The 60 new histories, and 30 old ones, make 23 batches.
      expect(await stepsOf(await fromBytes(bytes), all, { epochs: 1 })).toHaveLength(23);
      const model = await fromBytes(bytes);
      const someOld = old.slice(0, 30 * 8);
      expect((await stepsOf(model, [...someOld, ...later]))[0]).toBe(23);
      // These events cover the last update's, but not the fit's. Of 90 old histories, 30 are replayed.
      const latest = timed(ring({ users: 60, seed: 4 }), 'latest', 900);
      expect((await stepsOf(model, [...someOld, ...later, ...latest], { since: 900 }))[0]).toBe(23);
    });
  });

  test('its options hold for one call, and mistakes leave the model as it was', async () => {
    const model = await fitted(old);
    const { options } = model;
    expect((await model.update(fresh, { epochs: 2, learningRate: 1e-3, dropout: 0 })).epochs).toBe(2);
    expect(model.options).toEqual(options);
    const before = await model.toBytes();
    await expect(model.update(ring(), { since: 900 })).rejects.toThrow('needs events with times');
    await expect(model.update(ring({ seed: 9 }), { learningRate: 1e30 })).rejects.toThrow('no longer finite');
    await expect(new SASRec().update(fresh)).rejects.toThrow('not trained');
    expect(Buffer.compare(await model.toBytes(), before)).toBe(0);
  });

  test('it resumes bit for bit, and only from the same model', async () => {
    const checkpoint = path('update');
    const resumed = await fitted(old);
    const unbroken = await fitted(old);
    await (await fitted(old)).update(fresh, { checkpoint, epochs: 1 });
    await resumed.update(fresh, { checkpoint });
    await unbroken.update(fresh);
    expect(Buffer.compare(await resumed.toBytes(), await unbroken.toBytes())).toBe(0);
    await expect((await fitted(old, { epochs: 1 })).update(fresh, { checkpoint })).rejects.toThrow('another run');
  });

  test('the data of an update counts as trained on', async () => {
    const { train, valid, test } = leaveOneOut(old);
    const model = await fitted(train, { valid, epochs: 1 });
    await model.update(old);
    expect(model.wasTrainedOn(train, valid)).toBe(false);
    expect((await evaluate(model, test)).warnings[0]).toContain('these very targets');
  });
});
