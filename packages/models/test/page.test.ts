// Pages, variants and item files. Popularity's order is known by hand, so the rules alone decide each list.
import { historiesOf, IdMap, toDataset } from '@rec/data';
import { fromBytes, PCTM, Popularity } from '@rec/models';
import { itemsOf } from './support';

function itemFile(rows) {
  const column = (name) => rows.map((row) => row[name]);
  const names = [...new Set(rows.flatMap((row) => Object.keys(row.attributes ?? {})))];
  return {
    ids: new IdMap(column('id')),
    titles: column('title'),
    texts: rows.map(({ title = '' }) => title),
    categories: rows.map(({ categories = [] }) => categories),
    groups: column('group'),
    attributes: Object.fromEntries(names.map((name) => [name, rows.map((row) => row.attributes?.[name])])),
  };
}

/** A model whose order is that of the rows. */
async function inOrder(rows) {
  const model = new Popularity();
  const ids = rows.map(({ id }) => id);
  await model.fit(
    ids.map((_, last) => ids.slice(0, last + 1)),
    { items: itemFile(rows) },
  );
  return fromBytes(await model.toBytes());
}

const plain = (...ids) => ids.map((id) => ({ id }));
const shelvesOf = async (model, history, options) =>
  (await model.page(history, options)).map(({ items }) => itemsOf(items));

describe('a page', () => {
  let model;
  beforeAll(async () => {
    model = await inOrder(
      [...'abcdefgh'].map((id) => ({ id, attributes: { stock: Number(id !== 'c'), big: id > 'e' } })),
    );
  });
  const history = [
    { item: 'g', event: 'purchase' },
    { item: 'a', event: 'view' },
    { item: 'b', event: 'purchase' },
    { item: 'b', event: 'refund' },
    'e',
  ];

  test('each kind holds what it says, and earlier shelves choose first', async () => {
    const shelves = [{ kind: 'again' }, { kind: 'new', k: 2 }, { kind: 'trending' }];
    expect(await shelvesOf(model, history, { shelves })).toEqual([
      ['e', 'g'],
      ['c', 'd'],
      ['a', 'f', 'h'],
    ]);
    expect(await model.page(history, { shelves: [{ kind: 'for-you' }] })).toEqual([
      { kind: 'for-you', items: await model.recommend(history) },
    ]);
  });

  test("a shelf's rules add to the page's, and no shelf holds the cart or the page's item", async () => {
    const shelves = [{ kind: 'with', k: 1, where: { big: true } }, { kind: 'similar', k: 2 }, { kind: 'trending' }];
    const options = { shelves, where: { stock: { min: 1 } }, cart: ['a'], item: 'f' };
    expect(await shelvesOf(model, [], options)).toEqual([['g'], ['b', 'd'], ['e', 'h']]);
  });

  test('a shelf with nothing to go by is empty', async () => {
    const shelves = [{ kind: 'again' }, { kind: 'with' }, { kind: 'similar' }];
    expect(await shelvesOf(model, [], { shelves, item: 'unknown' })).toEqual([[], [], []]);
  });

  test('a wrong shelf is named', async () => {
    await expect(model.page([], {})).rejects.toThrow('shelves must be a list');
    await expect(model.page([], { shelves: [{ kind: 'new' }, { kind: 'hot' }] })).rejects.toThrow(
      /shelves\[1\].*'hot'/,
    );
    await expect(model.page([], { shelves: [{ kind: 'similar' }] })).rejects.toThrow('needs item');
  });

  test('at most two items with nearly the same title are on a shelf', async () => {
    const titles = ['Pink regency teacup', 'Green regency teacup', 'Roses regency teacup', 'Regency cake stand'];
    const cups = await inOrder(titles.map((title, id) => ({ id, title })));
    expect(await shelvesOf(cups, [], { shelves: [{ kind: 'new' }] })).toEqual([[0, 1, 3]]);
    expect(await shelvesOf(cups, [], { shelves: [{ kind: 'new', variety: false }] })).toEqual([[0, 1, 2, 3]]);
  });

  test('trending is what sells now, on a model that knows nothing of time', async () => {
    const sales = (item, day, count) =>
      Array.from({ length: count }, (_, user) => ({ user, item, time: 1.7e9 + day * 86_400 + user }));
    const pctm = new PCTM();
    await pctm.fit([...sales('mitten', 0, 900), ...sales('sandal', 180, 300)]);
    expect(await shelvesOf(pctm, ['mitten'], { shelves: [{ kind: 'trending' }] })).toEqual([['sandal', 'mitten']]);
  });
});

