// Orders that recur, overlap or are cancelled later, and lines whose item is not what it seems.
import { readInteractions, toDataset } from '@rec/data';
import { histories, read, save } from './helpers';

const lines = (...rows: string[]) => `${rows.join('\n')}\n`;
const jsonLines = (...records: object[]) => lines(...records.map((record) => JSON.stringify(record)));
const at = (day: number) => `2024-03-0${day} 10:15:00`;
const told = (data) =>
  Object.fromEntries(Object.entries(histories(data)).map(([user, items]) => [user, items.join('')]));
const readFiles = (...files: string[]) => readInteractions(files.map((file) => save(file, 'log')));
const SHOPIFY = 'Name,Email,Financial Status,Created at,Lineitem quantity,Lineitem name,Lineitem sku';

test('an order number that recurs is another order, for a guest and for one customer', async () => {
  const order = (email, day, ...skus) => skus.map((sku, i) => `#1,${i ? '' : email},,${at(day)},1,${sku}!,${sku}`);
  const data = await read(
    lines(SHOPIFY, ...order('u', 1, 'a', 'b'), ...order('', 2, 'c', 'd'), ...order('', 3, 'e'), ...order('u', 4, 'a')),
  );
  expect(told(data)).toEqual({ u: 'aba', 'guest:#1': 'cd', 'guest:#1:2': 'e' });
  expect(Array.from(data.baskets, (basket) => `${basket}${data.basketIds[basket]}`).join(' ')).toBe(
    '0#1 0#1 1#1 2#1 2#1 3#1',
  );
});

test('toDataset keeps the ids of baskets', () => {
  const data = toDataset([
    { user: 1, item: 1, basket: 'x' },
    { user: 1, item: 2 },
    { user: 1, item: 3, basket: 7 },
  ]);
  expect(data.basketIds).toEqual(['x', undefined, '7']);
});

describe('overlapping exports', () => {
  const header = 'order_id,customer,date,sku,status';
  const first = [`1,u,${at(1)},a,paid`, `2,u,${at(2)},b,paid`, `2,u,${at(2)},b,paid`];
  const second = [...first.slice(1), `3,u,${at(3)},b,paid`];

  test('give each order once, in several files or in one', async () => {
    expect(told(await readFiles(lines(header, ...first), lines(header, ...second)))).toEqual({ u: 'abbb' });
    expect(told(await read(lines(header, ...first, header, ...second)))).toEqual({ u: 'abbb' });
    const row = (order, sku) => `#${order},u,paid,${at(order)},1,${sku}!,${sku}`;
    expect(told(await read(lines(SHOPIFY, row(1, 'a'), row(2, 'b'), row(1, 'a'))))).toEqual({ u: 'ab' });
  });

  test('keep an order that a page cuts in two', async () => {
    expect(told(await readFiles(lines(header, first[0]), lines(header, `1,u,${at(1)},b,paid`)))).toEqual({ u: 'ab' });
  });

  test('go by a cancellation in either, but not by a payment that failed once', async () => {
    const later = lines(header, `1,u,${at(1)},a,failed`, `2,u,${at(2)},b,cancelled`);
    const data = await readFiles(lines(header, ...first), later);
    expect(told(data)).toEqual({ u: 'a' });
    expect(data.cancelled).toContainEqual({
      user: 'u',
      item: 'b',
      basket: '2',
      time: Date.UTC(2024, 2, 2, 10, 15) / 1000,
    });
  });

  test('give each event once if its time is exact', async () => {
    const log = (time) => lines('user,item,time', `u,a,${time}`);
    expect(told(await readFiles(log(at(1)), log(at(1))))).toEqual({ u: 'a' });
    expect(told(await readFiles(log('2024-03-01'), log('2024-03-01')))).toEqual({ u: 'aa' });
  });
});

