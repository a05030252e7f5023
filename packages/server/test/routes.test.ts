import { readItems } from '@rec/data';
import { Popularity, SASRec } from '@rec/models';
import { RECOMMEND_OPTIONS } from '@rec/models/internal';
import { recServer } from '@rec/server';
import Fastify from 'fastify';
import { utimesSync } from 'node:fs';
import { closedLater, itemFile, itemsOf, MARKUP, mounted, newFile, ringModel, until } from './support';

const attributes = ['brand', 'price', 'stock'];
let library, files, server;

beforeAll(async () => {
  library = await ringModel();
  const model = newFile('safetensors', await library.toBytes());
  files = { model, items: newFile('csv', itemFile()), itemOptions: { attributes } };
  await library.setItems(await readItems(files.items, { attributes }), { replace: true });
  server = await mounted(files, { shared: true });
});
afterEach(() => jest.restoreAllMocks());

const untitled = ({ items }) => items.map(({ item, score, reason }) => ({ item, score, reason }));

test('a list has ids, scores and titles, and markup stays as it was', async () => {
  const { post } = server;
  expect(await post('/recommend', { history: ['i3', 'i4'], k: 1 })).toEqual({
    status: 200,
    items: [{ item: 'i5', score: expect.any(Number), title: MARKUP }],
  });
});

test.each([
  {},
  { k: 3, offset: 2, exclude: ['i6'], explain: true },
  { only: ['i1', 'i2', 'i7'], where: { price: { min: 2, not: [7] } } },
  { maxPer: { brand: 2 }, promote: [{ where: { price: 11 }, slots: 1 }], explain: true },
])("/recommend and /similar give the library's list for %j", async (options) => {
  const { post } = server;
  const history = ['i3', { item: 'i4', time: '2026-01-01', rating: 5, basket: 1, quantity: 2, event: 'purchase' }];
  const more = { ...options, cart: ['i9'], excludeSeen: false, probabilities: true };
  expect(untitled(await post('/recommend', { history, ...more }))).toEqual(await library.recommend(history, more));
  expect(untitled(await post('/similar', { item: 'i4', ...options }))).toEqual(await library.similar('i4', options));
});

test.each([
  ['', []],
  [', and a wrong one among them fails alone', [{ history: ['i1'], where: { colour: 'red' } }]],
])('requests that wait together are scored together, each with its own options%s', async (_, wrong) => {
  const { post, metric } = await mounted(files);
  const bodies = Array.from({ length: 9 }, (_, i) => ({ history: i ? [`i${i}`] : [], k: i + 1, explain: i % 2 === 0 }));
  const expected = await Promise.all(bodies.map(({ history, ...options }) => library.recommend(history, options)));
  const calls = jest.spyOn(SASRec.prototype, 'recommendMany');
  const answers = await Promise.all([...wrong, ...bodies].map((body) => post('/recommend', body)));
  expect(answers.splice(0, wrong.length).map(({ status }) => status)).toEqual(wrong.map(() => 400));
  expect(answers.map(untitled)).toEqual(expected);
  expect(Math.max(...calls.mock.calls.map(([histories]) => histories.length))).toBeGreaterThan(1);
  expect(await metric('rec_lists_total')).toBe(9);
});

test("/page gives the library's shelves, with titles and no repeats", async () => {
  const { post } = server;
  const history = ['i3', 'i4'];
  const shelves = ['again', 'new', 'similar', 'trending'].map((kind) => ({ kind, k: 2 }));
  const options = { shelves, item: 'i9', where: { price: { min: 1 } }, explain: true };
  const answer = await post('/page', { history, ...options });
  expect(answer.shelves.map((shelf) => ({ kind: shelf.kind, items: untitled(shelf) }))).toEqual(
    await library.page(history, options),
  );
  expect(answer.shelves[1].items[0]).toMatchObject({ item: 'i5', title: MARKUP });
  expect(new Set(answer.shelves.flatMap(({ items }) => itemsOf(items))).size).toBe(8);
});

