import { existsSync, readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { readInteractions, readItems, type DownloadProgress } from '@rec/data';
import { gzipSync } from 'node:zlib';
import { failure, freshPath, histories, save, zip } from './helpers';

const archive = zip(
  {
    'ml-1m/ratings.dat': '1::20::5::978300760\n1::10::3::978300109\n',
    'ml-1m/movies.dat': '10::Ten (1995)::Drama\n20::Twenty (1996)::Comedy\n',
    'ml-1m/users.dat': '1::F::1::10::48067\n',
  },
  0,
);

const requests: string[] = [];
const server = createServer(({ url = '' }, response) => {
  requests.push(url);
  if (url === '/good/ml-1m.zip') response.setHeader('content-length', archive.length).end(archive);
  else if (url === '/flipped/ml-1m.zip') response.end(archive.map((byte, i) => (i === 55 ? byte ^ 1 : byte)));
  else if (url.startsWith('/cut/')) response.setHeader('content-length', 999).write('PK', () => response.destroy());
  else if (url.startsWith('/page/')) response.end('<html>Sign in</html>');
  else response.writeHead(404).end();
});
let origin: string;

beforeAll(async () => {
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  process.env.REC_MIRROR = `${origin}/good`;
});
afterAll(() => {
  server.closeAllConnections();
  server.close();
});
beforeEach(() => {
  requests.length = 0;
  process.env.REC_CACHE_DIR = freshPath('cache');
});

test('a set is downloaded once, with its terms first', async () => {
  const calls: DownloadProgress[] = [];
  const data = await readInteractions('ML-1M', { profiles: 'ml-1m', onDownload: (progress) => calls.push(progress) });
  expect(histories(data)).toEqual({ 1: ['10', '20'] });
  expect(data.profiles![0]).toMatchObject({ gender: 'F' });
  expect((await readItems('ml-1m')).titles).toEqual(['Ten (1995)', 'Twenty (1996)']);
  expect(requests).toEqual(['/good/ml-1m.zip']);
  expect(calls[0]).toMatchObject({ received: 0, done: false, terms: expect.stringContaining('GroupLens') });
  expect(calls.at(-1)).toMatchObject({ received: archive.length, total: archive.length, done: true });
});

test.each([
  ['ml-1m', 'none', /answered 404/],
  ['ml-1m', 'cut', /could not be downloaded/],
  ['ml-1m', 'page', /damaged zip/],
  ['ml-1m', 'flipped', /checksum of ml-1m\/ratings.dat is wrong/],
  ['beauty', 'page', /SHA-256 checksum .* not 226cce9c/],
])('%s from the mirror "%s" is refused, and nothing is kept', async (name, mirror, cause) => {
  const cacheDir = freshPath('cache');
  const { message } = await failure(readInteractions(name, { cacheDir, mirror: `${origin}/${mirror}` }));
  expect(message).toMatch(cause);
  expect(message).toContain(`put it at ${cacheDir}`);
  expect(readdirSync(cacheDir)).toEqual([]);
});

test('a file put in the cache by hand needs no network, and a wrong one is named', async () => {
  save(archive, '', join(process.env.REC_CACHE_DIR!, 'ml-1m.zip'));
  const wrong = save('1 2 3\n', '', join(process.env.REC_CACHE_DIR!, 'LastFM.txt'));
  expect((await readInteractions('ml-1m')).events).toHaveLength(2);
  await expect(readInteractions('lastfm')).rejects.toThrow(`Delete ${wrong}`);
  await expect(readItems('lastfm')).rejects.toThrow(/no file of items/);
  expect(requests).toEqual([]);
});

test('a download can be aborted', async () => {
  const controller = new AbortController();
  const options = { signal: controller.signal, onDownload: () => controller.abort(new Error('enough')) };
  await expect(readInteractions('ml-1m', options)).rejects.toThrow(/^enough$/);
  expect(existsSync(join(process.env.REC_CACHE_DIR!, 'ml-1m.zip'))).toBe(false);
});

test.each([
  ['steam', 'Steam.txt', '1 10\n1 20\n2 20\n', { 1: ['10', '20'], 2: ['20'] }],
  [
    'clothing',
    'user_sequence.txt',
    'A1X B001 B002 B003\nA2Y B002 B004\n',
    { A1X: ['B001', 'B002', 'B003'], A2Y: ['B002', 'B004'] },
  ],
  [
    'gowalla',
    'loc-gowalla_totalCheckins.txt.gz',
    gzipSync('0\t2010-10-19T23:55:27Z\t30.2\t-97.7\t22\n0\t2010-10-18T22:17:43Z\t30.3\t-97.8\t41\n'),
    { 0: ['41', '22'] },
  ],
])('%s is read in its published layout without a question', async (name, file, content, expected) => {
  save(content, '', join(process.env.REC_CACHE_DIR!, file));
  expect(histories(await readInteractions(name))).toEqual(expected);
});
