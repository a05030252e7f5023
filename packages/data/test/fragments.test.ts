import {
  holdBack,
  leaveOneOut,
  readInteractions,
  splitByUser,
  subsequences,
  toDataset,
  writeSubsequences,
} from '@rec/data';
import { seededRandom } from '@rec/data/internal/random';
import { freshPath, histories, idsBetween, read } from './helpers';

const random = seededRandom(1);
const WHOLE = toDataset(
  Array.from({ length: 40 }, (_, user) => {
    const items = new Set(Array.from({ length: 5 + (user % 4) }, () => `${100 + Math.floor(300 * random())}`));
    return [...items].map((item) => ({ user: `${user}`, item }));
  }).flat(),
);
const CUTS = [
  { mode: 'prefix' },
  { mode: 'suffix' },
  { mode: 'slide', window: 3 },
  { mode: 'slide', window: 2 },
  { mode: 'slide-plus-full', window: 3 },
  { mode: 'chunk', window: 3 },
];

async function written(name, options) {
  const path = freshPath(name);
  await writeSubsequences(WHOLE, path, options);
  return path;
}

describe.each(['cut.txt', 'cut.csv', 'cut.jsonl.gz'])('%s', (name) => {
  test.each(CUTS)('written with %j is read line by line, and cannot be split', async (cut) => {
    const data = await readInteractions(await written(name, cut));
    const { start, end } = subsequences(WHOLE, cut);
    expect(Object.values(histories(data))).toEqual(Array.from(start, (first, f) => idsBetween(WHOLE, first, end[f])));
    expect(data.fragments).toBe('all');
    for (const split of [leaveOneOut, splitByUser]) expect(() => split(data)).toThrow('--set subsequences=');
  });
});

test.each(CUTS)('lines of %j are known for fragments when they are read as lists too', async (cut) => {
  expect((await readInteractions(await written('cut.txt', cut), { layout: 'lists' })).fragments).toBe('all');
});

test('a file says when only the last item of each fragment is a target', async () => {
  expect((await readInteractions(await written('cut.csv', { mode: 'prefix', targets: 'last' }))).fragments).toBe(
    'last',
  );
});

test.each([
  ['prefixes without users', '1 2\n1 2 3\n1 2 3 4\n5 6\n5 6 7\n5 6 7 8\n', { layout: 'lists' }, 'all'],
  ['windows under a header', 'user_id,sequence\n1,1 2 3\n1,2 3 4\n1,3 4 5\n2,7 8 9\n2,8 9 1\n', {}, 'all'],
  [
    'windows that the caller calls a log',
    '1 1 2 3\n1 2 3 4\n1 3 4 5\n1 4 5 6\n',
    { layout: 'sequences', fragments: false },
    undefined,
  ],
  ['sessions of one user', 'user_id,items\n1,1 2 3\n1,3 9\n1,4 5\n1,7 1 2\n', {}, undefined],
  ['ratings', '1 5 5\n1 3 4\n1 4 2\n1 9 5\n1 7 3\n', {}, undefined],
])('%s', async (_, text, options, expected) => {
  expect((await read(text, options, 'log.txt')).fragments).toBe(expected);
});

test.each(CUTS)('what is held back from fragments of %j is in no other fragment of that history', async (cut) => {
  const data = await readInteractions(await written('cut.txt', cut));
  const { train, valid } = holdBack(data, 10, seededRandom(2));
  expect(valid.cut).toHaveLength(10);
  valid.cut.forEach((event, query) => {
    const owner = String(data.users.ids[valid.user[query]]).split('#')[0];
    const own = Object.entries(histories(train)).filter(([id]) => id.startsWith(`${owner}#`));
    expect(own.flatMap(([, items]) => items)).not.toContain(data.items.ids[data.events[event]]);
  });
});