test('a history of 20,000 events is taken, and its latest part decides', async () => {
  const { post } = server;
  const history = Array.from({ length: 20_000 }, (_, i) => ({ item: `i${i % 12}`, time: 1e9 + i, basket: i }));
  const request = { history, k: 1, excludeSeen: false };
  const { items } = await post('/recommend', request);
  expect(items).toEqual((await post('/recommend', { ...request, history: history.slice(-500) })).items);
  expect(items).not.toEqual((await post('/recommend', { ...request, history: history.slice(0, 498) })).items);
});

test.each([{ event: 'dislike' }, { event: 'refund' }, { quantity: -1 }])(
  'an event with %j counts against its item, as in the library',
  async (fields) => {
    const { post } = server;
    const history = ['i3', { item: 'i5', ...fields }, 'i4'];
    const answer = await post('/recommend', { history, k: 12, excludeSeen: false });
    expect(untitled(answer)).toEqual(await library.recommend(history, { k: 12, excludeSeen: false }));
    expect([answer.items.length, itemsOf(answer.items).includes('i5')]).toEqual([11, false]);
  },
);

test('a request that lets go of the thread does not hold up the next', async () => {
  const { post } = server;
  let release;
  const similar = jest
    .spyOn(SASRec.prototype, 'similar')
    .mockReturnValue(new Promise((resolve) => (release = resolve)));
  const slow = post('/similar', { item: 'i1' });
  await until(() => similar.mock.calls.length > 0);
  expect((await post('/recommend', { history: [] })).status).toBe(200);
  release([]);
  expect(await slow).toEqual({ status: 200, items: [] });
});

test('/rank returns every item once, and an unknown one last with no score', async () => {
  const { post } = server;
  const { items } = await post('/rank', { history: ['i3', 'i4'], items: ['new', 'i4', 'i5', 'i5'] });
  expect(itemsOf(items)).toEqual(['i5', 'i4', 'new']);
  expect(items[2]).toEqual({ item: 'new', score: null });
});

test('ids keep their form, and a bigint becomes a string', async () => {
  const model = new Popularity();
  await model.fit([[7, '007', 9007199254740993123n, 0]]);
  const { post } = await mounted({ model: newFile('safetensors', await model.toBytes()) });
  expect(itemsOf((await post('/recommend', { history: [] })).items)).toEqual([7, '007', '9007199254740993123', 0]);
  expect(itemsOf((await post('/recommend', { history: ['7', 0, '9007199254740993123'] })).items)).toEqual(['007']);
  expect(await post('/recommend', { history: [], probabilities: true })).toMatchObject({
    status: 400,
    message: expect.stringContaining('not calibrated'),
  });
});

test.each([
  ['/recommend', {}, "The body needs the field 'history'."],
  ['/recommend', [], 'The body must be of type object, not an array.'],
  ['/recommend', { history: 'i1' }, "history must be of type array, not 'i1'."],
  ['/recommend', { history: [null] }, 'history.0 must be of type string or number or object, not null.'],
  ['/recommend', { history: [{ item: 'i1', when: 1 }] }, "history.0 has no field 'when'. Allowed: item, time"],
  ['/recommend', { history: [], top: 3 }, "The body has no field 'top'. Allowed: history, k,"],
  ['/recommend', { history: [], k: '3' }, "k must be of type integer, not '3'."],
  ['/recommend', { history: [], k: 1001 }, 'k must be <= 1000, not 1001.'],
  ['/recommend', { history: Array(100_001).fill('i1') }, 'history may have 100000 entries at most.'],
  ['/recommend', { history: [], user: 'ann' }, "has no field 'user'"],
  ['/page', { history: [], shelves: [{ kind: 'new', k: 995 }, { kind: 'again' }] }, '1000 at most, not 1005'],
  ['/page', { history: [] }, "needs the field 'shelves'"],
  ['/page', { history: [], shelves: [{ kind: 'best' }] }, 'shelves.0.kind must be one of for-you, again'],
  ['/page', { history: [], shelves: [{ kind: 'new', k: 1001 }] }, 'shelves.0.k must be <= 1000'],
  ['/page', { history: [], shelves: Array(11).fill({ kind: 'new' }) }, 'shelves may have 10 entries at most.'],
  ['/recommend', { history: [], unknown: 'drop' }, 'unknown must be one of skip, error.'],
  ['/recommend', { history: ['new'], unknown: 'error' }, "does not know the item 'new'"],
  ['/recommend', { history: [2 ** 60] }, 'may have lost digits'],
  ['/recommend', { history: [], time: 'soon' }, "'soon'"],
  ['/recommend', { history: [], where: { colour: 'red' } }, "'colour'"],
  ['/recommend', { history: [], where: { price: { below: 3 } } }, "where.price has no field 'below'"],
  ['/recommend', { history: [], where: { price: null } }, 'string or number or boolean or array or object, not null'],
  ['/recommend', { history: [], where: { brand: Array(10_001).fill('a') } }, 'where.brand may have 10000 entries'],
  ['/similar', { item: 'new' }, "does not know the item 'new'"],
  ['/rank', { history: [] }, "needs the field 'items'"],
])('%s refuses case %#, and names the cause', async (url, body, cause) => {
  const { post, errors } = server;
  expect(await post(url, body)).toMatchObject({ status: 400, message: expect.stringContaining(cause) });
  expect(errors).toEqual([]);
});

