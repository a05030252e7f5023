// What Auto must get right with no options, on logs with the flaws that real ones have.
import { leaveLastBasketOut } from '@rec/data';
import { Auto, evaluate, fromBytes } from '@rec/models';
import { Random } from '@rec/tensor-core';
import { grocery } from './shops';
import { itemsOf, ring, SMALL } from './support';

const DAY = 86_400;
const START = 1.7e9;
const SHOP = grocery({ users: 120, items: 60 });
const order = (user, day, items, more) =>
  items.map((item) => ({ user, item, basket: `on ${day}`, time: START + DAY * day, ...more }));
const crowd = (count, make) => Array.from({ length: count }, (_, index) => make(index)).flat();
const copyOf = async (model) => fromBytes(await model.toBytes());

async function fitted(data, options) {
  const model = new Auto(options);
  await model.fit(data);
  return model;
}

let shop;
beforeAll(async () => (shop = await fitted(SHOP)));

describe.each([
  ['with dates', (step) => START + 3600 * step, {}],
  ['without dates, and with a network', () => undefined, { network: 'sasrec', ...SMALL }],
])('one visitor who reloads pages for weeks, %s,', (_, timeOf, options) => {
  test('changes neither the best-sellers nor the neighbours', async () => {
    const people = ring().flatMap((history, user) => history.map((item) => ({ user, item, time: timeOf(user) })));
    const pages = ['i1', 'unseen', 'i1', 'i20'];
    const robot = crowd(800, (step) => ({ user: 'robot', item: pages[step % 4], time: timeOf(step) }));
    const model = await fitted([...people, ...robot], options);
    expect(itemsOf(await model.recommend([], { k: 100 })).at(-1)).toBe('unseen');
    for (const list of [await model.recommend(['i1'], { k: 3 }), await model.similar('i1', { k: 3 })]) {
      expect(itemsOf(list)).toContain('i2');
      expect(itemsOf(list).filter((item) => ['unseen', 'i20'].includes(item))).toEqual([]);
    }
  });
});

describe('what one person bought', () => {
  const BASKET = ['secret', 'p0', 'p30', 'p50'];
  const asks = (model, item) =>
    Promise.all([model.similar(item), model.recommend([], { cart: [item] }), model.recommend([item])]);

  test.each([
    ['counts alone', {}],
    ['a network too', { network: 'sasrec', ...SMALL, learningRate: 0.01 }],
  ])('is not given away by %s', async (_, options) => {
    const often = crowd(6, (week) => order('one', 7 * week, BASKET));
    const model = await fitted([...SHOP, ...often, ...order('another', 35, ['lonely'])], options);
    // An item that was bought with nothing has nothing to give away, so its lists show what chance brings.
    const found = async (item) =>
      (await asks(model, item)).map((list) => itemsOf(list).filter((id) => BASKET.includes(id)));
    const secret = await found('secret');
    const lonely = await found('lonely');
    expect(secret.slice(0, 2)).toEqual(lonely.slice(0, 2));
    expect(secret[2].length).toBeLessThanOrEqual(lonely[2].length + 1);
    expect(itemsOf((await asks(model, 'p30')).flat())).not.toContain('secret');
  });

  test('shows once a third person has bought it, and not when the first buys it on three nights', async () => {
    const model = await copyOf(shop);
    const partner = async () => (await asks(model, 'tent')).map(([{ item }]) => item === 'peg');
    for (const day of [42, 43, 44]) await model.update(order('ann', day, ['tent', 'peg']));
    await model.update(order('bob', 45, ['tent', 'peg']));
    expect(await partner()).toEqual([false, false, false]);
    await model.update(order('cy', 46, ['tent', 'peg']));
    expect((await partner())[0]).toBe(true);
  });

  test('does not link two common items', async () => {
    const apart = crowd(40, (user) => order(user, user % 30, [user % 2 ? 'bread' : 'milk', `side${user % 4}`]));
    const both = crowd(4, (user) => [...order(`a${user}`, 29, ['pill']), ...order(`b${user}`, 29, ['wine'])]);
    const model = await fitted([...apart, ...both, ...order('one', 20, ['pill', 'wine'])]);
    const [similar, cart] = await asks(model, 'pill');
    expect([similar[0].item, cart[0].item]).not.toContain('wine');
  });
});

test('an order from the far future with a huge quantity moves no list far, in a fit, an update or a request', async () => {
  const stray = order('typo', 3650, ['p2', 'p3'], { quantity: 1e39 });
  const updated = await copyOf(shop);
  await updated.update(stray);
  const expected = itemsOf(await shop.recommend([], { k: 5 }));
  for (const model of [await fitted([...SHOP, ...stray]), updated])
    expect(itemsOf(await (await copyOf(model)).recommend([], { k: 10 }))).toEqual(expect.arrayContaining(expected));
  const history = SHOP.filter(({ user }) => user === 5);
  const [{ item }] = await shop.recommend(history);
  expect(itemsOf(await shop.recommend([...history, ...stray], { k: 5 }))).toContain(item);
});

test.each([
  ['the whole log', SHOP],
  ['only the new orders', []],
])('an item that only new customers bought is listed after an update with %s', async (_, old) => {
  const model = await copyOf(shop);
  await model.update([...old, ...crowd(40, (user) => order(`new${user}`, 42, ['craze']))]);
  const [{ item }] = await model.recommend([]);
  const [{ score }] = await model.rank(['p4'], ['craze']);
  // An item off the shortlist scores below -40.
  expect([item, score > -10]).toEqual(['craze', true]);
});

test('with three orders a customer, it learns that a staple comes again', async () => {
  const { uniform } = new Random(1);
  const any = () => `other${Math.floor(200 * uniform())}`;
  const orders = crowd(150, (user) => crowd(3, (week) => order(user, 7 * week, [`staple${user % 50}`, any(), any()])));
  const { train, valid, test } = leaveLastBasketOut(orders);
  const model = new Auto();
  await model.fit(train, { valid });
  expect(model.options.excludeSeen).toBe(false);
  expect((await evaluate(model, test, { k: 1 })).metrics['hr@1']).toBeGreaterThan(0.95);
});

test('what no longer sells is offered neither to a new visitor, nor as similar, nor with a cart', async () => {
  const winter = crowd(200, (user) => order(user, user / 4, ['soap', `mitten${user % 2}`]));
  const summer = crowd(60, (user) =>
    order(user, 50 + user, [user % 5 ? `towel${user % 3}` : 'soap', `hat${user % 2}`]),
  );
  const model = await fitted([...winter, ...summer]);
  const k = 4;
  const lists = [model.recommend([], { k }), model.similar('soap', { k }), model.recommend([], { k, cart: ['soap'] })];
  expect(itemsOf((await Promise.all(lists)).flat()).filter((item) => item.startsWith('mitten'))).toEqual([]);
});
