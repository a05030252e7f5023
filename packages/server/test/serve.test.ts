import { SASRec } from '@rec/models';
import { serve } from '@rec/server';
import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { closedLater, newFile, ringModel, until } from './support';

let model;
beforeAll(async () => (model = newFile('safetensors', await (await ringModel()).toBytes())));
afterEach(() => jest.restoreAllMocks());

const started = async (options = {}) => closedLater(await serve({ model, port: 0, logger: false, ...options }));
const BODY = '{"history":["i3"],"k":1}';
const ask = ({ listeningOrigin }) =>
  fetch(`${listeningOrigin}/recommend`, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: BODY,
  });
const HEAD = `POST /recommend HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length: ${BODY.length}\r\n`;

async function socketTo(app) {
  const socket = connect(app.server.address().port, '127.0.0.1');
  await once(socket, 'connect');
  return socket;
}

test('it listens on loopback by default, and says if its port is taken', async () => {
  const app = await started();
  const { address, port } = app.server.address();
  expect(address).toBe('127.0.0.1');
  expect((await (await ask(app)).json()).items[0].item).toBe('i4');
  await expect(started({ port })).rejects.toThrow(`Port ${port} of 127.0.0.1 is in use`);
});

test('a wrong method gets 405, and a wrong path 404', async () => {
  const app = await started();
  const { statusCode, headers } = await app.inject('/recommend?k=1');
  expect([statusCode, headers.allow]).toEqual([405, 'POST']);
  for (const url of ['/recommendations', '/:a(', '//']) expect((await app.inject(url)).statusCode).toBe(404);
});

// The model file is missing, so nothing is bound where the check lets a host through.
test.each(['0.0.0.0', '::', '0'])('without a token, the host %s is refused', async (host) => {
  await expect(started({ host, model: `${model}.none` })).rejects.toThrow('Set REC_TOKEN');
  await expect(started({ host, model: `${model}.none`, token: 'secret' })).rejects.toThrow('no such file');
});

test.each(['localhost', '127.0.0.2', '::1'])('the host %s needs no token', (host) =>
  expect(started({ host, model: `${model}.none` })).rejects.toThrow('no such file'),
);

test('while the queue is full, requests get 503 before the model has answered, and /health answers', async () => {
  const app = await started({ maxQueue: 3 });
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const recommend = jest
    .spyOn(SASRec.prototype, 'recommendMany')
    .mockImplementation(async (all) => held.then(() => all.map(() => [])));
  const running = ask(app);
  await until(() => recommend.mock.calls.length === 1);
  const refused = [];
  const others = Array.from({ length: 10 }, async () => {
    const response = await ask(app);
    if (response.status === 503) refused.push(response.headers.get('retry-after'));
    return response.status;
  });
  await until(() => refused.length === 7);
  expect((await fetch(`${app.listeningOrigin}/health`)).status).toBe(200);
  release();
  expect((await Promise.all(others)).filter((status) => status === 200)).toHaveLength(3);
  expect([(await running).status, refused[0], (await ask(app)).status]).toEqual([200, '1', 200]);
});

test('a burst is seen and refused although scoring never leaves the thread', async () => {
  const app = await started({ maxQueue: 5 });
  const sockets = await Promise.all(Array.from({ length: 40 }, () => socketTo(app)));
  await until(async () => (await new Promise((resolve) => app.server.getConnections((_, n) => resolve(n)))) === 40);
  for (const socket of sockets) socket.write(`${HEAD}connection: close\r\n\r\n${BODY}`);
  const statuses = await Promise.all(sockets.map(async (socket) => (await text(socket)).split(' ')[1]));
  expect(new Set(statuses)).toEqual(new Set(['200', '503']));
});

test('so is a burst of new connections, of which Node accepts one in each turn', async () => {
  const app = await started({ maxQueue: 2 });
  const answers = Array.from({ length: 100 }, async () => {
    const socket = await socketTo(app);
    socket.write(`${HEAD}connection: close\r\n\r\n${BODY}`);
    return (await text(socket)).split(' ')[1];
  });
  expect(new Set(await Promise.all(answers))).toEqual(new Set(['200', '503']));
});

test('closing lets a request that is still arriving finish, and then ends its connection', async () => {
  const app = await started();
  const socket = await socketTo(app);
  const arrived = once(app.server, 'request');
  socket.write(`${HEAD}\r\n${BODY.slice(0, 5)}`);
  await arrived;
  const closed = app.close();
  await until(() => !app.server.listening);
  socket.write(BODY.slice(5));
  expect(await text(socket)).toMatch(/^HTTP\/1.1 200 [^]*connection: close[^]*"i4"/);
  await closed;
});

test('closing answers a request that comes on an idle connection, and ends those that stay silent', async () => {
  const app = await started();
  const [late, silent, unused] = await Promise.all(Array.from({ length: 3 }, () => socketTo(app)));
  for (const socket of [late, silent]) {
    socket.write(`${HEAD}\r\n${BODY}`);
    await once(socket, 'data');
  }
  const closed = app.close();
  await until(() => !app.server.listening);
  late.write(`${HEAD}\r\n${BODY}`);
  expect(await text(late)).toMatch(/^HTTP\/1.1 200 [^]*connection: close[^]*"i4"/);
  expect(await Promise.all([text(silent), text(unused)])).toEqual(['', '']);
  await closed;
});
