import { readItems } from '@rec/data';
import { fromBytes, MODELS, Popularity, SASRec } from '@rec/models';
import fc from 'fast-check';
import { fixture, WALKS } from './stored-files';
import { itemsOf, ring, SMALL } from './support';

const SIZE = 70;
const IDS = Array.from({ length: SIZE }, (_, i) => `i${i}`);
const DATA = [...ring({ items: SIZE, noise: 0.3 }), IDS];
const BRANDS = ['acme', 'zed', 'bolt', 'rare'];
const TAGS = ['red', 'new', 'eco'];
/** Every attribute is missing for some items. */
const ROWS = IDS.map((item, i) => ({
  item,
  brand: i % 11 === 0 ? undefined : BRANDS[i % 31 === 1 ? 3 : i % 3],
  price: i % 13 === 0 ? [undefined, 'call us'][i % 2] : ((i * 7) % 20) / 2,
  sale: i % 17 === 0 ? undefined : i % 5 === 0,
  tags: TAGS.filter((_, bit) => (i >> bit) & 1),
}));
const valuesOf = (item, name) => [ROWS[IDS.indexOf(item)][name] ?? []].flat();

function meets(values, condition) {
  if (typeof condition !== 'object' || Array.isArray(condition))
    return values.some((v) => [condition].flat().includes(v));
  const { min, max, not } = condition;
  if (not !== undefined && meets(values, not)) return false;
  return (min === undefined || values[0] >= min) && (max === undefined || values[0] <= max);
}
const matches = (item, where = {}) => Object.entries(where).every(([name, one]) => meets(valuesOf(item, name), one));

/** The rules, as their documentation words them, on a whole ranking. */
function byHand(ranking, { k, offset = 0, where, maxPer = {}, promote = [], only, exclude = [] }, removed) {
  const allowed = ranking.filter(
    (item) => matches(item, where) && (only ?? IDS).includes(item) && ![...exclude, ...removed].includes(item),
  );
  const list = [];
  const sharing = (name, value) => list.filter((item) => valuesOf(item, name).includes(value)).length;
  const take = (item) => {
    const fits = Object.entries(maxPer).every(([name, most]) =>
      valuesOf(item, name).every((v) => sharing(name, v) < most),
    );
    if (fits && !list.includes(item)) list.push(item);
    return list.includes(item);
  };
  for (const promotion of promote) {
    let left = promotion.slots;
    for (const item of allowed) if (left > 0 && matches(item, promotion.where) && take(item)) left--;
  }
  allowed.forEach(take);
  return list.slice(offset, offset + k);
}

const some = (model) => fc.record(model, { requiredKeys: [] });
const oneOrMore = (values) => fc.oneof(fc.constantFrom(...values), fc.subarray(values));
const orNot = (condition) => fc.oneof(condition, fc.record({ not: condition }));
const price = fc.integer({ min: -1, max: 21 }).map((half) => half / 2);
const where = some({
  brand: orNot(oneOrMore([...BRANDS, 'nobody'])),
  price: fc.oneof(orNot(fc.oneof(price, some({ min: price, max: price }))), fc.record({ min: price, not: price })),
  sale: orNot(fc.boolean()),
  tags: orNot(oneOrMore(TAGS)),
}).chain((all) =>
  fc.subarray(Object.entries(all), { maxLength: Math.min(2, Object.keys(all).length) }).map(Object.fromEntries),
);
const most = fc.integer({ min: 1, max: 6 });
const optional = (value) => fc.option(value, { nil: undefined, freq: 2 });
const RULES = fc.record({
  k: fc.integer({ min: 1, max: 25 }),
  offset: optional(fc.nat(12)),
  where: optional(where),
  maxPer: optional(fc.oneof(some({ brand: most, tags: most }), some({ price: most, sale: most }))),
  promote: optional(fc.array(fc.record({ where, slots: fc.nat(4) }), { maxLength: 3 })),
  only: optional(fc.subarray([...IDS, 'unknown'], { minLength: 20 })),
  exclude: optional(fc.subarray(IDS, { maxLength: 5 })),
});
const HISTORY = fc.array(fc.constantFrom(...IDS, 'unknown'), { maxLength: 5 });
const REQUEST = some({ cart: fc.subarray(IDS, { maxLength: 2 }), excludeSeen: fc.boolean() });
const holds = (...property) => fc.assert(fc.asyncProperty(...property), { seed: 1, numRuns: 200 });

