import { leaveLastBasketOut, shuffledOrder, toDataset } from '@rec/data';
import { Auto, evaluate, fromBytes, GRU4Rec, PCTM, Popularity, SASRec, TopFreq } from '@rec/models';
import { Random } from '@rec/tensor-core';
import { countLog } from '../src/models/auto/counts';
import { toBasketLog } from '../src/models/auto/log/baskets';
import { shapeOf } from '../src/models/auto/log/shape';
import { holdBackBaskets } from '../src/models/auto/purposes/hold-back';
import { roundsOf } from '../src/models/auto/purposes/rounds';
import { softmaxLoss } from '../src/models/auto/ranker/descent';
import { countsByCode, NEIGHBOURS } from '../src/models/auto/tables/neighbours';
import { TOTALS } from '../src/models/auto/tables/totals';
import { onProcessor } from '../src/models/counting/linear';
import { grocery, noise } from './shops';
import { fixture } from './stored-files';
import { describing, itemsOf, modelWith, ring, SMALL } from './support';

const GROCERY = grocery();
const historyOf = (user) => GROCERY.filter((event) => event.user === user);
const ndcg = async (model, holdout, options) => (await evaluate(model, holdout, options)).metrics['ndcg@10'];

async function fitted(data, options, fit) {
  const model = new Auto({ network: false, ...options });
  return { model, summary: await model.fit(data, fit) };
}

async function tested(model, events, split = leaveLastBasketOut) {
  const { train, valid, test } = split(events);
  await model.fit(train, { valid });
  return ndcg(model, test);
}

describe('on orders', () => {
  let model, summary;
  beforeAll(async () => ({ model, summary } = await fitted(GROCERY)));

  test('it finds that people buy again, says so, and its file keeps that', async () => {
    expect(summary.findings[0]).toMatch(/has baskets.*Lists include/);
    expect(summary.findings[1]).toMatch(/^What carries the result: what the person has had before/);
    const loaded = await fromBytes(await model.toBytes());
    const history = [1, 2, 3].map((basket) => ({ item: 'p7', basket }));
    expect(loaded.options.excludeSeen).toBe(false);
    expect(itemsOf(await loaded.recommend(history, { k: 1 }))).toEqual(['p7']);
    expect(itemsOf(await loaded.recommend(history, { excludeSeen: true }))).not.toContain('p7');
  });

  test('a cart brings what is bought with it, with or without a history', async () => {
    for (let item = 0; item < 40; item += 2) {
      const cart = [`p${item}`];
      expect(itemsOf(await model.recommend([], { cart, k: 1 }))).toEqual([`p${item + 1}`]);
      expect(itemsOf(await model.recommend(historyOf(item), { cart, k: 5 }))).toContain(`p${item + 1}`);
      expect(itemsOf(await model.similar(cart[0], { k: 1 }))).toEqual([`p${item + 1}`]);
    }
  });

  test("the order of a basket's lines changes no list, and a return is no purchase", async () => {
    const history = historyOf(5);
    const list = await model.recommend(history);
    expect(await model.recommend(history.toReversed().toSorted((a, b) => a.basket - b.basket))).toEqual(list);
    const returned = { item: 'p3', basket: 'credit', quantity: -1, time: history.at(-1).time };
    expect(itemsOf(await model.recommend([...history, returned]))).toEqual(itemsOf(list));
  });

  test('an item that was sent back whole is not offered again', async () => {
    const bought = [...historyOf(5), { item: 'p3', basket: 'last', quantity: 2 }];
    const after = async (quantity) =>
      itemsOf(await model.recommend([...bought, { item: 'p3', basket: 'credit', quantity }]));
    expect(await after(-1)).toEqual(itemsOf(await model.recommend(bought)));
    expect(await after(-2)).toEqual(itemsOf(await model.recommend(historyOf(5))));
  });

  test('each reason that names an item holds without that item', async () => {
    const kinds = new Set();
    for (let user = 0; user < 10; user++) {
      const history = historyOf(user);
      for (const { item, score, reason } of await model.recommend(history, { explain: true, k: 30 })) {
        kinds.add(reason.kind);
        if (reason.item === undefined) continue;
        const rest = history.filter((event) => event.item !== reason.item);
        expect((await model.rank(rest, [item]))[0].score).toBeLessThan(score);
      }
    }
    expect([...kinds]).toEqual(expect.arrayContaining(['again', 'with']));
  });

  test('it is not behind the counting models, however the lines are sorted or the items named', async () => {
    const auto = await tested(new Auto({ network: false }), GROCERY);
    expect(auto).toBeGreaterThan((await tested(new TopFreq(), GROCERY)) - 0.01);
    expect(auto).toBeGreaterThan(await tested(new PCTM(), GROCERY));
    const order = shuffledOrder(GROCERY.length, new Random(1).uniform);
    const renamed = Array.from(order, (i) => ({ ...GROCERY[i], item: [...GROCERY[i].item].reverse().join('') }));
    expect(Math.abs((await tested(new Auto({ network: false }), renamed)) - auto)).toBeLessThan(0.02);
  });
});

