import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, writeFileSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { folder, rec } from './support';

beforeAll(() => {
  copyFileSync(join(__dirname, '../../models/test/fixtures/v1-sasrec.safetensors'), join(folder, 'shop.safetensors'));
  writeFileSync(join(folder, 'stock.csv'), 'code;label;left\ni2;Two;0\ni3;Three;5\n');
});

test('it serves a stored file with an item file and a token, and on SIGTERM ends the request in progress', async () => {
  const flags = '--port 0 --items stock.csv --items-column item=code --items-column title=label --attributes left';
  const child = spawn(
    process.execPath,
    [join(__dirname, '../bin/rec.js'), 'serve', 'shop.safetensors', ...flags.split(' ')],
    {
      cwd: folder,
      env: { ...process.env, REC_TOKEN: 'secret' },
      timeout: 60_000,
    },
  );
  const exited = once(child, 'exit');
  const [, origin] = /^Listening on (http:\/\/127\.0\.0\.1:\d+)\n$/.exec(await once(child.stdout, 'data'));
  expect((await fetch(`${origin}/metrics`)).status).toBe(401);

  const headers = { authorization: 'Bearer secret', 'content-type': 'application/json', expect: '100-continue' };
  const inProgress = request(`${origin}/recommend`, { method: 'POST', headers });
  await once(inProgress, 'continue');
  child.kill('SIGTERM');
  while (
    await fetch(`${origin}/health`).then(
      ({ ok }) => ok,
      () => false,
    )
  );
  inProgress.end(JSON.stringify({ history: ['i1'], where: { left: { min: 1 } } }));
  const [response] = await once(inProgress, 'response');
  expect(await json(response)).toEqual({ items: [{ item: 'i3', score: expect.any(Number), title: 'Three' }] });
  expect(await exited).toEqual([0, null]);
});

/** Sends one request after another on each of 32 kept-alive connections, until it is refused. Counts how each ended. */
async function loadUntilRefused(origin, onAnswer) {
  const agent = new Agent({ keepAlive: true });
  const ask = () =>
    new Promise((resolve) => {
      const options = { method: 'POST', agent, headers: { 'content-type': 'application/json' } };
      request(`${origin}/recommend`, options, (response) =>
        json(response).then(
          () => resolve(response.statusCode),
          ({ code }) => resolve(code),
        ),
      )
        .on('error', ({ code }) => resolve(code))
        .end('{"history":["i1"]}');
    });
  const outcomes = {};
  const client = async () => {
    for (let outcome; outcome !== 'ECONNREFUSED'; onAnswer()) {
      outcome = await ask();
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    }
  };
  await Promise.all(Array.from({ length: 32 }, client));
  return outcomes;
}

test.each(Array.from({ length: Number(process.env.REC_TEST_KILLS ?? 2) }, (_, run) => 200 + 37 * run))(
  'SIGTERM after %i answers on 32 connections loses no request',
  async (answers) => {
    const args = [join(__dirname, '../bin/rec.js'), 'serve', 'shop.safetensors', '--port', '0'];
    const env = { ...process.env, REC_TOKEN: undefined };
    const child = spawn(process.execPath, args, { cwd: folder, env, timeout: 60_000, killSignal: 'SIGKILL' });
    const exited = once(child, 'exit');
    const [origin] = /http:\S+/.exec(await once(child.stdout, 'data'));
    const outcomes = await loadUntilRefused(origin, () => --answers === 0 && child.kill('SIGTERM'));
    expect(outcomes).toEqual({ 200: expect.any(Number), ECONNREFUSED: 32 });
    expect(await exited).toEqual([0, null]);
  },
);

test.each([
  ['none.safetensors --port 0', 'none.safetensors cannot be read'],
  ['none.safetensors --port 0 --host 0.0.0.0', 'Set REC_TOKEN'],
  ['shop.safetensors --port 70000', 'from 0 to 65535'],
  ['shop.safetensors --port 0 --attributes left', 'needs --items'],
  [
    'shop.safetensors --port 0 --items stock.csv --items-column item=code --attributes size --attributes left',
    'Set it with --attributes',
  ],
])('rec serve %s ends with one message', async (args, message) => {
  const { status, out, err } = await rec(`serve ${args}`, { env: { REC_TOKEN: undefined } });
  expect([status, out]).toEqual([1, '']);
  expect(err.trimEnd().split('\n')).toEqual([expect.stringContaining(message)]);
});
