import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { book, library, loans, nodeArguments, root } from './support';

/** Starts the service on a free port, and waits for the address that it prints. */
async function startService(...args: string[]) {
  const child = spawn(process.execPath, nodeArguments('service/server.ts', [...args, '--port', '0']), { cwd: root });
  const exited = once(child, 'exit');
  let printed = '';
  child.stderr.on('data', (text) => (printed += text));
  const address = await new Promise<string>((resolve, reject) => {
    child.stdout.once('data', (text) => resolve(/http:\S+/.exec(text)![0]));
    exited.then(() => reject(new Error(`The service ended:\n${printed}`)));
  });
  return { address, stop: () => (child.kill(), exited) };
}

describe('the service', () => {
  const { events } = library();
  let service: Awaited<ReturnType<typeof startService>>;

  beforeAll(async () => {
    writeFileSync(events, loans(10)); // nobody has borrowed the last series yet
    service = await startService(events, '--epochs', '8');
  });
  afterAll(async () => expect(await service.stop()).toEqual([0, null]));

  async function post(path: string, body?: object) {
    const json = body && { headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
    const response = await fetch(service.address + path, { method: 'POST', ...json });
    return { ...(await response.json()), code: response.status };
  }
  const status = async () => (await fetch(`${service.address}/status`)).json();
  const after = (item: string) => post('/recommend', { history: [item], k: 1 });

  /** Asks from four clients at once until a retraining has ended, and gives every answer. */
  async function askThroughRetraining() {
    expect((await post('/retrain')).code).toBe(202);
    expect((await post('/retrain')).code).toBe(409);
    const answers = [];
    do answers.push(...(await Promise.all([1, 2, 3, 4].map(() => after(book(3, 2))))));
    while ((await status()).training);
    return new Set(answers.map(({ code, items }) => `${code} ${items?.[0].item}`));
  }

  test('listens on loopback, and recommends', async () => {
    expect(service.address).toMatch(/^http:\/\/127\.0\.0\.1:/);
    expect(await after(book(3, 2))).toMatchObject({ code: 200, items: [{ item: book(3, 3) }] });
  });

  test('keeps its model when a retraining fails', async () => {
    writeFileSync(events, '');
    expect(await askThroughRetraining()).toEqual(new Set([`200 ${book(3, 3)}`]));
    expect(await status()).toEqual({ training: false, error: expect.stringContaining('loans.csv') });
  });

  test('swaps in a model that knows the new events, and drops no request', async () => {
    writeFileSync(events, loans());
    const next = async () => (await after(book(10, 2))).items[0].item;
    expect(await next()).not.toBe(book(10, 3));
    expect(await askThroughRetraining()).toEqual(new Set([`200 ${book(3, 3)}`]));
    expect(await status()).toEqual({ training: false });
    for (let tries = 0; tries < 200 && (await next()) !== book(10, 3); tries++) await sleep(50);
    expect(await next()).toBe(book(10, 3));
  });
});