test('on orders of pure noise with sorted lines, no model beats chance', async () => {
  // Each of the ten places holds a target with a chance of 5 in 100. The standard error is about 0.005.
  const gains = Array.from({ length: 10 }, (_, place) => 1 / Math.log2(place + 2));
  const sum = (values) => values.reduce((a, b) => a + b);
  const chance = (0.05 * sum(gains)) / sum(gains.slice(0, 5));
  const network = { ...SMALL, learningRate: 0.01 };
  for (const model of [new Auto(network), new SASRec(network), new PCTM(), new TopFreq(), new Popularity()])
    expect(await tested(model, noise())).toBeLessThan(chance + 0.015);
});

test('its score on the validation queries comes from rankers that never met them', async () => {
  const { train, valid } = leaveLastBasketOut(noise({ users: 100 }));
  const { model, summary } = await fitted(train, {}, { valid });
  const honest = await ndcg(await fromBytes(await model.toBytes()), valid);
  expect(Number(/NDCG@10 is (0\.\d+)/.exec(summary.findings.join())[1])).toBeCloseTo(honest, 2);
  // The same queries in another order are not recognised, and meet the ranker that learned from them.
  const backwards = Object.fromEntries(['user', 'start', 'cut', 'end'].map((name) => [name, valid[name].toReversed()]));
  expect(await ndcg(model, { ...valid, ...backwards })).toBeGreaterThan(honest + 0.01);
});

describe('it uses a detail of the log that tells which item comes again', () => {
  /** Each user had six items, and comes back to the one with the detail. */
  function log(detail, plain) {
    const { uniform } = new Random(3);
    return Array.from({ length: 500 }, (_, user) => {
      const items = [...shuffledOrder(80, uniform).subarray(0, 6)];
      const chosen = Math.floor(6 * uniform());
      const events = items.map((item, i) => ({ user, item, ...(i === chosen ? detail : plain) }));
      return [...events, { user, item: items[chosen], ...plain }];
    }).flat();
  }

  test.each([
    ['event types', { event: 'cart' }, { event: 'click' }],
    ['quantities', { quantity: 12 }, { quantity: 1 }],
    ['ratings', { rating: 5 }, { rating: 2 }],
  ])('%s', async (name, detail, plain) => {
    const { model, summary } = await fitted(log(detail, plain));
    expect(summary.findings[1]).toContain(name);
    for (const chosen of [0, 2, 5]) {
      const history = [10, 11, 12, 13, 14, 15].map((item, i) => ({ item, ...(i === chosen ? detail : plain) }));
      expect(itemsOf(await model.recommend(history, { k: 1 }))).toEqual([10 + chosen]);
    }
  });
});

test('with times, it prefers what sells now to what once sold', async () => {
  const { uniform } = new Random(5);
  const events = Array.from({ length: 3000 }, (_, user) =>
    [0, 1].map((step) => {
      const season = user < 2400 ? 'old' : 'new';
      return { user, item: `${step ? season : 'any'}${Math.floor(20 * uniform())}`, time: 1.7e9 + 1e4 * user + step };
    }),
  ).flat();
  const { model } = await fitted(events);
  for (const item of itemsOf(await model.recommend(['any3']))) expect(item).toMatch(/^new/);
});

test('an item added by its text is found beside its like, without a network', async () => {
  const texts = Object.fromEntries(Array.from({ length: 400 }, (_, i) => [`i${i}`, `brand${i % 100} thing`]));
  const { uniform } = new Random(2);
  const histories = Array.from({ length: 400 }, () => {
    const brand = Math.floor(100 * uniform());
    return Array.from(shuffledOrder(4, uniform).subarray(0, 2), (place) => `i${100 * place + brand}`);
  });
  const { model } = await fitted(histories, {}, { items: describing(texts) });
  await model.addItems(describing({ novel: 'brand7 novelty' }));
  const list = await model.recommend(['i107'], { k: 4, explain: true });
  expect(list.find(({ item }) => item === 'novel').reason).toEqual({ kind: 'similar', item: 'i107' });
});

