import { recServer, serve } from '@rec/server';
import { Ajv } from 'ajv';
import Fastify from 'fastify';
import { emptySite, ODD_ID, shopSite } from './shop';
import { closedLater, itemsOf, MARKUP, mounted, until } from './support';

afterEach(() => jest.restoreAllMocks());

const ajv = new Ajv({ strict: false });
const pathOf = (user) => `/users/${encodeURIComponent(user)}`;
const QUICK = { model: 'popularity', force: true };

/** `ask` also holds each answer to its schema in /openapi.json. */
async function served(site, options = {}, lifetime = {}) {
  const server = await mounted({ site, ...options }, lifetime);
  const { paths } = (await server.app.inject('/openapi.json')).json();
  const ask = async (method, url, body) => {
    const response = await server.app.inject({ method, url, body });
    const path = Object.keys(paths).find((own) => new RegExp(`^${own.replace(/\{\w+\}/, '[^/]+')}(\\?|$)`).test(url));
    const { schema } = paths[path][method.toLowerCase()].responses[response.statusCode].content['application/json'];
    expect([url, ajv.validate(schema, response.json()) || ajv.errors]).toEqual([url, true]);
    return response.json();
  };
  return { ...server, ask };
}

test('an empty site answers, and its first events count in the next list', async () => {
  const { ask, metric } = await served(await emptySite());
  expect(await ask('GET', '/serving')).toEqual({ model: null, items: 0, attributes: [], site: { version: null } });
  expect(await ask('POST', '/recommend', { user: 'ann' })).toMatchObject({ version: null, items: [] });
  expect(await ask('GET', '/items')).toEqual({ items: [] });
  expect(await ask('POST', '/similar', { item: 'tea' })).toMatchObject({ statusCode: 400 });

  const tea = (user) => ({ id: user, user, item: 'tea' });
  expect(await ask('POST', '/events', tea('ann'))).toEqual({ stored: 1, duplicates: 0 });
  expect(await ask('POST', '/events', { events: ['ann', 'bo', 'cy'].map(tea) })).toEqual({ stored: 2, duplicates: 1 });
  expect(await metric('rec_events_total')).toBe(3);
  const { shelves } = await ask('POST', '/page', { user: 'ann', shelves: [{ kind: 'again' }] });
  expect(itemsOf(shelves[0].items)).toEqual(['tea']);
});