test.each([
  ['cancels the order, without a user', ',order_cancelled,1,,', 'c'],
  ['cancels the order, naming one line', 'u,Order Cancelled,1,a,1', 'c'],
  ['cancels one line', 'u,item_cancelled,1,a,1', 'bc'],
  ['refunds the order', 'u,refund,1,,', 'c'],
  ['refunds a part of it', 'u,Order Refunded,1,b,1', 'abcb'],
  ['says that the refund is partial', 'u,Order Partially Refunded,1,,', 'abc'],
  ['cancels an order of an earlier file', 'u,Order Cancelled,9,d,1', 'abcd'],
])('a later event that %s', async (_, row, history) => {
  const log = lines('user,event,order_id,item,qty', 'u,purchase,1,a,1', 'u,purchase,1,b,2', 'u,purchase,2,c,1', row);
  expect(told(await read(log))).toEqual({ u: history });
  expect(told(await read(log, { skipCancelled: false })).u).toMatch(/^abc/);
});

test('closed is a refund only in Magento', async () => {
  const log = (order) => lines(`${order},customer_id,sku,status`, '1,u,a,complete', '2,u,b,closed');
  expect([told(await read(log('increment_id'))), told(await read(log('order_id')))]).toEqual([{ u: 'a' }, { u: 'ab' }]);
});

test.each([
  ['counts the lines', 'Item', ['10', '20', '10', '20']],
  ['counts them in any order', 'Item #', ['2', '1', '2', '1']],
  ['is the id of each line', 'item_id', ['71', '72', '85', '86']],
])('a column that %s is not the item', async (_, column, numbers) => {
  const rows = numbers.map((number, i) => `${i >> 1},u,${number},${'abba'[i]}`);
  const data = await read(lines(`order_id,user,${column},product_name`, ...rows));
  expect([told(data), data.titles]).toEqual([{ u: 'abba' }, undefined]);
});

test('0 is a deleted product if it has several titles, and otherwise an item', async () => {
  const log = (title) => lines('user,product_id,product_name', 'u,0,Old tin', 'u,5,Mug', `u,0,${title}`);
  expect([told(await read(log('Old jug'))), told(await read(log('Old tin')))]).toEqual([{ u: '5' }, { u: '050' }]);
});

test('a line without a SKU goes by the SKU that its title has elsewhere', async () => {
  const rows = ['Tray,', 'Tray,T', 'Mug,M', 'Tin,N', 'Jug,'].map((line, i) => `#${i},u,paid,${at(i + 1)},1,${line}`);
  expect(histories(await read(lines(SHOPIFY, ...rows)))).toEqual({ u: ['T', 'T', 'M', 'N', 'Jug'] });
});

test('an id is kept as it stands, but for the marks that guard it from a spreadsheet', async () => {
  const ids = ['Cafe\u0301', 'a\u202fb', 'a  b', "'tis"];
  const log = lines('user,item', ...[...ids, "'007", '"=""008"""'].map((id) => `u,${id}`));
  expect(histories(await read(log))).toEqual({ u: [...ids, '007', '008'] });
});

test("Segment's alias joins a visitor, and an earlier user id, to the person", async () => {
  const view = (ids, sku, day) => ({
    ...ids,
    type: 'track',
    event: 'Product Viewed',
    properties: { sku },
    timestamp: at(day),
  });
  const alias = (previousId, userId) => ({ type: 'alias', previousId, userId, timestamp: at(9) });
  const log = jsonLines(
    view({ anonymousId: 'x' }, 'a', 1),
    view({ userId: 'old' }, 'b', 2),
    view({ userId: 'ann' }, 'c', 3),
    view({ anonymousId: 'y' }, 'd', 4),
    ...[alias('x', 'old'), alias('old', 'ann'), alias('ann', 'x'), alias('x', 'bob')],
  );
  expect(told(await read(log, {}, 'log'))).toEqual({ ann: 'abc', y: 'd' });
});

test('counters order the events of one moment, and never overrule the time', async () => {
  const rows = [`c,${at(1)},2,1`, `b,${at(1)},1,2`, `a,${at(1)},1,1`, `d,${at(2)},,`].map(
    (row) => `v,view_item,${row}`,
  );
  const header = 'user_pseudo_id,event_name,item_id,event_timestamp,batch_ordering_id,batch_event_index';
  expect(told(await read(lines(header, ...rows)))).toEqual({ v: 'abcd' });
});