// A network, a ranker of a shortlist, a scorer that only gives an order, and one whose scores are mostly ties.
describe.each([
  ['sasrec', SMALL, []],
  ['auto', { network: false }, ['i7']],
  ['tgh', {}, ['i3', 'i40']],
  ['popularity', {}, ['i0', 'i69']],
])('for any rules, on %s', (name, options, removed) => {
  const plain = new MODELS[name](options);
  let model;
  beforeAll(async () => {
    await plain.fit(DATA);
    model = await fromBytes(await plain.toBytes());
    await model.setAttributes(ROWS);
    await model.removeItems(removed);
  });

  test('the list is the full ranking, filtered by hand', () =>
    holds(HISTORY, REQUEST, RULES, async (history, request, rules) => {
      const ranking = itemsOf(await plain.recommend(history, { ...request, k: SIZE }));
      expect(itemsOf(await model.recommend(history, { ...request, ...rules }))).toEqual(
        byHand(ranking, rules, removed),
      );
    }));

  test('so is the list of similar items', () =>
    holds(fc.constantFrom(...IDS), RULES, async (item, rules) => {
      const ranking = itemsOf(await plain.similar(item, { k: SIZE }));
      expect(itemsOf(await model.similar(item, rules))).toEqual(byHand(ranking, rules, removed));
    }));

  test('pages join into one list, with its scores and reasons', () =>
    holds(HISTORY, REQUEST, RULES, fc.integer({ min: 1, max: 6 }), async (history, request, rules, k) => {
      const page = (offset, k) => model.recommend(history, { ...request, ...rules, explain: true, offset, k });
      expect([...(await page(0, k)), ...(await page(k, k)), ...(await page(2 * k, 3))]).toEqual(
        await page(0, 2 * k + 3),
      );
    }));

  test('each history of a batch gets the list that it gets alone', async () => {
    const cases = fc.sample(fc.tuple(HISTORY, REQUEST, RULES), { seed: 2, numRuns: 150 });
    const optionsAt = (index) => ({ ...cases[index][1], ...cases[index][2] });
    const lists = await model.recommendMany(
      cases.map(([history]) => history),
      optionsAt,
    );
    for (const [index, [history]] of cases.entries())
      expect(itemsOf(lists[index])).toEqual(itemsOf(await model.recommend(history, optionsAt(index))));
  });
});

test.each(Object.keys(MODELS))('the rules work on the stored file of %s, and are saved with it', async (name) => {
  const stored = await fromBytes(fixture(`v1-${name}.safetensors`));
  const ranking = itemsOf(await stored.recommend(['i1'], { k: 99, excludeSeen: true }));
  await stored.setAttributes(ranking.map((item, place) => ({ item, place })));
  await stored.removeItems([ranking[1]]);
  const model = await fromBytes(await stored.toBytes());
  const rules = { where: { place: { max: 4 } }, promote: [{ where: { place: 3 }, slots: 1 }], excludeSeen: true };
  const list = await model.recommend(['i1'], { ...rules, explain: true });
  expect(itemsOf(list)).toEqual([3, 0, 2, 4].map((place) => ranking[place]));
  expect(list.map(({ reason }) => reason.kind === 'promoted')).toEqual([true, false, false, false]);
});

/** Popularity puts these in the order a, b, c, d. */
async function shop(fit) {
  const model = new Popularity();
  await model.fit([[...'abcd'], [...'abc'], [...'ab'], [...'a']], fit);
  return model;
}
const listed = async (model, options) => itemsOf(await model.recommend([], options)).join('');

