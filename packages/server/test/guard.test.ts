import swagger from '@fastify/swagger';
import { Popularity } from '@rec/models';
import { recServer, serve } from '@rec/server';
import Fastify from 'fastify';
import { closedLater, mounted, newFile } from './support';

let model;
beforeAll(async () => {
  const counts = new Popularity();
  await counts.fit([['x', 'y']]);
  model = newFile('safetensors', await counts.toBytes());
});

const RECOMMEND = { method: 'POST', url: '/recommend', body: { history: [] } };
const statusOf = async (app, headers, request = RECOMMEND) => (await app.inject({ ...request, headers })).statusCode;

describe('without a token', () => {
  const started = async (options) => closedLater(await serve({ model, port: 0, logger: false, ...options }));

  test('only a loopback name in Host gets an answer, on any route', async () => {
    const app = await started();
    for (const host of ['localhost', 'LOCALHOST:3000', 'shop.localhost:1', '127.0.0.1:3000', '127.9.9.9', '[::1]:3000'])
      expect([host, await statusOf(app, { host })]).toEqual([host, 200]);
    const foreign = ['shop.example', 'localhost.shop.example', '127.0.0.1.shop.example:3000', 'notlocalhost'];
    for (const host of [...foreign, 'localhost:80@shop.example', '192.0.2.1', '[2001:db8::1]', '0.0.0.0'])
      for (const request of [RECOMMEND, { url: '/' }, { url: '/items' }, { url: '/metrics' }])
        expect([host, await statusOf(app, { host, 'x-forwarded-host': 'localhost' }, request)]).toEqual([host, 403]);
  });

  test('another machine gets none, whatever Host it sends', async () => {
    const { app } = await mounted({ model, guard: 'loopback' });
    expect(await statusOf(app, {}, { ...RECOMMEND, remoteAddress: '192.0.2.1' })).toBe(403);
    expect(await statusOf(app, {}, { ...RECOMMEND, remoteAddress: '::ffff:127.0.0.1' })).toBe(200);
  });

  test.each([
    [{ origin: 'http://localhost:3000' }, 200],
    [{ origin: 'http://localhost:3000', 'sec-fetch-site': 'same-origin' }, 200],
    [{ origin: 'http://localhost:8080' }, 403],
    [{ origin: 'http://localhost:8080', 'sec-fetch-site': 'same-site' }, 403],
    [{ origin: 'https://shop.example', 'sec-fetch-site': 'cross-site' }, 403],
    [{ origin: 'null' }, 403],
  ])('a POST from a page with %j gets %i', async (headers, status) => {
    expect(await statusOf(await started(), { host: 'localhost:3000', ...headers })).toBe(status);
  });

  test('with one, any name will do', async () => {
    const app = await started({ token: 'secret' });
    expect(await statusOf(app, { host: 'shop.example', authorization: 'Bearer secret' })).toBe(200);
  });
});

describe('in an application', () => {
  test('the plugin does not start until it is told what guards it', async () => {
    await expect(mounted({ model, guard: undefined })).rejects.toThrow(/needs a token.*guard: 'application'/);
    await expect(mounted({ model, guard: true })).rejects.toThrow("one of 'application', 'loopback'");
  });

  test("that guards it, any name will do, but another site's form is refused", async () => {
    const { app } = await mounted({ model, guard: 'application' });
    const headers = { host: 'api.shop.example', origin: 'https://shop.example' };
    expect(await statusOf(app, headers)).toBe(200); // a browser sends JSON only if the application's CORS allows it
    expect(await statusOf(app, headers, { method: 'POST', url: '/recommend' })).toBe(403);
  });

  test.each([{ openapi: {} }, { swagger: {} }])(
    'with its own swagger of %j, each file keeps to itself',
    async (kind) => {
      const app = closedLater(Fastify());
      await app.register(swagger, kind);
      app.addSchema({ $id: 'Payroll', type: 'object', properties: { salary: { type: 'number' } } });
      app.post('/pay', { schema: { body: { $ref: 'Payroll#' } } }, async () => 'paid');
      await app.register(recServer, { model, token: 'secret', prefix: '/rec' });
      const ours = await app.inject('/rec/openapi.json');
      expect(Object.keys(app.swagger().paths)).toEqual(['/pay']);
      expect(ours.body).not.toMatch(/payroll|salary|\/pay/i);
      const { paths, components } = ours.json();
      expect(paths['/rec/recommend'].post.security).toEqual([{ token: [] }]);
      expect(components.securitySchemes.token.scheme).toBe('bearer');
    },
  );

  test.each(['onRequest', 'preValidation', 'preHandler'])('the errors of its %s hook stay its own', async (hook) => {
    const app = closedLater(Fastify());
    const failures = {
      busy: Object.assign(new Error('Under pressure'), { statusCode: 503, headers: { 'retry-after': '7' } }),
      broken: new RangeError('A bug of the application'),
    };
    app.addHook(hook, async ({ headers }) => Promise.reject(failures[headers.failure]));
    await app.register(recServer, { model, guard: 'application' });
    const busy = await app.inject({ ...RECOMMEND, headers: { failure: 'busy' } });
    expect([busy.statusCode, busy.headers['retry-after'], busy.json().message]).toEqual([503, '7', 'Under pressure']);
    expect(await statusOf(app, { failure: 'broken' })).toBe(500);
  });

  test('its error handler gets those errors, and none of the plugin', async () => {
    const app = closedLater(Fastify());
    app.setErrorHandler((error, _, reply) => reply.code(418).send({ own: error.message }));
    app.addHook('onRequest', async ({ headers }) => headers.fail && Promise.reject(new Error('No')));
    await app.register(recServer, { model, guard: 'application' });
    expect((await app.inject({ ...RECOMMEND, headers: { fail: '1' } })).json()).toEqual({ own: 'No' });
    for (const body of [{}, { history: ['new'], unknown: 'error' }])
      expect(await statusOf(app, {}, { ...RECOMMEND, body })).toBe(400);
  });
});
