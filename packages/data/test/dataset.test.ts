import fc from 'fast-check';
import { historiesOf, IdMap, itemCounts, leaveOneOut, summarize, toDataset } from '@rec/data';
import { fingerprint } from '@rec/data/internal';
import { histories } from './helpers';

test('ids are equal by their text, and keep the form first seen', () => {
  const map = new IdMap([12, '12', '007', 7, 0, '0', 1234567890123456789n, '1234567890123456789', 12n]);
  expect(map.ids).toEqual([12, '007', 7, 0, 1234567890123456789n]);
  expect(['7', '07', 0, '__proto__'].map((id) => map.indexOf(id))).toEqual([2, -1, 3, -1]);
});

test('an id map agrees with a list of strings', () => {
  const id = fc.oneof(
    fc.integer({ min: -3, max: 300_000 }),
    fc.nat(20),
    fc.nat(2e9),
    fc.stringMatching(/^[0-2.-]{0,11}$/),
  );
  const agrees = fc.property(fc.array(id), (ids) => {
    const map = new IdMap(ids);
    const texts = [...new Set(ids.map(String))];
    expect(ids.map((one) => map.indexOf(String(one)))).toEqual(ids.map((one) => texts.indexOf(String(one))));
  });
  fc.assert(agrees, { seed: 1 });
});

test.each([null, undefined, NaN, {}, true, 2 ** 60])('%p is no id', (id) => {
  expect(() => new IdMap().add(id as never)).toThrow(/An id must be|lost digits/);
});

test('events are ordered by time, and ties keep the order of the input', () => {
  const data = toDataset([
    { user: 'u', item: 'z', time: new Date(1700000001000), rating: 4 },
    { user: 'v', item: 'a', time: '2023-11-14T23:13:20+01:00' },
    { user: 'u', item: 'a', time: 1700000001000, context: { device: 'phone' } },
    { user: 'u', item: 'm', time: 1700000000999 },
  ]);
  expect(histories(data)).toEqual({ u: ['m', 'z', 'a'], v: ['a'] });
  expect([...data.times!]).toEqual([1700000000.999, 1700000001, 1700000001, 1700000000]);
  expect([...data.ratings!]).toEqual([NaN, 4, NaN, NaN]);
  expect(data.context).toEqual({ device: { values: ['phone'], codes: Int32Array.of(-1, -1, 0, -1) } });
  expect(summarize(data)).toEqual({ users: 2, items: 3, interactions: 4 });
  expect([...itemCounts(data)]).toEqual([1, 2, 1]);
  expect(toDataset(data)).toBe(data);
});

test.each([
  [[], /no events/],
  ['orders.csv', /readInteractions/],
  [['a', 'b'], /Entry 0.*array of ids/],
  [[{ customer: 1, item: 2 }], /found: customer, item/],
  [[[1], { user: 1, item: 2 }], /cannot be mixed/],
  [[{ user: 1, item: 2, time: 'soon' }], /'soon'/],
  [[{ user: 1, item: 2, time: '01/02/2024' }], /day or the month first/],
  [[{ user: 1, item: 2, rating: 'good' }], /rating must be/],
  [
    [
      { user: 1, item: 2, time: 5 },
      { user: 1, item: 3 },
    ],
    /Entry 1.*to all or to none/,
  ],
])('toDataset refuses %j', (input, message) => {
  expect(() => toDataset(input as never)).toThrow(message);
});

test('the fingerprint follows the content', () => {
  const print = (...sequences: (string | number)[][]) => fingerprint(toDataset(sequences));
  const timed = (time: number) => fingerprint(toDataset([{ user: 0, item: 1, time }]));
  expect(print([1, 2], [3])).toBe(print(['1', '2'], ['3']));
  const others = [
    print([1, 2], [3]),
    print([1], [2, 3]),
    print([2, 1], [3]),
    print([1, 2], [4]),
    print([1]),
    timed(1),
    timed(2),
  ];
  expect(new Set(others).size).toBe(others.length);
});

test('historiesOf gives the ids of each user, or of each query without its target', () => {
  const lists = [['a', 'b', 'c', 'd'], [7], ['d', 'a', 7]];
  expect(historiesOf(toDataset(lists))).toEqual(lists);
  expect(historiesOf(leaveOneOut(lists).test)).toEqual([
    ['a', 'b', 'c'],
    ['d', 'a'],
  ]);
});
