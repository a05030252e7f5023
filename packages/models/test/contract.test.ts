// The twelve behaviours that users rely on, on every built-in model. A model joins by being listed in MODELS.
import { leaveOneOut, toDataset } from '@rec/data';
import { Auto, evaluate, fromBytes, HSTU, load, MODELS, SequenceModel } from '@rec/models';
import * as tf from '@tensorflow/tfjs-core';
import { describing, itemsOf, ring, scratchFolder, SMALL, THEMED } from './support';

const path = scratchFolder();
const DATA = ring();

/** `tf.memory` needs a back end, which a counting model never starts. */
const tensorCount = () => tf.engine().state.numTensors;

const HOUR = 3600;
const SECRET_BASKET = ['i7', 'i19'];
const visit = (user, hour, items, more) =>
  items.map((item, i) => ({ user, item, time: 1.7e9 + hour * HOUR + i, ...more }));
const TROUBLED = [
  ...DATA.flatMap((history, user) => [
    ...visit(user, user, history),
    ...visit(user, user + 0.5, ['dud'], { event: 'dislike' }),
  ]),
  ...DATA.flatMap((_, hour) => visit('bot', hour, ['i1', 'test-page'])),
  ...visit('early bird', 87_600, ['late0', 'late1', 'late2'], { quantity: 1e40 }),
  ...visit('private', 100, ['secret', ...SECRET_BASKET]),
];

const CASES = [
  ...Object.entries(MODELS).map(([name, Model]) => [name, Model, Model === Auto ? { network: 'sasrec' } : {}]),
  ['auto without a network', Auto, { network: false }],
];