test.each([
  ['application/json', '{"history":', 400, 'not valid JSON'],
  ['application/json', '{"history":[],"where":{"__proto__":1}}', 400, 'JSON'],
  ['application/json', `{"history":["${'x'.repeat(2 ** 21)}"]}`, 413, '2097152 bytes at most'],
  ['application/x-www-form-urlencoded', '{"history":[]}', 415, 'content-type: application/json'],
  ['text/plain', '{"history":[]}', 415, 'content-type: application/json'],
])('a body of %s in case %# is refused', async (type, body, status, cause) => {
  const { post } = server;
  const answer = await post('/recommend', body, { 'content-type': type });
  expect(answer).toMatchObject({ status, message: expect.stringContaining(cause) });
});

test('a fault of the server is logged and not shown, and the next request works', async () => {
  const { post, errors } = await mounted(files);
  jest.spyOn(SASRec.prototype, 'recommendMany').mockRejectedValueOnce(new Error('a private detail'));
  const failed = await post('/recommend', { history: [] });
  expect([failed.status, failed.message.includes('private'), errors]).toEqual([500, false, ['a private detail']]);
  expect((await post('/recommend', { history: [] })).status).toBe(200);
});

test('/items finds an id first, and words in any case and without accents', async () => {
  const { app } = server;
  const found = async (q) => itemsOf((await app.inject({ url: '/items', query: { q } })).json().items);
  expect(await found('11 CAFE')).toEqual(['i11']);
  expect(await found('i1')).toEqual(['i1', 'i10', 'i11']);
  expect(await found('tea')).toEqual([]);
  expect(await found('')).toHaveLength(12);
});

test('/metrics counts requests, times and fallbacks, and gives the age of the file', async () => {
  const model = newFile('safetensors', await library.toBytes());
  const anHourAgo = new Date(Date.now() - 3600_000);
  utimesSync(model, anHourAgo, anHourAgo);
  const { post, metric } = await mounted({ model });
  for (const body of [{ history: ['i1'] }, { history: [{ item: 'i1' }] }, { history: [], cart: ['i1'] }])
    await post('/recommend', body);
  await post('/recommend', { history: ['new'] });
  await post('/recommend', {});
  expect(await metric('rec_requests_total{route="/recommend",status="200"}')).toBe(4);
  expect(await metric('rec_requests_total{route="/recommend",status="400"}')).toBe(1);
  expect(await metric('rec_request_duration_seconds_count{route="/recommend"}')).toBe(4);
  expect([await metric('rec_fallbacks_total'), await metric('rec_fallback_ratio')]).toEqual([1, 0.25]);
  expect(Math.floor((await metric('rec_model_age_seconds')) / 600)).toBe(6);
});