describe('a shop', () => {
  let site, server;
  beforeAll(async () => {
    site = await shopSite();
    server = await served(site, {}, { shared: true });
  });

  test("lists by user id are the library's, and those of the same history", async () => {
    const { ask } = server;
    const options = { k: 4, where: { stock: { min: 1 } }, explain: true, time: '2030-01-01' };
    const { items } = await ask('POST', '/recommend', { user: 'c3', ...options });
    expect([items.length, items]).toEqual([4, (await site.recommend({ user: 'c3', ...options })).items]);
    const history = (await site.eventsOf('c3')).map(({ item, time, basket, event }) => ({ item, time, basket, event }));
    expect((await ask('POST', '/recommend', { history, ...options })).items).toEqual(items);
    expect((await ask('POST', '/rank', { history, items: ['new', 'i5'] })).items).toMatchObject([
      { item: 'i5', title: MARKUP },
      { item: 'new', score: null },
    ]);
  });

  test('PUT /items counts from the next request', async () => {
    const { ask } = server;
    const items = [
      { item: 'i1', stock: 77 },
      { item: 'fresh', title: 'Green tea', stock: 77 },
    ];
    expect(await ask('PUT', '/items', { items })).toEqual({ changed: 2, retired: 0 });
    expect(itemsOf((await ask('POST', '/recommend', { where: { stock: 77 } })).items).sort()).toEqual(['fresh', 'i1']);
    expect(itemsOf((await ask('GET', '/items?q=green')).items)).toEqual(['fresh']);
  });

  test.each([
    [{ events: [{ user: 'dee', item: 'i1' }, { user: 'dee' }] }, /events\[1\].*item/],
    [{ events: [{ user: 'dee', item: 'i1' }, { item: 'i1' }] }, /events\[1\].*user/],
    [{ events: [{ user: 'dee', item: 'i1' }, null] }, /events\[1\]/],
    [{ events: { user: 'dee', item: 'i1' } }, /A batch must be/],
    [{ user: 'dee', events: [{ item: 'i1' }] }, /A batch must be/],
    [{ user: 'dee', item: 'i1', time: '2999-01-01' }, /time/],
    [{ user: 'dee', item: 'i1', price: 3 }, /price/],
    [{ events: Array(10_001).fill({ user: 'dee', item: 'i1' }) }, /10,?000/],
    [undefined, /item/],
  ])('POST /events refuses case %#, and stores none of it', async (body, cause) => {
    const { ask } = server;
    expect(await ask('POST', '/events', body)).toMatchObject({
      statusCode: 400,
      message: expect.stringMatching(cause),
    });
    expect(await ask('GET', '/users/dee')).toEqual([]);
  });

  test('a person can be read and forgotten by any id, which reaches no log and no metric', async () => {
    let log = '';
    const app = closedLater(Fastify({ logger: { level: 'trace', stream: { write: (line) => (log += line) } } }));
    await app.register(recServer, { site, guard: 'application' });
    const long = `example${'x'.repeat(300)}`;
    await site.track([
      { user: long, item: 'i1' },
      { visitor: 'example-cookie', item: 'i1' },
    ]);
    for (const [url, events] of [
      [pathOf(ODD_ID), 8],
      [pathOf(long), 1],
      ['/visitors/example-cookie', 1],
    ]) {
      expect((await app.inject(url)).json()).toHaveLength(events);
      const headers = { 'content-type': 'application/json' };
      expect((await app.inject({ method: 'DELETE', url, headers })).json()).toEqual({ events });
      expect((await app.inject(url)).json()).toEqual([]);
    }
    const fault = Object.assign(new Error('A constraint failed'), { detail: `Key (user)=(${ODD_ID})` });
    jest.spyOn(site, 'eventsOf').mockRejectedValueOnce(fault);
    expect((await app.inject(pathOf(ODD_ID))).statusCode).toBe(500);
    const metrics = (await app.inject('/metrics')).body;
    expect(metrics).toContain('route="/users/:id"');
    expect(log).toMatch(/"url":"\/users\/:id"[^]*A constraint failed/);
    expect(log + metrics).not.toContain('example');
  });

  test('/audience and /activity give what the site gives', async () => {
    const { ask } = server;
    const audience = await ask('POST', '/audience', { item: 'i4', k: 3 });
    expect(audience.map(({ user }) => user)).toEqual((await site.audience('i4', { k: 3 })).map(({ user }) => user));
    expect(audience).toHaveLength(3);
    expect(await ask('GET', '/activity?days=7')).toEqual(await site.activity({ days: 7 }));
  });

  test('lists go on while it trains, and a version can be rolled back', async () => {
    const { ask, metric } = server;
    expect(await ask('POST', '/rollback')).toMatchObject({ statusCode: 409 });
    let first;
    const training = ask('POST', '/train', QUICK).then((result) => (first = result));
    let answered = 0;
    for (; !first; answered++) expect((await ask('POST', '/recommend', { user: 'c3', k: 1 })).items).toHaveLength(1);
    await training;
    expect([first, answered > 3]).toMatchObject([{ published: true, version: 1 }, true]);
    await ask('POST', '/train', QUICK);
    expect(await metric('rec_model_version')).toBe(2);
    expect(await ask('POST', '/rollback')).toEqual({ version: 1 });
    expect(await ask('POST', '/recommend', { user: 'c3' })).toMatchObject({ version: 1 });
    expect(await ask('GET', '/versions')).toMatchObject([{ serving: false }, { serving: true }]);
    expect(await ask('POST', '/train', { model: 'nonesuch' })).toMatchObject({ statusCode: 400 });
  });

  test('an experiment starts, counts people and stops', async () => {
    const { ask } = server;
    const name = 'home / spring?';
    const path = `/experiments/${encodeURIComponent(name)}`;
    expect(await ask('GET', path)).toMatchObject({ statusCode: 404 });
    expect(await ask('POST', '/experiments', { name, control: 'none' })).toMatchObject({ name, share: 0.5 });
    expect(await ask('POST', '/experiments', { name, control: 'trending' })).toMatchObject({ statusCode: 409 });
    for (const user of ['c1', 'c2', 'c3']) await ask('POST', '/recommend', { user });
    await ask('POST', '/recommend', { user: 'c4', preview: true });
    const { arms, stopped } = await ask('POST', `${path}/stop`);
    expect([arms.control.people + arms.treatment.people, stopped]).toEqual([3, expect.any(String)]);
    expect(await ask('GET', '/experiments')).toMatchObject([{ name, stopped }]);
  });

  test('a database that is down gives 503, which says when to try again', async () => {
    const { app } = server;
    jest.spyOn(site, 'track').mockRejectedValue(Object.assign(new Error('It is down.'), { name: 'UnavailableError' }));
    const { statusCode, headers } = await app.inject({ method: 'POST', url: '/events', body: { user: 1, item: 1 } });
    expect([statusCode, headers['retry-after']]).toEqual([503, '1']);
  });

  test.each([
    ['a token', { token: 'secret' }, {}, 401],
    ['loopback', { guard: 'loopback' }, { origin: 'https://other.example' }, 403],
    ['loopback, against a name that points here,', { guard: 'loopback' }, { host: 'other.example' }, 403],
  ])('%s guards every route that changes anything', async (_, options, headers, status) => {
    const { app } = await mounted({ site, ...options });
    const { paths } = (await app.inject('/openapi.json')).json();
    const routes = Object.entries(paths).flatMap(([url, own]) => Object.keys(own).map((method) => ({ method, url })));
    const changing = routes.filter(({ method }) => method !== 'get');
    expect(changing.length).toBeGreaterThan(12);
    for (const route of changing)
      expect([route, (await app.inject({ ...route, headers })).statusCode]).toEqual([route, status]);
  });

  test('a schedule trains at each tick, goes on after a failure, and is stopped by closing', async () => {
    const train = jest
      .spyOn(site, 'train')
      .mockRejectedValueOnce(new Error('Out of memory'))
      .mockImplementation(
        ({ signal }) => new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason))),
      );
    const { app, errors } = await served(site, { train: '* * * * * *' });
    await until(() => train.mock.calls.length > 1);
    const [first, second] = train.mock.calls.map(([{ unlessSince }]) => unlessSince.getTime());
    expect([first % 1000, second > first, errors]).toEqual([0, true, ['Out of memory']]);
    await app.close();
    expect(train.mock.calls[1][0].signal.aborted).toBe(true);
  });

  test.each([
    [{ train: 'nightly' }, "must be a cron pattern such as '0 3 * * *', not 'nightly'"],
    [{ train: '0 3 31 2 *' }, 'cron pattern'],
    [{ items: 'products.csv' }, 'items is for a model file'],
    [{ site: undefined, model: 'shop.safetensors', train: '0 3 * * *' }, 'train needs a site'],
  ])('%j stops the start', (options, cause) =>
    expect(serve({ site, port: 0, logger: false, ...options })).rejects.toThrow(cause),
  );
});