describe.each(CASES)('%s', (name, Model, own) => {
  const learns = Model.prototype instanceof SequenceModel || Boolean(own.network);
  const testUnless = (reason) => (title, body) =>
    reason ? test.skip(`${title} (${reason})`, body) : test(title, body);
  const testIfLearns = testUnless(!learns && 'it trains no network');
  // These train on every prefix of a history, so a batch of the usual size would make seven times the steps.
  const batchSize = ['bsarec', 'fmlprec', 'diffurec', 'gcsan', 'mclsr'].includes(name) ? 128 : SMALL.batchSize;
  const create = (options = {}) =>
    new Model(learns ? { ...SMALL, batchSize, ...own, ...options } : { ...own, seed: options.seed });
  const fitted = async (data, options, fit) => {
    const model = create(options);
    await model.fit(data, fit);
    return model;
  };
  let model;
  beforeAll(async () => (model = await fitted(DATA)));

  const readsOrder = !['popularity', 'topfreq', 'trending', 'ease'].includes(name);
  testUnless(!readsOrder && 'it does not read the order of events')('it learns a planted pattern', async () => {
    const { train, valid, test } = leaveOneOut(ring({ users: 300 }));
    const { metrics } = await evaluate(
      await fitted(
        train,
        { dim: 32, epochs: 20, patience: 3, batchSize: undefined },
        { valid, ranking: { excludeSeen: false } },
      ),
      test,
      {
        k: 1,
        excludeSeen: false,
      },
    );
    expect(metrics['hr@1']).toBeGreaterThan(0.8); // 0.9 is the most possible, and 0.03 is chance
  });

  testIfLearns('an item is added by its text, without training and without changing another score', async () => {
    const trained = await fitted(
      THEMED.histories,
      { epochs: 20, learningRate: 0.01 },
      { items: describing(THEMED.texts) },
    );
    const own = await fromBytes(await trained.toBytes());
    await own.addItems(describing({ novel: 'A green novelty', red1: 'blue' }));
    const history = ['blue0', 'red1'];
    expect(itemsOf(await own.recommend(history, { k: 6 }))).toContain('novel');
    expect(await own.recommend(history, { exclude: ['novel'] })).toEqual(await trained.recommend(history));
  });

  test('an update grows the catalogue, which alone changes no score, and learns the new events', async () => {
    const news = Array(160).fill(['i1', 'i2', 'new']);
    const grown = await fromBytes(await model.toBytes());
    const updated = await fromBytes(await model.toBytes());
    await grown.update([['new']], { epochs: 0 });
    expect(grown.items).toEqual([...model.items, 'new']);
    expect(await grown.recommend(['i1'], { exclude: ['new'] })).toEqual(await model.recommend(['i1']));
    await updated.update(news, { epochs: 10, learningRate: 0.01 });
    expect(itemsOf(await updated.recommend(['i1', 'i2'], { k: 1 }))).toEqual(['new']);
  });

  testIfLearns('it trains under every loss', async () => {
    for (const loss of ['softmax', 'sampled-softmax', 'bce', 'gbce', 'bpr', 'bpr-max']) {
      const { history } = await create({ loss, learningRate: 0.01, batchSize: 64, epochs: 3 }).fit(THEMED.histories);
      expect([loss, history.at(-1).loss < history[0].loss]).toEqual([loss, true]);
    }
  });

  test('1. callers see their own ids, also after saving', async () => {
    const ids = ['007', '1234567890123456789', 1234567890123456788n, 12, 0, '__proto__', 7];
    const own = await fitted([ids, ['12', '0', '007'], ids.toReversed()]);
    for (const copy of [own, await fromBytes(await own.toBytes())]) {
      expect(new Set(itemsOf(await copy.recommend([], { k: 20 })))).toEqual(new Set(ids));
      expect(new Set(itemsOf(await copy.recommend(['12', { item: 0 }, '7'], { k: 20 })))).toEqual(
        new Set(ids.slice(0, 3).concat('__proto__')),
      );
    }
  });

  test('2. times keep their precision, and equal times the order of the input', async () => {
    const events = DATA.flatMap((history, user) =>
      history.map((item, i) => ({ user, item, time: 1_700_000_000_000 + (i >> 1) })),
    );
    const lateFirst = events.toSorted((a, b) => a.user - b.user || b.time - a.time);
    const { events: indices, items, offsets } = toDataset(lateFirst);
    expect(
      DATA.map((_, user) => Array.from(indices.subarray(offsets[user], offsets[user + 1]), (item) => items.ids[item])),
    ).toEqual(DATA);
    const list = await (await fitted(events, Model === HSTU && { timeBias: false })).recommend(['i3']);
    // Auto reads the times, so its scores differ.
    if (Model === Auto) expect(list[0].item).toBe('i4');
    else expect(list).toEqual(await model.recommend(['i3']));
  });

  test('3. unknown items are skipped, and a list is short rather than filled', async () => {
    expect(await model.recommend(['new', 'i1', 'newer', 'i2'])).toEqual(await model.recommend(['i1', 'i2']));
    await expect(model.recommend(['i1', 'new'], { unknown: 'error' })).rejects.toThrow("'new'");
    const small = await fitted([['a', 'b', 'c'], ['c', 'b'], ['c']]);
    expect(itemsOf(await small.recommend(['new']))).toEqual(['c', 'b', 'a']);
    expect(itemsOf(await small.recommend(['b', 'b'])).sort()).toEqual(['a', 'c']);
    expect(itemsOf(await small.recommend(['b'], { excludeSeen: false, exclude: ['a'] })).sort()).toEqual(['b', 'c']);
    expect(itemsOf(await small.recommend(['b'], { only: ['a', 'a', 'b', 'new'] }))).toEqual(['a']);
    expect(itemsOf(await small.similar('a')).sort()).toEqual(['b', 'c']);
  });

  test('3. a history longer than the model reads is still all excluded', async () => {
    const history = ['i0', ...Array(400).fill('i5')];
    expect(itemsOf(await model.recommend(history, { k: 100 }))).toHaveLength(28);
  });

  test('a list goes with a cart whatever its order, and holds none of its items', async () => {
    for (const history of [[], ['i20', 'i3']]) {
      const options = { k: 100, excludeSeen: false };
      const list = await model.recommend(history, { ...options, cart: ['i3', 'new', 'i9', 'i14', 'i3'] });
      expect(list).toHaveLength(27);
      expect(itemsOf(list).filter((item) => ['i3', 'i9', 'i14'].includes(item))).toEqual([]);
      expect(await model.recommend(history, { ...options, cart: new Set(['i14', 'i9', 'i3']) })).toEqual(list);
    }
  });

  test('a refit learns from the validation events, and from no test event', async () => {
    const { train, valid } = leaveOneOut(DATA.map((history) => [...history, 'valid', 'test']));
    const own = await fitted(train, { learningRate: 0.01, batchSize: SMALL.batchSize }, { valid });
    expect(itemsOf(await own.recommend([], { k: 1 }))).not.toEqual(['valid']);
    await own.refit(train, { valid });
    const popular = itemsOf(await own.recommend([], { k: 100 }));
    expect([popular[0], popular.at(-1)]).toEqual(['valid', 'test']);
    expect(itemsOf(await own.recommend(['i1', 'i2']))).toContain('valid');
    expect(own.wasTrainedOn(train, valid)).toBe(false);
  });

  test('4. a history gets the same list alone or in a batch, before and after saving', async () => {
    const histories = [...DATA.map((history, i) => history.slice(i % 9)), Array(70).fill('i1')];
    const alone = await Promise.all(histories.map((history) => model.recommend(history)));
    expect(await model.recommendMany(histories)).toEqual(alone);
    await model.save(path(name));
    for (const copy of [await load(path(name)), await Model.fromBytes(await model.toBytes())]) {
      expect(copy).toBeInstanceOf(Model);
      expect(await copy.recommendMany(histories)).toEqual(alone);
    }
  });

  test('5. a seed gives one model', async () => {
    const bytes = async (seed) => (await fitted(DATA, { seed, threads: 2, dim: 64, epochs: 1 })).toBytes();
    const first = await bytes(1);
    expect(Buffer.compare(first, await bytes(1))).toBe(0);
    // A file records its seed, so the scores are compared. Only networks and Auto's ranker draw random numbers.
    const listOf = async (file) => JSON.stringify(await (await fromBytes(file)).recommend(['i1']));
    expect((await listOf(first)) !== (await listOf(await bytes(2)))).toBe(learns || Model === Auto);
  });

  testIfLearns('5. stopping anywhere and going on gives the model of an unbroken run', async () => {
    const checkpoint = path(`${name}.checkpoint`);
    let perEpoch;
    await fitted(DATA, { epochs: 1 }, { onStep: ({ steps }) => (perEpoch = steps) });
    for (const steps of [2, perEpoch - 2, 3]) {
      const stop = new AbortController();
      let taken = 0;
      const onStep = () => ++taken === steps && stop.abort();
      await expect(create().fit(DATA, { checkpoint, signal: stop.signal, onStep })).rejects.toMatchObject({
        name: 'AbortError',
      });
    }
    const epochs = [];
    const resumed = await fitted(DATA, {}, { checkpoint, onEpoch: ({ epoch }) => epochs.push(epoch) });
    expect(epochs).toEqual([2, 3]);
    expect(Buffer.compare(await resumed.toBytes(), await model.toBytes())).toBe(0);
  });

  test.each([
    ['five sequences of three items', [[1, 2, 3], [2, 3], [3, 1], [1], [1, 2, 3, 1]], 3],
    ['one item', [['a', 'a', 'a']], 1],
    [
      'users who have seen everything',
      [
        [1, 2],
        [2, 1],
      ],
      2,
    ],
  ])('6. %s train, with the default options', async (_, data, items) => {
    const tiny = new Model();
    await tiny.fit(data, { epochs: 10 });
    const list = await tiny.recommend([data[0][0]], { excludeSeen: false });
    expect(list.map(({ score }) => Number.isFinite(score))).toEqual(Array(items).fill(true));
    expect(await tiny.recommend(data[0])).toEqual([]);
  });

  testIfLearns('6. a loss that stops being finite says what to change', async () => {
    await expect(fitted(DATA, { learningRate: 1e30 })).rejects.toThrow(/no longer finite.*Lower learningRate/);
    await expect(fitted([[1], [2]])).rejects.toThrow('two events');
  });

  test('7. sampled evaluation is repeatable, and no harder than the whole catalogue', async () => {
    const { test } = leaveOneOut(DATA);
    const score = async (options) => (await evaluate(model, test, options)).metrics['ndcg@10'];
    expect(await score({ sampled: 12 })).toBe(await score({ sampled: 12 }));
    expect(await score({ sampled: 12 })).toBeGreaterThan(await score({}));
    expect(await score({ sampled: 1000 })).toBe(await score({}));
  });

  test('8. calls leave no tensor behind, and dispose frees the rest', async () => {
    const before = tensorCount();
    const own = await fitted(DATA, { epochs: 1 });
    await own.recommend(['i1']);
    const held = tensorCount();
    await own.fit(DATA);
    await own.update(DATA, { epochs: 1 });
    await Promise.all([
      own.recommendMany(DATA),
      own.similar('i1'),
      own.toBytes(),
      evaluate(own, leaveOneOut(DATA).test),
    ]);
    expect(tensorCount()).toBe(held);
    const pending = own.recommendMany(DATA);
    own.dispose();
    expect(await pending).toHaveLength(DATA.length);
    expect(tensorCount()).toBe(before);
    await expect(own.recommend(['i1'])).rejects.toThrow('not trained');
  });

  (Model === Auto ? testUnless("its ranker's batches grow with the data, up to a fixed size") : testIfLearns)(
    '8. the largest tensor does not grow with the users or their prefixes',
    async () => {
      const peak = async (users) => {
        const data = ring({ users, items: 300, length: 4, noise: 1 });
        const before = tf.memory().numBytes;
        const { kernels } = await tf.profile(async () =>
          (await fitted(data, { epochs: 1, batchSize: 128, subsequences: 'prefix', targets: 'last' })).recommendMany(
            data,
          ),
        );
        return kernels.reduce((most, { totalBytesSnapshot }) => Math.max(most, totalBytesSnapshot - before), 0);
      };
      expect(await peak(1000)).toBeLessThan(1.3 * (await peak(250)));
    },
  );

  testIfLearns('9. fit gives the event loop a turn between steps, and two fits share a process', async () => {
    let turns = 0;
    let running = true;
    const tick = () => running && (turns++, setImmediate(tick));
    tick();
    const seen = [];
    const [first] = await Promise.all([
      fitted(DATA, {}, { onStep: () => seen.push(turns) }),
      fitted(ring({ items: 9 }), { dim: 8, threads: 2 }),
    ]);
    running = false;
    expect(new Set(seen).size).toBe(seen.length);
    expect(await first.recommend(['i1'])).toEqual(await model.recommend(['i1']));
  });

  testUnless(learns && 'it has steps, as above')(
    '9. a long count gives the event loop turns, and can be aborted',
    async () => {
      const stop = new AbortController();
      setImmediate(() => stop.abort('enough'));
      await expect(create().fit(DATA, { signal: stop.signal })).rejects.toBe('enough');
    },
  );

  test("9. fit obeys a signal, and leaves the application's back end alone", async () => {
    await expect(create().fit(DATA, { signal: AbortSignal.abort('enough') })).rejects.toBe('enough');
    await model.recommend(['i1']);
    expect(tf.getBackend()).not.toBe('rec-native');
  });

  test('10. a wrong or misspelt option fails at once', async () => {
    expect(() => new Model({ sede: 1 })).toThrow(/'sede'.*seed/);
    expect(() => new Model({ seed: -1 })).toThrow(/seed must be a whole number.*-1/);
    expect(() => new Model({ device: 'tpu' })).toThrow(/'auto', 'native'.*'tpu'/);
    await expect(create().fit(DATA, { epoch: 1 })).rejects.toThrow(/'epoch'.*epochs/);
    await expect(create().fit([])).rejects.toThrow(/no events|empty/);
    await expect(model.recommend(['i1'], { k: 0 })).rejects.toThrow(/k must be.*0/);
    await expect(model.recommend(['i1'], { exclude: 'i2' })).rejects.toThrow(
      "exclude must be a list of item ids, not 'i2'",
    );
    await expect(model.recommend('i1')).rejects.toThrow('must be a list');
    await expect(evaluate(model, leaveOneOut(DATA).test, { K: 5 })).rejects.toThrow(/'K'.*k/);
    if (!learns) return;
    expect(() => new Model({ loss: 'hinge' })).toThrow(/'softmax'.*'hinge'/);
    expect(() => new Model({ dim: 50, heads: 4 })).toThrow('heads is 4 and dim is 50');
    expect(() => new Model({ dropout: 1 })).toThrow(/dropout.*not 1/);
  });

  test('11. an update that is done twice is done once', async () => {
    const whole = [...DATA, ...ring({ users: 20, seed: 2 })];
    const copy = await fromBytes(await model.toBytes());
    await copy.update(whole, { epochs: 1 });
    const once = await copy.toBytes();
    for (const again of [whole, DATA, whole.slice(0, -1)]) await copy.update(again, { epochs: 1 });
    expect(copy.info().events).toBe(whole.flat().length);
    expect(Buffer.compare(await copy.toBytes(), once)).toBe(0);
  });

  describe('12. with a bot, a dud, an order of the far future and a secret basket in the log', () => {
    let wary;
    beforeAll(async () => (wary = await fromBytes(await (await fitted(TROUBLED, { learningRate: 0.01 })).toBytes())));

    test('none of them is shown to everybody', async () => {
      const lists = [
        await wary.recommend([], { k: 20 }),
        await wary.recommend(['i1'], { k: 5 }),
        await wary.recommend([], { cart: ['i1'], k: 5 }),
      ];
      expect(itemsOf(lists.flat()).filter((item) => !/^i\d/.test(item))).toEqual([]);
    });

    test('an item that one person bought does not lead to the rest of their basket', async () => {
      const lists = [await wary.similar('secret', { k: 3 }), await wary.recommend([], { cart: ['secret'], k: 3 })];
      for (const list of lists)
        expect(SECRET_BASKET.filter((item) => itemsOf(list).includes(item))).not.toEqual(SECRET_BASKET);
    });

    test('what a person turned down is not offered to them', async () => {
      const history = ['i1', { item: 'i2', event: 'dislike' }, 'i3', { item: 'i3', quantity: -1 }];
      const list = await wary.recommend(history, { k: 100, excludeSeen: false });
      expect(list).toEqual(await wary.recommend(['i1'], { k: 100, excludeSeen: false, exclude: ['i2', 'i3'] }));
    });
  });

  test('a page holds each item once, and its first shelf is the list of recommend', async () => {
    const kinds = ['for-you', 'again', 'new', 'with', 'similar', 'trending'];
    const shelves = kinds.map((kind) => ({ kind, k: 3 }));
    const page = await model.page(['i1', 'i2'], { shelves, item: 'i20' });
    expect(page[0].items).toEqual(await model.recommend(['i1', 'i2'], { k: 3, exclude: ['i20'] }));
    expect(itemsOf(page[1].items).sort()).toEqual(['i1', 'i2']);
    expect(new Set(page.flatMap(({ items }) => itemsOf(items))).size).toBe(17);
  });
});