describe('attributes', () => {
  const FILE = [
    { id: 'a', category: 'tea|gift', brand: 'acme', stock: 0, size: '38', sale: 'yes' },
    { id: 'b', category: 'tea', brand: 'zed', stock: 5, size: 'XL', sale: 'No' },
    { id: 'c', category: 'jam', brand: 'acme', stock: 2 },
    { id: 'e', category: 'jam', brand: 'acme', stock: 1 },
  ];
  const items = () => readItems(FILE, { attributes: ['brand', 'stock', 'size', 'sale'] });

  test("fit takes them from its items, and a file's categories are one", async () => {
    const model = await shop({ items: await items() });
    expect(model.attributes('c')).toEqual({ category: ['jam'], brand: 'acme', stock: 2 });
    expect(await listed(model, { where: { category: ['gift', 'jam'] } })).toBe('ac');
  });

  test('new values replace only those that they name', async () => {
    const model = await shop({ items: await items() });
    await model.setAttributes(await readItems([{ id: 'a', stock: 9 }, { id: 'b' }], { attributes: ['stock'] }));
    expect(await listed(model, { where: { stock: { min: 1 }, brand: 'acme', category: 'tea' } })).toBe('a');
    expect(await listed(model, { where: { stock: { min: 1 } } })).toBe('ac');
    await model.setAttributes([
      { item: 'c', brand: null, stock: undefined },
      { item: 'unknown', stock: 1 },
    ]);
    expect(model.attributes('c')).toEqual({ category: ['jam'], stock: 2 });
  });

  test('a value matches however it is spelled', async () => {
    const model = await shop({ items: await items() });
    const wheres = [{ size: 38 }, { stock: '5.0' }, { sale: true }, { sale: 'no' }, { stock: '' }];
    expect(await Promise.all(wheres.map((where) => listed(model, { where })))).toEqual(['a', 'b', 'a', 'b', '']);
  });

  test('they outlast a training, and those set during it win', async () => {
    const model = new SASRec(SMALL);
    await model.fit(WALKS);
    await model.setAttributes([{ item: 'i1', brand: 'acme' }]);
    const onEpoch = async () => {
      await model.setAttributes([
        { item: 'i1', stock: 0 },
        { item: 'new', stock: 3 },
      ]);
      await model.removeItems(['i2']);
    };
    const older = await readItems([{ id: 'i1', stock: 7 }], { attributes: ['stock'] });
    await model.fit([['new', 'i2'], ...WALKS.toReversed()], { items: older, onEpoch });
    expect(['i1', 'new'].map((item) => model.attributes(item))).toEqual([{ brand: 'acme', stock: 0 }, { stock: 3 }]);
    expect(itemsOf(await model.recommend([], { k: 99 }))).not.toContain('i2');
  });

  test.each([
    [{ where: { brnd: 'acme' } }, /no attribute 'brnd'. The attributes are: category, brand, stock/],
    [{ where: { constructor: 1 } }, /no attribute 'constructor'/],
    [{ maxPer: { brnd: 1 } }, /no attribute 'brnd'/],
    [{ promote: [{ where: { brnd: 1 }, slots: 1 }] }, /no attribute 'brnd'/],
    [{ where: new Map([['brand', 'acme']]) }, /where must be an object such as/],
    [{ where: { brand: null } }, /condition on 'brand' must be a value/],
    [{ where: { stock: { least: 1 } } }, /no option 'least'. Allowed: min, max, not/],
    [{ where: { stock: { min: '1' } } }, /min must be a number or a date.*not '1'/],
    [{ where: { size: { min: 1 } } }, /need numbers, but the attribute 'size' has values such as '38'/],
    [{ maxPer: { brand: 0 } }, /maxPer of 'brand' must be a whole number, 1 or more/],
    [{ promote: [{ where: {} }] }, /slots must be a whole number/],
    [{ offset: -1 }, /offset must be a whole number/],
  ])('%j is refused', async (options, message) => {
    await expect((await shop({ items: await items() })).recommend([], options)).rejects.toThrow(message);
  });

  test('bad values are refused, and none is set', async () => {
    const model = await shop();
    const rows = [
      { item: 'a', stock: 1 },
      { item: 'b', stock: NaN },
    ];
    await expect(model.setAttributes(rows)).rejects.toThrow(/'stock' of 'b' must be a string, a finite number/);
    await expect(model.setAttributes([{ id: 'a' }])).rejects.toThrow(/needs an item/);
    await expect(model.setAttributes('items.csv')).rejects.toThrow(/the result of await readItems/);
    await expect(model.setAttributes(await readItems([{ id: 'x', title: 'X' }]))).rejects.toThrow(
      /Check the id column/,
    );
    await expect(listed(model, { where: { stock: 1 } })).rejects.toThrow(/It has none/);
  });
});