describe('its network', () => {
  test('is left out where it adds nothing, and not trained on tiny data', async () => {
    const { model, summary } = await fitted(ring({ users: 400, noise: 0 }), { ...SMALL, network: 'auto' });
    expect([model.options.network, model.backend, summary.epochs]).toEqual([false, 'javascript', 3]);
    expect(summary.findings.at(-1)).toContain('was left out');
    const tiny = await fitted([[...'abc'], [...'abd'], [...'bd']], { network: 'auto' });
    expect([tiny.summary.epochs, tiny.summary.findings[1]]).toEqual([0, expect.stringContaining('fixed weights')]);
    expect(itemsOf(await tiny.model.recommend(['b'], { k: 2 }))).toEqual(['d', 'c']);
  });

  test('is not trained on orders, unless it is asked for', async () => {
    const orders = noise({ users: 200, items: 20 });
    const { summary } = await fitted(orders, { network: 'auto' });
    expect([summary.epochs, summary.findings]).toEqual([
      0,
      expect.arrayContaining([expect.stringContaining('No network')]),
    ]);
    expect((await fitted(orders, { network: 'auto', ...SMALL })).summary.epochs).toBe(3);
  });

  test('is kept where only a pair of items tells what comes', async () => {
    const { uniform } = new Random(4);
    const histories = Array.from({ length: 1500 }, () => {
      const [a, b] = [0, 1].map(() => Math.floor(6 * uniform()));
      return [`a${a}`, `b${b}`, `c${(a + b) % 6}`];
    });
    const quick = { dim: 32, layers: 1, epochs: 6, batchSize: 64, learningRate: 0.01, dropout: 0, averaging: 0 };
    const { model } = await fitted(histories, {
      ...quick,
      network: 'auto',
      init: 'xavier',
      scoring: 'dot',
      tied: false,
    });
    expect(model.options.network).toBe('sasrec');
    expect(itemsOf(await model.recommend(['a3', 'b4'], { k: 1 }))).toEqual(['c1']);
  });

  test('may be a model with options of its own, or of your own class', async () => {
    const Own = modelWith((x) => x);
    for (const network of [new GRU4Rec(SMALL), new Own(SMALL)]) {
      const { model } = await fitted(ring(), { network });
      const bytes = await model.toBytes();
      const loaded = await fromBytes(bytes, { models: [Own] });
      expect(await loaded.recommend(['i1'])).toEqual(await model.recommend(['i1']));
      await loaded.update([['i1', 'new']]);
      if (network instanceof Own) await expect(fromBytes(bytes)).rejects.toThrow("network named 'Own'");
    }
    expect(() => new Auto({ network: new Popularity() })).toThrow(/network must be.*'sasrec'/);
    expect(() => new Auto({ network: new SASRec(), dim: 8 })).toThrow('set dim on that model');
  });

  test('an abort while it trains keeps the counts', async () => {
    const stop = new AbortController();
    const model = new Auto(SMALL);
    const fitting = model.fit(ring(), { signal: stop.signal, onStep: () => stop.abort() });
    await expect(fitting).rejects.toMatchObject({ name: 'AbortError' });
    expect(itemsOf(await model.recommend(['i1'], { k: 1 }))).toEqual(['i2']);
  });
});

test('a version 1 file with every kind of signal gives its lists, also once it is saved again, and can be updated', async () => {
  const { requests, similar } = JSON.parse(new TextDecoder().decode(fixture('auto-shop-v1.json')));
  const near = (list) => list.map(({ item, score }) => ({ item, score: expect.closeTo(score, 3) }));
  const stored = await fromBytes(fixture('auto-shop-v1.safetensors'));
  for (const model of [stored, await fromBytes(await stored.toBytes())]) {
    for (const { history, options, list } of requests)
      expect(await model.recommend(history, options)).toEqual(near(list));
    expect(await model.similar('p8', { k: 8 })).toEqual(near(similar));
  }
  const order = (user) => ['p8', 'novel'].map((item) => ({ user: `new${user}`, item, basket: 1, time: 1.71e9 }));
  await stored.update(Array.from({ length: 60 }, (_, user) => order(user)).flat());
  expect(itemsOf(await stored.recommend([], { cart: ['p8'], k: 3 }))).toContain('novel');
});

