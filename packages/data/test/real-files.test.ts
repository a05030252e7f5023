// Runs only when REC_TEST_DATA names a folder with the public data sets, which may not be redistributed.
import { createReadStream } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { leaveOneOut, readInteractions, readItems, subsequences, summarize } from '@rec/data';
import { fingerprint } from '@rec/data/internal';
import { freshPath } from './helpers';

const root = process.env.REC_TEST_DATA;
const at = (file: string) => join(root!, file);

(root ? describe : describe.skip)('public data sets', () => {
  test.each([
    ['sequences/ML-1M.txt', 6040, 3416, 999_611],
    ['sequences/ML-1M.original-ids.txt', 6040, 3416, 999_611],
    ['sequences/Clothing.txt', 39_387, 23_033, 278_677],
    ['movielens/ml-latest-small/ratings.csv', 610, 9724, 100_836],
    // 1,270 people, and 1,718 sessions in which nobody logged in.
    ['clicks/diginetica-sample.csv', 2988, 7139, 12_391],
    ['orders/tafeng.csv.gz', 13_858, 11_997, 571_933],
    ['clicks/otto-sample.jsonl', 20, 510, 862],
    ['parquet/ml-1m-pairs.spark.parquet', 6040, 3706, 1_000_209],
  ])('%s', async (file, users, items, interactions) => {
    expect(summarize(await readInteractions(at(file)))).toEqual({ users, items, interactions });
  });

  test.each([
    ['beauty', 22_363, 12_101, 198_502],
    ['sports', 35_598, 18_357, 296_337],
    ['lastfm', 1090, 3646, 52_551],
  ])('%s passes its checksum, and is then read from the cache', async (name, users, items, interactions) => {
    const server = createServer((request, response) => createReadStream(at(`sequences${request.url}`)).pipe(response));
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const options = { cacheDir: freshPath('cache'), mirror: `http://127.0.0.1:${server.address().port}` };
    const downloaded = await readInteractions(name, options).finally(() => server.close());
    for (const data of [downloaded, await readInteractions(name, options)])
      expect(summarize(data)).toEqual({ users, items, interactions });
  });

  test('three copies of MovieLens 100K are the same', async () => {
    const files = ['movielens/ml-100k/u.data', 'recbole/ml-100k/ml-100k.inter', 'parquet/ml-100k-ratings.parquet'];
    const [first, ...others] = await Promise.all(files.map((file) => readInteractions(at(file))));
    expect(summarize(first)).toEqual({ users: 943, items: 1682, interactions: 100_000 });
    for (const other of others)
      expect([fingerprint(other), other.users.ids]).toEqual([fingerprint(first), first.users.ids]);
  });

  test("Online Retail's customers, guests and invoices", async () => {
    const data = await readInteractions(at('retail/online-retail.csv.gz'), { guests: true, skipFees: false });
    const { users, offsets, items, events, basketIds, titles } = data;
    const guests = [...users.ids.keys()].filter((u) => users.ids[u].startsWith('guest:'));
    expect(users.size - guests.length).toBe(4372);
    expect(guests.reduce((sum, u) => sum + offsets[u + 1] - offsets[u], 0)).toBe(135_080);
    expect([new Set(basketIds).size, items.size, events.length]).toEqual([25_900, 4070, 541_909]);
    expect(titles![items.indexOf('85123A')]).toBe('WHITE HANGING HEART T-LIGHT HOLDER');
  });

  test('a day of Online Retail, by customer and by invoice', async () => {
    const file = at('retail/online-retail-2010-12-01.csv');
    const data = await readInteractions(file, { skipFees: false });
    expect(data.users.size).toBe(98);
    expect(data.source!.skipped).toMatchObject([{ reason: 'no user', count: 3108 - data.events.length }]);
    expect(data.titles![data.items.indexOf('85123A')]).toBe('WHITE HANGING HEART T-LIGHT HOLDER');
    const byInvoice = await readInteractions(file, { columns: { user: 'InvoiceNo' }, skipFees: false });
    expect(summarize(byInvoice)).toEqual({ users: 143, items: 1351, interactions: 3108 });
  });

  test("Diginetica's sessions", async () => {
    const sessions = await readInteractions(at('clicks/diginetica-sample.csv'), { columns: { user: 'session_id' } });
    expect(sessions.users.size).toBe(2986);
  });

  test("Beauty's sub-sequences", async () => {
    const { train } = leaveOneOut(await readInteractions(at('sequences/Beauty.txt')));
    const counts = (['none', 'prefix', 'suffix', 'slide', 'slide-plus-full'] as const).map((mode) => {
      const { start, end } = subsequences(train, { mode, window: 3 });
      return { rows: start.length, targets: end.reduce((sum, last, f) => sum + last - start[f] - 1, 0) };
    });
    expect(counts.map(({ rows }) => rows)).toEqual([22_363, 131_413, 131_413, 109_050, 124_251]);
    expect([counts[0].targets, counts[1].targets]).toEqual([131_413, 1_197_012]);
  });

  test.each([
    ['items/Beauty.items.jsonl', 12_101],
    ['items/Beauty_item2attributes.json', 12_101],
    ['items/Sports_and_Outdoors_item2attributes.json', 18_357],
    ['items/LastFM_item2attributes.json', 3646],
    ['items/Clothing.asins.tsv', 23_033],
    ['movielens/ml-100k/u.item', 1682],
    ['movielens/ml-1m/movies.dat', 3883],
    ['movielens/ml-latest-small/movies.csv', 9742],
    ['recbole/ml-100k/ml-100k.item', 1682],
  ])('%s', async (file, count) => expect((await readItems(at(file))).ids.size).toBe(count));

  test("TensorFlow's own records pass their checksums and decode", async () => {
    await expect(readInteractions(at('tfrecord/criteo_sample.te.tfrecords'))).rejects.toThrow(
      /without the feature user_id.*label/,
    );
  });
});
