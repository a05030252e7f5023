// Parquet's types, archives, folders and several files.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { readInteractions, readItems } from '@rec/data';
import { failure, fixture, freshPath, histories, read, save, textRow, workbook, zip } from './helpers';

describe('Parquet', () => {
  const byDuckDb = JSON.parse(readFileSync(fixture('parquet/expected.json'), 'utf8'));

  test.each(Object.keys(byDuckDb))('%s is read as DuckDB reads it', async (name) => {
    const data = await readInteractions(fixture(`parquet/${name}`));
    expect(histories(data)).toEqual({ 1: byDuckDb[name].items });
    byDuckDb[name].times.forEach((time, i) => expect(data.times[i]).toBeCloseTo(time, 6));
  });

  test('a column of an unsupported type matters only if it is needed', async () => {
    const path = fixture('exports/spare-interval.parquet');
    expect((await readInteractions(path)).events.length).toBe(600);
    await expect(readInteractions(path, { context: ['dwell'] })).rejects.toThrow(/'dwell'.*its type is INTERVAL/);
  });
});

const DAY_1 = 'user,item,date\n1,a,2024-03-01\n';
const DAY_2 = 'user,item,date\n1,b,2024-03-02\n';

describe('a zip archive', () => {
  test.each([
    [
      'one table beside clutter',
      zip({ 'x/log.csv': `${DAY_1}1,b,2024-03-02`, 'x/README.txt': 'Hi', '__MACOSX/x/._log.csv': '\0' }),
    ],
    ['daily files', zip({ 'day-2.csv': DAY_2, 'day-1.csv': DAY_1 })],
    ['gzipped JSON Lines', zipSync({ 'log.json.gz': gzipSync('{"user":1,"item":"a"}\n{"user":1,"item":"b"}\n') })],
    [
      'a workbook',
      zipSync({ 'log.xlsx': workbook({ A: textRow('user', 'item') + textRow('1', 'a') + textRow('1', 'b') }) }),
    ],
  ])('%s', async (_, bytes) => expect(histories(await read(bytes))).toEqual({ 1: ['a', 'b'] }));

  test('Parquet', async () => {
    const bytes = zipSync({ 'log.parquet': readFileSync(fixture('parquet/int96.parquet')) });
    expect(histories(await read(bytes))).toEqual({ 1: ['b', 'c', 'a'] });
  });

  test('different tables need a choice', async () => {
    const path = save(zip({ 'ml/ratings.csv': DAY_1, 'ml/movies.csv': 'id,title\na,Alien\n' }));
    const { hint } = await failure(readInteractions(path));
    expect(hint).toMatchObject({ option: 'sheet', choices: ['ml/movies.csv', 'ml/ratings.csv'] });
    expect(histories(await readInteractions(path, { sheet: 'ratings.csv' }))).toEqual({ 1: ['a'] });
    expect((await readItems(path, { sheet: 'ml/movies.csv' })).titles).toEqual(['Alien']);
  });

  test('an archive in an archive is refused, and so is a member that unpacks too far', async () => {
    await expect(read(zipSync({ 'a.zip': zip({ 'a.csv': DAY_1 }) }))).rejects.toThrow('inside another');
    await expect(read(zip({ 'a.csv': DAY_1 }), { maxUnpackedBytes: 9 })).rejects.toThrow('unpacks to more');
  });
});

describe('several files', () => {
  function folderOf(files: Record<string, string | Uint8Array>) {
    const root = freshPath('exports');
    for (const [name, content] of Object.entries(files)) save(content, '', join(root, name));
    return root;
  }

  test('columns are matched by name, and days without rows do no harm', async () => {
    const root = folderOf({
      'day-1.csv': 'user,item\n',
      'day-2.csv': 'user,item\n1,a\n',
      'day-3.csv': '',
      'day-9.csv.gz': gzipSync('Item;Note;User\nb;x;1\n'),
      'day-10.json': '[{"item":"c","user":1}]',
      'day-11.json': '[]',
      'README.txt': 'Daily exports',
      '.day-2.csv.crc': '\0',
    });
    expect(histories(await readInteractions(root))).toEqual({ 1: ['a', 'b', 'c'] });
  });

  test('an array of paths is read in its order, and one date settles the order of day and month for all', async () => {
    const paths = ['1,b,02/01/2024', '1,a,01/02/2024', '1,c,02/13/2024'].map((row) => save(`user,item,date\n${row}\n`));
    expect(histories(await readInteractions(paths))).toEqual({ 1: ['a', 'b', 'c'] });
    expect(histories(await readInteractions(paths, { columns: { time: false } }))).toEqual({ 1: ['b', 'a', 'c'] });
    await expect(readInteractions([paths[0], paths[0]])).rejects.toThrow('given twice');
  });

  test('lines of different files are different users', async () => {
    const data = await readInteractions(folderOf({ '1.txt': 'a b\n', '2.txt': 'c d e\n' }), { layout: 'lists' });
    expect(Object.values(histories(data))).toEqual([
      ['a', 'b'],
      ['c', 'd', 'e'],
    ]);
  });

  test('skipped rows and errors name their file', async () => {
    const root = folderOf({ 'a.csv': DAY_1, 'b.csv': `${DAY_2}1,,2024-03-02\n` });
    expect((await readInteractions(root)).source.skipped).toEqual([
      { reason: 'no item', count: 1, lines: [3], files: [join(root, 'b.csv')] },
    ]);
    save('user,item,date\n1,4.00638E+12,2024-03-03\n', '', join(root, 'c.csv'));
    await expect(readInteractions(root)).rejects.toThrow(/line 2 of .*c\.csv/);
  });

  test('another kind of table, or one that keeps deleted rows, is refused', async () => {
    await expect(readInteractions(folderOf({ 'a.csv': DAY_1, 'b.csv': 'item,title\na,Tea\n' }))).rejects.toThrow(
      /b\.csv has other columns \(item, title\) than .*a\.csv/,
    );
    await expect(readInteractions(folderOf({ 'a.csv': DAY_1, '_delta_log/0.json': '{}' }))).rejects.toThrow('Delta');
  });

  (process.platform === 'linux' ? test : test.skip)('each file is closed before the next is opened', async () => {
    const bytes = readFileSync(fixture('parquet/int96.parquet'));
    const root = folderOf(Object.fromEntries(Array.from({ length: 60 }, (_, i) => [`part-${i}.parquet`, bytes])));
    const open: number[] = [];
    await readInteractions(root, { signal: { throwIfAborted: () => open.push(readdirSync('/proc/self/fd').length) } });
    expect(Math.max(...open) - open[0]).toBeLessThan(20);
  });
});