describe('its parts', () => {
  const count = (data, shape, earlier) => onProcessor({}, undefined, (place) => countLog(data, shape, place, earlier));
  function rowOf(counts, item) {
    const { offsets, indices, codes } = counts.of(NEIGHBOURS);
    const countOf = countsByCode(codes);
    return Object.fromEntries(
      Array.from(indices.subarray(offsets[item], offsets[item + 1]), (neighbour, i) => [
        neighbour,
        Array.from(codes.subarray(4 * (offsets[item] + i), 4 * (offsets[item] + i + 1)), (code) => countOf[code]),
      ]),
    );
  }
  const near = (values) => Array.from(values, (value) => expect.closeTo(value, 1));

  test('the links of a sequence are those counted by hand', async () => {
    const data = toDataset([[...'abcd'], [...'ba']]);
    const row = rowOf(await count(data, shapeOf(data, false)), 1);
    const close = (values) => values.map((value) => expect.closeTo(value, 2));
    expect(row).toEqual({
      0: close([1, 1, 1, 1 / 2 + Math.SQRT1_2]),
      2: close([1, 1, 0, 1 / 2]),
      3: close([0, Math.SQRT1_2, 0, 1 / 2]),
    });
  });

  test('an update adds up to the totals and links of one count', async () => {
    // In three orders, nobody reaches the bounds on one person's links, which hold for each count apart.
    const data = toDataset(grocery({ users: 60, items: 30 }).filter(({ basket }) => basket < 3));
    const shape = shapeOf(data, true);
    const { train } = holdBackBaskets(data, new Random(0));
    const oldEvents = train.offsets.subarray(1).map((end, user) => end - train.offsets[user]);
    const whole = await count(data, shape);
    const added = await count(data, shape, { counts: await count(train, shape), oldEvents });
    expect(train.events.length).toBeLessThan(0.9 * data.events.length);
    for (const [name, sums] of Object.entries(whole.of(TOTALS)))
      expect([name, ...added.of(TOTALS)[name]]).toEqual([name, ...near(sums)]);
    // A user's share in the last link depends on the length of the history at the time of the count.
    for (const [item, links] of Object.entries(rowOf(whole, 3)))
      expect(rowOf(added, 3)[item].slice(0, 3)).toEqual(near(links.slice(0, 3)));
  });

  test('each window is answered from events that all come before it', () => {
    const data = toDataset(GROCERY);
    const rounds = roundsOf(data, shapeOf(data, true), new Random(0));
    expect(rounds).toHaveLength(3);
    rounds.forEach(({ train, valid, window: { start, end } }, round) => {
      expect(train.events).toHaveLength(GROCERY.filter(({ time }) => time < start).length);
      expect([...valid.cut].filter((cut) => data.times[cut] < start || data.times[cut] >= end)).toEqual([]);
      expect(end).toBe(rounds[round - 1]?.window.start ?? Infinity);
    });
    const undated = toDataset(GROCERY.map((event) => ({ ...event, time: event.basket })));
    expect(roundsOf(undated, shapeOf(undated, true), new Random(0)).map(({ window }) => window)).toEqual([undefined]);
  });

  test('the latest visits are held back whole, and of customers only the last baskets', () => {
    const visits = Array.from({ length: 300 }, (_, i) => ({ user: Math.floor(i / 3), item: i % 7, time: 1e9 + i }));
    const { train } = holdBackBaskets(toDataset(visits), new Random(0));
    expect([...train.times]).toEqual(visits.slice(0, 255).map(({ time }) => time));
    const { firstBaskets } = toBasketLog(holdBackBaskets(toDataset(GROCERY), new Random(0)).train);
    expect(new Set(firstBaskets.subarray(1).map((end, user) => end - firstBaskets[user]))).toEqual(new Set([5, 6]));
  });

  test("the ranker's loss has the slopes that finite differences give", () => {
    const example = {
      answers: [
        { from: 0, hits: [0, 2], targets: 3 },
        { from: 1, hits: [2], targets: 2 },
      ],
    };
    const scores = [0.3, -1, 2, 0.5];
    const slopes = Float32Array.from(scores);
    softmaxLoss(example, slopes);
    const lossAt = (place, step) =>
      softmaxLoss(
        example,
        Float32Array.from(scores, (x, i) => x + (i === place) * step),
      );
    scores.forEach((_, place) =>
      expect(slopes[place]).toBeCloseTo((lossAt(place, 0.01) - lossAt(place, -0.01)) / 0.02, 3),
    );
  });
});