test('/openapi.json describes the routes and their limits', async () => {
  const { app } = server;
  const { paths } = (await app.inject('/openapi.json')).json();
  expect(Object.keys(paths).sort()).toEqual(
    '/health /items /items/details /metrics /page /rank /recommend /serving /similar'.split(' '),
  );
  const { properties } = paths['/recommend'].post.requestBody.content['application/json'].schema;
  expect([properties.k.maximum, properties.history.maxItems]).toEqual([1000, 100_000]);
  expect(Object.keys(properties).sort()).toEqual(['history', ...Object.keys(RECOMMEND_OPTIONS)].sort());
});

describe('with a token', () => {
  const token = 'open-sesame';

  test('a missing or wrong header opens only routes that are the same for every model', async () => {
    const other = new Popularity();
    await other.fit([['x', 'y']]);
    const routes = [];
    const servers = [closedLater(Fastify()), closedLater(Fastify())];
    servers[0].addHook('onRoute', ({ method, url }) => void routes.push({ method, url }));
    await servers[0].register(recServer, { ...files, token });
    await servers[1].register(recServer, { model: newFile('safetensors', await other.toBytes()), token });
    for (const authorization of [
      undefined,
      'Bearer',
      'Bearer open-sesam',
      'Bearer open-sesamE',
      'Basic open-sesame',
      token,
    ]) {
      const open = [];
      for (const { method, url } of routes) {
        const request = { method, url, headers: authorization ? { authorization } : {} };
        const [first, second] = await Promise.all(servers.map((app) => app.inject(request)));
        expect([first.statusCode, first.body]).toEqual([second.statusCode, second.body]);
        if (first.statusCode === 401) expect(first.headers['www-authenticate']).toBe('Bearer');
        else open.push(url);
      }
      expect([authorization, ...[...new Set(open)].sort()]).toEqual([authorization, '/', '/health', '/openapi.json']);
    }
  });

  test('REC_TOKEN is the default, and the right header is let in', async () => {
    jest.replaceProperty(process, 'env', { ...process.env, REC_TOKEN: token });
    const { post } = await mounted(files);
    expect((await post('/recommend', { history: [] })).status).toBe(401);
    expect((await post('/recommend', { history: [] }, { authorization: `Bearer ${token}` })).status).toBe(200);
  });

  test.each(['', 'two words'])('the token %j is refused', (bad) =>
    expect(mounted({ ...files, token: bad })).rejects.toThrow('must be one word'),
  );
});

test("two mounts under prefixes leave the application's own routes as they were", async () => {
  const app = closedLater(Fastify());
  await app.register(recServer, { ...files, prefix: '/a', token: 'secret' });
  await app.register(recServer, { ...files, prefix: '/b', guard: 'application' });
  app.post('/own', { schema: { body: { type: 'object', properties: { n: { type: 'number' } } } } }, ({ body }) => body);
  const post = (url, body) => app.inject({ method: 'POST', url, body });
  expect((await post('/own', { n: '3' })).json()).toEqual({ n: 3 });
  expect((await post('/a/recommend', { history: [] })).statusCode).toBe(401);
  expect((await post('/b/recommend', { history: [] })).statusCode).toBe(200);
  const { paths } = (await app.inject('/b/openapi.json')).json();
  expect(Object.keys(paths).filter((path) => !path.startsWith('/b/'))).toEqual([]);
  expect(Object.keys(paths)).toContain('/b/recommend');
});

test('a wrong option, or a file that cannot be used, stops the start', async () => {
  await expect(mounted({})).rejects.toThrow('needs model');
  await expect(mounted({ ...files, queue: 3 })).rejects.toThrow("has no option 'queue'");
  await expect(mounted({ model: `${files.model}.none` })).rejects.toThrow('there is no such file');
  await expect(mounted({ model: files.items })).rejects.toThrow('Cannot load');
  await expect(mounted({ ...files, itemOptions: { attributes: ['size'] } })).rejects.toThrow("no column 'size'");
});
