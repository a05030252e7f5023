import fc from 'fast-check';
import {
  holdBack,
  leaveOneOut,
  makeBatch,
  repeatShare,
  splitByTime,
  splitByUser,
  subsequences,
  toDataset,
} from '@rec/data';
import type { Dataset, Holdout } from '@rec/data';
import { histories, idsBetween, queries, random } from './helpers';

const letters = (...words: string[]) => toDataset(words.map((word) => [...word]));

test('leave-one-out', () => {
  const { train, valid, test } = leaveOneOut(letters('abcd', 'ef', 'bab'));
  expect(histories(train)).toEqual({ 0: ['a', 'b'], 1: ['e', 'f'], 2: ['b'] });
  expect(train.items.size).toBe(6);
  expect(queries(valid)).toEqual(['ab>c', 'b>a']);
  expect(queries(test)).toEqual(['abc>d', 'ba>b']);
  expect([repeatShare(valid), repeatShare(test)]).toEqual([0, 0.5]);
});

test('holdBack takes from the ends, and leaves two events', () => {
  const data = letters('abcde', 'fg', 'hij');
  expect(queries(holdBack(data, 2, random(1)).valid)).toEqual(['abcd>e', 'hi>j']);
  expect(queries(holdBack(data, 99, random(1)).valid)).toEqual(['ab>c', 'abc>d', 'abcd>e', 'hi>j']);
  expect(histories(holdBack(data, 0, random(1)).train)).toEqual(histories(data));
});

describe('by time', () => {
  const day = (user: string, item: string, date: number) => ({ user, item, time: `2024-03-0${date}` });
  const events = [...[...'abcdef'].map((item, i) => day('u', item, i + 1)), day('v', 'x', 5), day('v', 'y', 6)];
  const cuts = { validFrom: '2024-03-03', testFrom: new Date('2024-03-05T00:00:00Z') };

  test.each([
    ['last', ['abcde>f', 'x>y']],
    ['first', ['abcd>e', 'x>y']],
    ['each', ['abcd>e', 'abcde>f', 'x>y']],
    ['all', ['abcd>ef', 'x>y']],
  ] as const)('predicts the %s', (targets, expected) => {
    const { train, test } = splitByTime(events, { ...cuts, targets });
    expect(histories(train)).toEqual({ u: ['a', 'b'], v: [] });
    expect(queries(test)).toEqual(expected);
    expect(test.protocol).toContain('2024-03-05');
  });

  test('by default tests on the last tenth', () => {
    const { train, valid } = splitByTime(
      Array.from({ length: 100 }, (_, time) => ({ user: time % 4, item: time, time })),
    );
    expect(Math.max(...train.times!)).toBe(79);
    expect(Array.from(valid.cut, (e) => valid.data.times![e]).sort()).toEqual([86, 87, 88, 89]);
  });

  test('says why it cannot', () => {
    expect(() => splitByTime(letters('abc'))).toThrow(/no times/);
    expect(() => splitByTime(events, { testFrom: '2030-01-01' })).toThrow(/nothing for test.*2024-03-01 to 2024-03-06/);
    expect(() => splitByTime(events, { testFrom: '01/03/2024' })).toThrow(/testFrom must be/);
    expect(() => splitByTime(events, { at: 1 } as never)).toThrow(/no option 'at'. Allowed: testFrom/);
  });
});

test('by user: 80, 10 and 10 in a hundred, with the last fifth as targets', () => {
  const data = letters(...Array(100).fill('abcdefghijk'));
  const { train, valid, test } = splitByUser(data);
  expect(train.events.length).toBe(80 * 11);
  expect([...queries(valid), ...queries(test)]).toEqual(Array(20).fill('abcdefgh>ijk'));
  expect(splitByUser(data).test.user).toEqual(test.user);
  expect(splitByUser(data, { seed: 1 }).test.user).not.toEqual(test.user);
  expect(() => splitByUser(letters('ab', 'cd'))).toThrow(/none to train on/);
});

describe('no held-out event reaches training', () => {
  // Every event has an item of its own, so that an item identifies an event.
  const logs = fc
    .array(fc.tuple(fc.nat(7), fc.nat(30)), { minLength: 60, maxLength: 120 })
    .map((rows) => toDataset(rows.map(([user, time], item) => ({ user, item, time, rating: item }))));
  const cutting = fc.record({
    mode: fc.constantFrom('none', 'prefix', 'suffix', 'slide', 'slide-plus-full', 'chunk'),
    window: fc.integer({ min: 2, max: 6 }),
    step: fc.integer({ min: 1, max: 4 }),
    keepTail: fc.boolean(),
  });
  const splits: [string, (data: Dataset) => { train: Dataset; valid: Holdout; test?: Holdout }][] = [
    ['leaveOneOut', leaveOneOut],
    ['splitByTime', (data) => splitByTime(data, { testShare: 0.2, validShare: 0.2, targets: 'each' })],
    ['splitByUser', splitByUser],
    ['holdBack', (data) => holdBack(data, 12, random(3))],
  ];
  const targetsOf = ({ data, cut, end }: Holdout) =>
    Array.from(cut).flatMap((from, q) => idsBetween(data, from, end[q]));

  test.each(splits)('%s', (name, split) => {
    const safe = fc.property(logs, cutting, fc.constantFrom('all', 'last'), (data, options, targets) => {
      const { train, valid, test } = split(data);
      const held = [...targetsOf(valid), ...(test ? targetsOf(test) : [])];
      const fragments = subsequences(train, options);
      const batch = makeBatch(
        train,
        fragments,
        fragments.user.map((_, f) => f),
        { maxLength: 4, targets },
      );
      const trained = new Set([...train.events, ...batch.items, ...batch.targets].map((item) => train.items.ids[item]));
      expect(held.length).toBeGreaterThan(0);
      expect(new Set(held).size).toBe(held.length);
      expect(held.filter((item) => trained.has(item))).toEqual([]);
      expect([...train.ratings!]).toEqual(idsBetween(train, 0, train.events.length));
      const seenInValidation = Array.from(valid.start).flatMap((from, q) => idsBetween(data, from, valid.end[q]));
      expect((test ? targetsOf(test) : []).filter((item) => seenInValidation.includes(item))).toEqual([]);
      if (name === 'splitByTime')
        expect(Math.max(...train.times!)).toBeLessThan(Math.min(...Array.from(valid.cut, (e) => data.times![e])));
    });
    fc.assert(safe, { seed: 2, numRuns: 60 });
  });
});
