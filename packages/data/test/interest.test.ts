import { historiesOf, leaveOneOut, toDataset } from '@rec/data';
import { findFees, interestIn, interestOf, keepToCrowd, meaningOf, signOf } from '@rec/data/internal';

const DAY = 86_400;
const kept = (...events) => historiesOf(interestOf(toDataset(events.map((event) => ({ user: 'u', ...event })))))[0];

test.each([
  ['dislike', ['dislike', 'Disliked', 'thumbs_down', 'THUMBS-DOWN', 'downvote', 'notInterested', 'hide']],
  ['removal', ['remove_from_cart', 'removeFromCart', 'removefromcart', 'Product Removed', 'unlike', 'cart_remove']],
  ['return', ['refund', 'Order Refunded', 'return', 'returned', 'order_cancelled', 'chargeback', '退货']],
  ['look', ['view_item', 'pageview', 'add_to_cart', 'addtocart', 'click', 'like', 'Product Added', 'pv', 'wishlist']],
  ['purchase', ['purchase', 'Order Completed', 'transaction', 'buy', 'play', 'review', 'cart_purchase', undefined]],
])('the types that mean %s', (sign, types) => {
  expect(types.map((type) => [type, signOf(type)])).toEqual(types.map((type) => [type, sign]));
});

test.each([
  ['five stars', [1, 2, 3, 4, 5, 5], [1, 2]],
  ['ten points, with 0 for none', [0, 0, 0, 1, 4, 5, 8, 9, 10], [1, 4]],
  ['votes', [-1, 1, 1, 0], [-1]],
  ['thumbs', [0, 1, 1], [0]],
  ['nothing but ones', [1, 1, 1], []],
  ['counts of plays', [1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 5], []],
  ['five stars and an odd row', [...Array(200).fill(4), 1, 999], [1]],
])('the dislikes among %s', (_, ratings, expected) => {
  const left = kept(...ratings.map((rating, item) => ({ item, rating })));
  expect(ratings.filter((_, item) => !left.includes(item))).toEqual(expected);
});

test('a return takes back as many units as it names, the latest first', () => {
  const bought = (item, quantity) => ({ item, quantity });
  expect(kept(bought('a', 12), bought('b', 1), bought('a', -2), bought('b', -1))).toEqual(['a']);
  expect(kept(bought('a', 1), bought('b', 1), bought('a', 2), bought('a', -1), bought('a', -1))).toEqual(['a', 'b']);
  expect(kept(bought('a', -1), bought('b', 1), bought('a', 1))).toEqual(['b', 'a']);
});

test('a removal takes back looks, and a dislike or the last refund all that came before', () => {
  const of = (item, ...types) => types.map((event) => ({ item, event }));
  expect(kept(...of('a', 'purchase', 'add_to_cart', 'remove_from_cart'), ...of('b', 'view', 'unlike'))).toEqual(['a']);
  expect(kept(...of('a', 'view', 'purchase', 'refund'), ...of('b', 'purchase', 'dislike', 'like'))).toEqual(['b']);
});

test('under everyEvent nothing is taken back', () => {
  const data = toDataset(['view', 'dislike'].map((event) => ({ user: 1, item: 'a', event })));
  expect(interestOf({ ...data, everyEvent: true }).events).toHaveLength(2);
});

test('a held-out return is no target, and takes nothing out of the history before it', () => {
  const line = (user, item, quantity = 1) => ({ user, item, quantity });
  const data = toDataset([line(1, 'a'), line(1, 'b'), line(1, 'a', -1), line(2, 'a'), line(2, 'a', -1), line(2, 'c')]);
  const test = interestIn(leaveOneOut(data).test, meaningOf(data), () => true);
  expect(historiesOf(test.data)).toEqual([['a', 'b'], ['c']]);
  expect([[...test.user], historiesOf(test)]).toEqual([[1], [[]]]);
});

describe('stray dates', () => {
  const start = 1.7e9;
  const year = Array.from({ length: 365 }, (_, day) => ({ user: day % 100, item: 'a', time: start + day * DAY }));
  const endWith = (...extra) => Math.max(...interestOf(toDataset([...year, ...extra])).times);
  const order = (user, day) => ({ user, item: 'b', time: start + day * DAY });

  test('an order a month or ten years ahead takes the time of the last real one', () => {
    expect([endWith(order('x', 394)), endWith(order(3, 4000), order('y', 4001))]).toEqual(
      Array(2).fill(start + 364 * DAY),
    );
  });

  test('the next day stays, and so do many people after a long pause', () => {
    expect(endWith(order('x', 366))).toBe(start + 366 * DAY);
    expect(endWith(...[1, 2, 3, 4, 5].map((user) => order(user, 500)))).toBe(start + 500 * DAY);
  });

  test('an order of 1970 takes the time of the first real one', () => {
    expect(Math.min(...interestOf(toDataset([...year, { user: 3, item: 'b', time: 0 }])).times)).toBe(start);
  });
});

test("a crowd keeps three of one visitor's reloads, and nothing of what only they saw", () => {
  const data = toDataset([...Array(50).fill(['a', 'b']), Array(50).fill(['a', 'secret']).flat()]);
  const keep = new Uint8Array(data.events.length).fill(1);
  keepToCrowd(data, keep);
  const ofVisitor = historiesOf(data)[50].filter((_, event) => keep[100 + event]);
  expect([keep.subarray(0, 100).includes(0), ofVisitor]).toEqual([false, ['a', 'a', 'a']]);
});

test('fees are known by their whole name', () => {
  const certain = ['POSTAGE', 'DOTCOM POSTAGE', 'Shipping (2-3 days)', 'Bank Charges', 'AMAZON FEE', 'Versandkosten'];
  const onOrders = ['Manual', 'Discount', 'Next Day Carriage', 'VAT 20%', 'Porto', 'Tip', 'Gift wrap'];
  const products = ['Porto 10', 'Kleine Fee', 'The Warren Commission', 'Vat 69', 'Porto (0.75 l)', 'Depth charges'];
  certain.push('Versandkosten DHL Paket', 'Porto und Verpackung', 'Route Package Protection');
  products.push('Shipping box', 'Versandtasche A4');
  const all = [...certain, ...onOrders, ...products];
  expect(findFees(all, () => undefined, 'orders')).toEqual([...certain, ...onOrders]);
  expect(findFees(all, () => undefined, 'certain')).toEqual(certain);
  expect(findFees(['TIP', 'X1'], (id) => ({ TIP: 'Felt tip pen', X1: 'Postage' })[id], 'orders')).toEqual(['X1']);
});