describe('variants', () => {
  let model;
  beforeAll(async () => {
    const sized = ['tee-M', 'tee-L', 'cap-M', 'tee-S', 'cap-L'].map((id) => ({
      id,
      group: id.slice(0, 3),
      attributes: { size: id.at(-1) },
    }));
    model = await inOrder([...sized, { id: 'mug' }]);
  });
  const listed = async (history, options) => itemsOf(await model.recommend(history, options));

  test('a list shows the likeliest one that the rules allow, unless asked for all', async () => {
    expect(await listed([])).toEqual(['tee-M', 'cap-M', 'mug']);
    expect(await listed([], { where: { size: { not: 'M' } } })).toEqual(['tee-L', 'cap-L', 'mug']);
    expect(await listed([], { offset: 1, k: 1 })).toEqual(['cap-M']);
    expect(await listed([], { variety: false })).toHaveLength(6);
    expect(itemsOf(await model.rank([], ['tee-S', 'tee-M']))).toEqual(['tee-M', 'tee-S']);
  });

  test('where the group is an attribute too, other variants fill the places that are left', async () => {
    const own = await fromBytes(await model.toBytes());
    await own.setAttributes(own.items.map((item) => ({ item, parent: item.slice(0, 3) })));
    const all = async (options) => itemsOf(await own.recommend([], options));
    expect(await all()).toEqual(['tee-M', 'cap-M', 'mug', 'tee-L', 'tee-S', 'cap-L']);
    expect(await all({ maxPer: { parent: 2 } })).toEqual(['tee-M', 'cap-M', 'mug', 'tee-L', 'cap-L']);
  });

  test("similar and carts never offer the item's own sizes", async () => {
    expect(itemsOf(await model.similar('tee-S', { variety: false }))).toEqual(['cap-M', 'cap-L', 'mug']);
    expect(await listed([], { cart: ['tee-S'], variety: false })).toEqual(['cap-M', 'cap-L', 'mug']);
  });

  test('buying again keeps the size, while a size that was returned gives way to another', async () => {
    expect(await listed(['tee-S'], { excludeSeen: false })).toEqual(['cap-M', 'tee-S', 'mug']);
    expect(await listed(['tee-S'], { excludeSeen: false, exclude: ['tee-S'] })).toEqual(['tee-M', 'cap-M', 'mug']);
    expect(await listed(['tee-S'])).toEqual(['cap-M', 'mug']);
    expect(await listed(['tee-M', { item: 'tee-M', quantity: -1 }])).toEqual(['tee-L', 'cap-M', 'mug']);
    const shelves = [{ kind: 'again' }, { kind: 'trending' }];
    expect(await shelvesOf(model, ['tee-S'], { shelves })).toEqual([['tee-S'], ['cap-M', 'mug']]);
  });
});

describe('an item file', () => {
  test('is the catalogue with replace, until another brings an item back', async () => {
    let model = await inOrder(plain('a', 'b', 'c'));
    await model.setItems(itemFile([{ id: 'c', title: 'Cup' }, ...plain('new', 'a'), { id: 'p', title: 'Postage' }]), {
      replace: true,
    });
    model = await fromBytes(await model.toBytes());
    expect([itemsOf(await model.recommend([])), model.title('c')]).toEqual([['a', 'c', 'new'], 'Cup']);
    expect(itemsOf(await model.similar('new'))).toEqual(['a', 'c']);
    await model.setItems(itemFile(plain('b')));
    expect(itemsOf(await model.recommend([]))).toEqual(['a', 'b', 'c', 'new']);
    await expect(model.setItems(itemFile(plain('x')), { replace: true })).rejects.toThrow('Check the id column');
  });

  test.each([
    [{ ends: { min: '2024-05-01' } }, 'bc'],
    [{ ends: { max: '2024-05-01' } }, 'ab'],
    [{ ends: { min: new Date('2024-05-01T12:00Z'), max: '2024-12-31' } }, 'bc'],
    [{ ends: { not: { max: '2024-04-30' } } }, 'bcd'],
    [{ category: 'Wear' }, 'abc'],
    [{ category: 'Wear>Hats' }, 'ab'],
    [{ category: { not: 'Wear > Hats' } }, 'cd'],
    [{ category: { all: ['Wear', 'Sale'] } }, 'a'],
    [{ stock: { min: 1 } }, 'ad'],
  ])('%j allows %s', async (where, expected) => {
    const model = await inOrder([
      { id: 'a', categories: ['Wear > Hats', 'Sale'], attributes: { ends: '2024-03-15', stock: 2 } },
      { id: 'b', categories: ['Wear > Hats > Caps'], attributes: { ends: '2024-05-01T18:00:00Z', stock: ['3', '4'] } },
      { id: 'c', categories: ['Wear'], attributes: { ends: '2024-06-15', stock: 0 } },
      { id: 'd', categories: ['Wearables', 'Sale'], attributes: { ends: 'never', stock: 1 } },
    ]);
    expect(itemsOf(await model.recommend([], { where })).join('')).toBe(expected);
  });
});

test('the lists of historiesOf bring their events along', async () => {
  const model = await inOrder(plain('a', 'b', 'c'));
  const histories = historiesOf(toDataset([{ user: 1, item: 'a', event: 'dislike' }]));
  expect(histories).toEqual([['a']]);
  expect((await model.recommendMany(histories, { excludeSeen: false })).map(itemsOf)).toEqual([['b', 'c']]);
});