test('a removed item is in no list, also after saving and updating, and still counts in a history', async () => {
  const plain = await fromBytes(fixture('v1-bert4rec.safetensors'));
  const model = await fromBytes(await plain.toBytes());
  await model.removeItems(['i2', 'later']);
  expect(await model.recommend(['i1', 'i2'])).toEqual(await plain.recommend(['i1', 'i2']));
  expect(await model.complete(['i1'], { count: 99 })).toHaveLength(plain.items.length - 1);
  const updated = await fromBytes(await model.toBytes());
  await updated.update([...WALKS, ['i1', 'later']], { epochs: 1 });
  const lists = [
    await updated.recommend([], { k: 99 }),
    await updated.recommend(['i2'], { k: 99, excludeSeen: false }),
    await updated.recommend(['i1'], { only: ['i2', 'later', 'i3'] }),
    await updated.similar('i1', { k: 99 }),
  ];
  expect(lists.map(({ length }) => length)).toEqual([7, 7, 1, 6]);
  expect(itemsOf(lists.flat()).filter((item) => item === 'i2' || item === 'later')).toEqual([]);
  await expect(model.removeItems('i3')).rejects.toThrow(/must be a list of item ids/);
});

test('options for each history cannot be a promise, whose rules would go unseen', async () => {
  await expect((await shop()).recommendMany([['a']], async () => ({ k: 1 }))).rejects.toThrow('not a promise');
});

test('rank gives every item once, seen or not, and last those that it cannot score', async () => {
  const model = await shop();
  await model.removeItems(['b']);
  expect(await model.rank(['c'], ['z', 'c', 'b', 12, 'a', 'c', '12', 'd'].values(), { cart: ['d'] })).toEqual([
    { item: 'a', score: 4 },
    { item: 'c', score: 2 },
    ...['z', 'b', 12, 'd'].map((item) => ({ item, score: -Infinity })),
  ]);
  expect(await model.rank(['a'], [])).toEqual([]);
  await expect(model.rank(['a'], ['a'], { k: 1 })).rejects.toThrow(/rank has no option 'k'/);
});

describe('a history whose entries all have times', () => {
  let model;
  beforeAll(async () => (model = await fromBytes(fixture('v1-gru4rec.safetensors'))));

  test.each([
    [
      'is put in their order',
      [
        ['i3', '2024-03-02'],
        ['i1', new Date('2024-03-01')],
        ['i5', 1.8e12],
      ],
      'i1 i3 i5',
    ],
    [
      'keeps equal times as given',
      [
        ['i3', 5],
        ['i1', 5],
        ['i5', 1],
      ],
      'i5 i3 i1',
    ],
    [
      'keeps a basket together',
      [
        ['i3', 9, 'A'],
        ['i1', 5, 'B'],
        ['i5', 1, 'A'],
        ['i2', 6],
      ],
      'i5 i3 i1 i2',
    ],
    ['unlike one that lacks a time', [['i3', 9], ['i1'], ['i5', 1]], 'i3 i1 i5'],
  ])('%s', async (_, entries, order) => {
    const history = entries.map(([item, time, basket]) => ({ item, time, basket }));
    expect(await model.recommend(history)).toEqual(await model.recommend(order.split(' ')));
  });
});
