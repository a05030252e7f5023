import { historiesOf, leaveLastBasketOut, readInteractions, splitByTime, splitByUser, toDataset } from '@rec/data';
import fc from 'fast-check';
import { read } from './helpers';

/** Each user's baskets as text, such as 'ab c'. */
function basketsOf({ offsets, events, items, baskets }) {
  return Array.from(offsets.subarray(1), (end, user) => {
    let text = '';
    for (let event = offsets[user]; event < end; event++)
      text += (text && baskets[event] !== baskets[event - 1] ? ' ' : '') + items.ids[events[event]];
    return text;
  });
}

const targetsOf = ({ data, cut, end }) =>
  Array.from(cut, (first, query) => Array.from(data.events.subarray(first, end[query]), (i) => data.items.ids[i]));

const orders = (...users) =>
  users.flatMap((text, user) =>
    text.split(' ').flatMap((lines, basket) => [...lines].map((item) => ({ user, item, basket }))),
  );

test('the lines of a basket come together, and an event without one is a basket of its own', () => {
  const data = toDataset([
    { user: 1, item: 'a', basket: 7, time: 10 },
    { user: 1, item: 'b', basket: 8, time: 11 },
    { user: 1, item: 'c', basket: '7', time: 12 },
    { user: 1, item: 'd', time: 13 },
    { user: 1, item: 'e', time: 13 },
    { user: 2, item: 'f', basket: 7, time: 13 },
  ]);
  expect(basketsOf(data)).toEqual(['ac b d e', 'f']);
  expect([...data.times]).toEqual([10, 11, 11, 13, 13, 13]);
  expect(new Set(data.baskets).size).toBe(5);
});

describe('the basket column', () => {
  const rows = (name, user = 'customer') => [
    { [user]: 'x', sku: 'a', [name]: 'A1', date: '2024-01-01', qty: 2, action: 'buy' },
    { [user]: 'x', sku: 'b', [name]: 'A1', date: '2024-01-01', qty: 1, action: 'buy' },
    { [user]: 'x', sku: 'c', [name]: 'A2', date: '2024-01-01', action: 'rent' },
    { [user]: 'y', sku: 'a', [name]: 'A3', date: '2024-01-02', qty: 5 },
  ];

  test.each(['order_id', 'InvoiceNo', 'basket', 'transaction', 'Receipt', 'Order Number'])(
    'may be %s',
    async (name) => {
      const data = await readInteractions(rows(name));
      expect(data.source.columns.basket).toBe(name);
      expect(basketsOf(data)).toEqual(['ab c', 'a']);
    },
  );

  test('quantities and event types are kept beside it', async () => {
    const { quantities, eventTypes } = await readInteractions(rows('order_id'));
    expect([...quantities]).toEqual([2, 1, NaN, 5]);
    expect(Array.from(eventTypes.codes, (code) => eventTypes.values[code])).toEqual(['buy', 'buy', 'rent', undefined]);
  });

  test('may be the time, or none', async () => {
    for (const basket of ['time', 'date'])
      expect(basketsOf(await readInteractions(rows('order_id'), { columns: { basket } }))).toEqual(['abc', 'a']);
    expect((await readInteractions(rows('order_id'), { columns: { basket: false } })).baskets).toBeUndefined();
  });

  test('is not looked for beside sessions, and is no flag that everyone shares', async () => {
    expect((await readInteractions(rows('order_id', 'session_id'))).baskets).toBeUndefined();
    const flagged = rows('note').map((row) => ({ ...row, cart: 1 }));
    expect((await readInteractions(flagged)).baskets).toBeUndefined();
  });
});

test('leaveLastBasketOut holds out the last two baskets of users who have three', () => {
  const { train, valid, test } = leaveLastBasketOut(orders('ab c de', 'ab cd', 'a b cd ea'));
  expect(basketsOf(train)).toEqual(['ab', 'ab cd', 'a b']);
  expect(targetsOf(valid)).toEqual([['c'], ['c', 'd']]);
  expect(targetsOf(test)).toEqual([
    ['d', 'e'],
    ['e', 'a'],
  ]);
  expect(historiesOf(test)[0]).toEqual(['a', 'b', 'c']);
  expect([valid.excludeSeen, test.excludeSeen]).toEqual([false, false]);
  expect(() => leaveLastBasketOut([['a', 'b', 'c']])).toThrow(/no baskets.*columns: \{ basket/);
});

test('no split by time or by user cuts a basket in two', () => {
  const sizes = fc.array(fc.array(fc.integer({ min: 1, max: 5 }), { minLength: 8, maxLength: 12 }), { minLength: 5 });
  const property = fc.property(sizes, fc.constantFrom('last', 'first', 'each', 'all'), (users, targets) => {
    // Each line has a time of its own, so a moment can fall inside a basket.
    const events = users.flatMap((baskets, user) =>
      baskets.flatMap((size, basket) =>
        Array.from({ length: size }, (_, line) => ({ user, item: line, basket, time: 10 * basket + line })),
      ),
    );
    const data = toDataset(events);
    const isBoundary = (event) => data.baskets[event] !== data.baskets[event - 1];
    for (const { train, valid, test } of [
      splitByTime(data, { validFrom: 31, testFrom: 52, targets }),
      splitByUser(data),
    ]) {
      expect([...valid.cut, ...valid.end, ...test.cut, ...test.end].every(isBoundary)).toBe(true);
      const trainEnds = users.map((_, user) => data.offsets[user] + train.offsets[user + 1] - train.offsets[user]);
      expect(trainEnds.every(isBoundary)).toBe(true);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

test('where the order is the user, its lines are one basket, unless the file gives their sequence', async () => {
  const orders = 'order_id,sku\n1,a\n1,b\n2,c\n2,a\n';
  expect(basketsOf(await read(orders))).toEqual(['ab', 'ca']);
  for (const data of [
    await read(orders, { columns: { basket: false } }),
    await read(orders.replace('order_id', 'session_id')),
    await read('order_id,sku,add_to_cart_order\n1,a,1\n1,b,2\n2,c,1\n2,a,2\n'),
  ])
    expect(data.baskets).toBeUndefined();
});
