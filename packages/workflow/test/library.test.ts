import { historiesOf, IdMap, leaveLastBasketOut, splitByUser, toDataset } from '@rec/data';
import { Auto, evaluate, PCTM, Popularity, SASRec, TopFreq } from '@rec/models';
import { compare, findItems, recommendAll, search } from '@rec/workflow';
import { Journal } from '../src/compare/journal';
import { recipeOf } from '../src/search/plan';
import { DAY, seasonalShop, START } from './shop';

const data = toDataset(seasonalShop({ customers: 60 }));
const itemsOf = (titles) => ({
  ids: new IdMap(Object.keys(titles)),
  titles: Object.values(titles),
  texts: Object.values(titles),
  categories: Object.values(titles).map(() => []),
});

test('compare takes names and models, and gives the figures of fit and evaluate', async () => {
  const { train, valid, test } = leaveLastBasketOut(data);
  const trained = new PCTM({ window: 3 });
  await trained.fit(train, { valid });
  const models = [trained, new PCTM({ window: 3 }), new PCTM({ window: 1 }), 'topfreq'];
  const { results } = await compare(data, { models, split: 'last-basket' });
  expect(results.map(({ label }) => label).slice(0, 4)).toEqual(['pctm (saved)', 'pctm', 'pctm 2', 'topfreq']);
  const { metrics } = await evaluate(trained, test);
  expect([results[0].test, results[1].test, results[2].options.window, trained.trained]).toEqual([
    metrics,
    metrics,
    1,
    true,
  ]);
  await expect(compare(data, { models: [trained], split: splitByUser })).rejects.toThrow(
    'may have seen the test events',
  );
});

describe('an untrained model is tested as it was constructed', () => {
  const SMALL = { dim: 8, layers: 1, epochs: 1, threads: 1 };
  const rings = Array.from({ length: 12 }, (_, user) => [0, 1, 2, 3, 4].map((step) => (user + step) % 9));

  test('with its own network, its functions and its device', async () => {
    const loss = () => {
      throw new Error('My own loss was called.');
    };
    const models = [new Auto({ network: new SASRec(SMALL), threads: 1 }), new SASRec({ ...SMALL, device: 'wasm' })];
    const { results } = await compare(rings, { models });
    expect(results[0].epochs).toBe(1);
    expect((await compare(rings, { models: models.slice(1) })).backend).toBe('wasm');
    await expect(compare(rings, { models: [new SASRec({ ...SMALL, loss })] })).rejects.toThrow('My own loss');
  });

  test("and a checkpoint tells apart all but a reader's words about its input", () => {
    const fileOf = (setting, model = new Auto()) => new Journal('.', setting, {}).checkpoint('auto', recipeOf(model));
    const from = (source) => ({ ...data, context: { source: { values: [source], codes: new Int32Array(1) } } });
    const withNetwork = (dim) => fileOf({ data }, new Auto({ network: new SASRec({ dim }) }));
    expect(withNetwork(8)).toBe(withNetwork(8));
    expect(withNetwork(8)).not.toBe(withNetwork(16));
    expect(fileOf({ data: from('mail') })).not.toBe(fileOf({ data: from('search') }));
    expect(fileOf({ data: { ...data, source: { format: 'CSV' } } })).toBe(fileOf({ data }));
  });
});

test('beside a preset, every model sees every event', async () => {
  const ratings = Array.from({ length: 160 }, (_, i) => ({
    user: i >> 3,
    item: (i + (i >> 3)) % 12,
    rating: i % 16 === 7 ? 1 : 5,
  }));
  const small = { dim: 8, layers: 1, maxLength: 8 };
  const casesWith = async (options) => {
    const { results } = await compare(ratings, { models: ['sasrec'], options, epochs: 1, threads: 1 });
    return [...new Set(results.map(({ queries }) => queries))];
  };
  // Every second user ends with one star.
  expect([await casesWith(small), await casesWith({ ...small, preset: 'paper' })]).toEqual([[10], [20]]);
});

