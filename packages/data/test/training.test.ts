import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import {
  inBatchSampler,
  makeBatch,
  popularitySampler,
  sampleUnseen,
  shuffledOrder,
  subsequences,
  toDataset,
  uniformSampler,
  writeSubsequences,
} from '@rec/data';
import { folder, freshPath, idsBetween, random, save } from './helpers';

type Options = Parameters<typeof subsequences>[1];

function cut(word: string, options: Options) {
  const data = toDataset([['x'], [...word]]);
  const { start, end } = subsequences(data, options);
  return Array.from(start, (from, f) => idsBetween(data, from, end[f]).join('')).join(' ');
}

test.each<[string, Options, string]>([
  ['12345', { mode: 'none' }, '12345'],
  ['12345', { mode: 'prefix' }, '12 123 1234 12345'],
  ['12345', { mode: 'suffix' }, '45 345 2345 12345'],
  ['12345', { mode: 'slide', window: 3 }, '123 234 345'],
  ['12345', { mode: 'slide_plus_full', window: 3 }, '12345 123 234 345'],
  ['123', { mode: 'slide-plus-full', window: 3 }, '123'],
  ['123456789', { mode: 'slide', window: 4, step: 3 }, '1234 4567 89'],
  ['12345678', { mode: 'slide', window: 4, step: 3 }, '1234 4567'],
  ['123456789', { mode: 'slide', window: 4, step: 3, keepTail: false }, '1234 4567'],
  ['12', { mode: 'slide', window: 4 }, '12'],
  ['12121', { mode: 'slide', window: 2 }, '12 21'],
  ['123456789', { mode: 'slide-back', window: 4, step: 2 }, '6789 4567 2345 1234'],
  ['123', { mode: 'slide-back', window: 4 }, '123'],
  ['123456', { mode: 'chunk', window: 3 }, '456 234 12'],
])('%s with %j', (word, options, expected) => expect(cut(word, options)).toBe(expected));

test('chunks hold every transition once', () => {
  const once = fc.property(fc.integer({ min: 2, max: 40 }), fc.integer({ min: 2, max: 9 }), (length, window) => {
    const data = toDataset([Array.from({ length }, (_, i) => i)]);
    const fragments = subsequences(data, { mode: 'chunk', window });
    const { targets } = makeBatch(
      data,
      fragments,
      fragments.user.map((_, f) => f),
      { maxLength: window - 1, targets: 'all' },
    );
    expect([...targets.sort()]).toEqual(Array.from({ length: length - 1 }, (_, i) => i + 1));
  });
  fc.assert(once, { seed: 1 });
});

test.each([
  [{ mode: 'pre' }, /mode must be one of 'none'.*not 'pre'/],
  [{ mode: 'slide' }, /needs a window/],
  [{ mode: 'slide', window: 1 }, /window must be a whole number, 2 or more, not 1/],
  [{ mode: 'slide', window: 3, step: 0 }, /step must be/],
])('refuses %j', (options, message) => expect(() => cut('123', options as Options)).toThrow(message));

test('a batch packs the ends of its fragments', () => {
  const data = toDataset([
    [0, 1, 2, 3, 4],
    [5, 0],
  ]);
  const batch = (targets: 'all' | 'last') => {
    const arrays = makeBatch(data, subsequences(data, { mode: 'none' }), Int32Array.of(1, 0), {
      maxLength: 2,
      targets,
    });
    return Object.fromEntries(Object.entries(arrays).map(([name, values]) => [name, [...values]]));
  };
  const inputs = { items: [5, 2, 3], offsets: [0, 1, 3], events: [5, 2, 3] };
  expect(batch('all')).toEqual({ ...inputs, targetRows: [0, 1, 2], targets: [0, 3, 4], targetUsers: [1, 0, 0] });
  expect(batch('last')).toEqual({ ...inputs, targetRows: [0, 2], targets: [0, 4], targetUsers: [1, 0] });
});

test('every order is as likely as any other', () => {
  const next = random(1);
  const counts: Record<string, number> = {};
  for (let i = 0; i < 12_000; i++) {
    const order = shuffledOrder(3, next).join('');
    counts[order] = (counts[order] ?? 0) + 1;
  }
  expect(Object.keys(counts)).toHaveLength(6);
  for (const count of Object.values(counts)) expect(Math.abs(count - 2000)).toBeLessThan(200);
});

describe('samplers', () => {
  const data = toDataset([[...'abbbbccccccccc']]);
  data.items.add('never');

  test.each([
    ['uniform', uniformSampler(4), [1 / 4, 1 / 4, 1 / 4, 1 / 4]],
    ['popularity', popularitySampler(data), [1 / 14, 4 / 14, 9 / 14, 0]],
    ['square root of popularity', popularitySampler(data, { exponent: 0.5 }), [1 / 6, 2 / 6, 3 / 6, 0]],
    ['in-batch', inBatchSampler(Int32Array.of(3, 0, 3, 3)), [1 / 4, 0, 0, 3 / 4]],
  ])('%s draws as it reports', (_, sampler, expected) => {
    const draws = sampler.sample(100_000, random(1));
    expected.forEach((p, item) => {
      expect(sampler.probability(item)).toBeCloseTo(p, 12);
      expect(Math.abs(draws.filter((drawn) => drawn === item).length / 1e5 - p)).toBeLessThanOrEqual(
        p === 0 ? 0 : 0.006,
      );
    });
  });

  test('unseen items are found however few, and a user who has seen all still gets an answer', () => {
    const all = Array.from({ length: 500 }, (_, i) => i);
    const users = toDataset([all, all.slice(1), [7]]);
    const draws = sampleUnseen(uniformSampler(500), users, Int32Array.of(0, 1, 1, 2), 2000, random(1));
    expect(draws).toHaveLength(8000);
    expect(new Set(draws.subarray(2000, 6000))).toEqual(new Set([0]));
    expect(draws.subarray(6000)).not.toContain(7);
    expect(new Set(draws.subarray(6000)).size).toBeGreaterThan(450);
  });
});

describe('writeSubsequences', () => {
  const data = toDataset([...'abc'].map((item) => ({ user: '=u', item })));
  const written = async (name: string, targets?: 'all' | 'last') => {
    const path = freshPath(name);
    const counts = await writeSubsequences(data, path, { mode: 'prefix', targets });
    return [counts, `${name.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path)}`];
  };

  test('text, JSON Lines and CSV', async () => {
    expect(await written('out.txt.gz')).toEqual([{ rows: 2, targets: 3 }, '=u a b\n=u a b c\n']);
    expect(await written('out.jsonl', 'last')).toEqual([
      { rows: 2, targets: 2 },
      '{"user":"=u","items":["a","b"],"targets":["b"]}\n{"user":"=u","items":["a","b","c"],"targets":["c"]}\n',
    ]);
    expect((await written('out.csv'))[1]).toContain(`user,items,targets\n"'=u","[""a"",""b""]","[""b""]"\n`);
  });

  test.each(['out.txt', 'out.txt.gz'])('a failure leaves the old %s and nothing else', async (name) => {
    const path = save('old', name);
    await expect(writeSubsequences(toDataset([['whole milk', 'tea']]), path, { mode: 'none' })).rejects.toThrow(
      /'whole milk'.*jsonl/,
    );
    expect(readFileSync(path, 'utf8')).toBe('old');
    expect(readdirSync(folder).filter((file) => file.endsWith('.tmp'))).toEqual([]);
  });
});