test('a fee that only the item file names is no target', async () => {
  const items = itemsOf({ staple1: 'Postage', staple2: 'Green tea' });
  const { predictions } = await compare(data, { models: ['topfreq'], split: 'last-basket', items, predictions: true });
  const targets = predictions.flatMap((prediction) => prediction.targets);
  expect([targets.includes('staple1'), targets.includes('staple2')]).toEqual([false, true]);
});

test('search gives an untrained model with the values that scored best', async () => {
  const { model, search: found } = await search(data, { model: 'trending', options: { halfLife: [1000, 7] } });
  expect([model.trained, model.options, found.trials.length]).toEqual([false, { halfLife: 7 }, 2]);
});

test('recommendAll gives the lists of recommendMany to more users than it holds at once', async () => {
  const many = toDataset(Array.from({ length: 1100 }, (_, user) => [user % 9, user % 7, user % 9]));
  const model = new TopFreq();
  await model.fit(many);
  const lists = [];
  for await (const list of recommendAll(model, many, { k: 3, exclude: new Set([1]).values() })) lists.push(list);
  expect(lists.map(({ user }) => user)).toEqual(many.users.ids);
  expect(lists.map(({ items }) => items)).toEqual(await model.recommendMany(historiesOf(many), { k: 3, exclude: [1] }));
});

test('findItems takes an id before a title, and suggests titles', async () => {
  const model = new Popularity();
  const items = itemsOf({ 7: 'Green  Tea', mug: 'Black tea', c: 'mug', d: 'Spoon', e: 'spoon' });
  await model.fit([[7, 'mug', 'c', 'd', 'e']], { items });
  expect(findItems(model, ['7', 'green tea ', 'mug', 'tea'])).toEqual([
    { item: 7, near: [] },
    { item: 7, near: [] },
    { item: 'mug', near: [] },
    { near: ['Green  Tea', 'Black tea'] },
  ]);
  expect(() => findItems(model, ['SPOON'])).toThrow('Give one of their ids: d, e');
});

test("with a half-life, TopFreq prefers a person's latest purchases, and among those what sells now", async () => {
  const at = (day, items) => [...items].map((item) => ({ item, basket: day, time: START + DAY * day }));
  // a sold most in all, and b lately.
  const log = Array.from({ length: 900 }, (_, user) =>
    at(user % 100, user % 100 < 60 ? 'ac' : 'bc').map((event) => ({ user, ...event })),
  );
  const history = [...at(1, 'c'), ...at(2, 'c'), ...at(99, 'ab')];
  const listOf = async (options) => {
    const model = new TopFreq({ ...options, excludeSeen: false });
    await model.fit(log.flat());
    return (await model.recommend(history)).map(({ item }) => item).join('');
  };
  expect([await listOf({}), await listOf({ halfLife: 30 })]).toEqual(['cab', 'bac']);
});

test('where nobody orders three times, the order of the lines tells no model what is held out', async () => {
  // Each order is six neighbours on a ring of 30, sorted, so its last line follows from the one before.
  const lines = Array.from({ length: 600 }, (_, user) =>
    [0, 1, 2, 3, 4, 5].map((line) => ({ user, basket: user, item: (user + line) % 30 })),
  ).flat();
  const models = [new PCTM({ window: 3 })];
  const sorted = await compare(lines, { models, split: 'leave-one-out', k: 1 });
  expect([sorted.results[0].test['hr@1'], sorted.warnings.join()]).toEqual([
    1,
    expect.stringContaining('cuts baskets'),
  ]);
  // A gap is still certain, but a missing end is one of two, so no model can expect more than five hits in six.
  const fair = await compare(lines, { models, k: 1 });
  expect([fair.results[0].test['hr@1'] < 0.88, fair.warnings]).toEqual([true, []]);
});
