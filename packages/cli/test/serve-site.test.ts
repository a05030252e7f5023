// rec serve --db, as processes of their own.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from 'pg';
import { folder, rec } from './support';

const DAY_MS = 86_400_000;
const NOW = Date.now();
const servers = [];
afterEach(() => Promise.all(servers.splice(0).map(({ stop }) => stop())));

async function startServer(args, variables = {}) {
  const env = { ...process.env, REC_TOKEN: undefined, REC_DATABASE_URL: undefined, ...variables };
  const child = spawn(process.execPath, [join(__dirname, '../bin/rec.js'), 'serve', '--port', '0', ...args], {
    cwd: folder,
    env,
  });
  const exited = once(child, 'close');
  const server = { printed: '', stop: () => (child.kill(), exited) };
  servers.push(server);
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (server.printed += text));
  await Promise.race([once(child.stdout, 'data'), exited]);
  expect(server.printed).toContain('Listening on');
  const [origin] = /(?<=Listening on )\S+/.exec(server.printed);
  /** Rejects unless the status is 200. */
  server.ask = async (path, body) => {
    const sent = body && {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
    };
    const response = await fetch(origin + path, sent);
    if (!response.ok) throw new Error(`${path} gave ${response.status}: ${await response.text()}`);
    return response.json();
  };
  return server;
}

/** Each customer walks round a ring of 12 items, two to an order. For such orders, Auto trains no network. */
const ORDERS = Array.from({ length: 480 }, (_, row) => {
  const customer = row >> 3;
  const time = new Date(NOW - (60 - (customer % 14) - 12 * ((row % 8) >> 1)) * DAY_MS);
  return { user: `c${customer}`, item: `i${(customer + (row % 8)) % 12}`, time, basket: row >> 1 };
});

test('on SQLite it trains by its schedule, and has its events and its model after a restart', async () => {
  const first = await startServer(['--db', 'shop.db']);
  await first.ask('/events', { events: ORDERS });
  expect(await first.stop()).toEqual([0, null]);

  const second = await startServer(['--db', 'shop.db', '--train', '* * * * * *']);
  while ((await second.ask('/recommend', { user: 'c1' })).version === null) await sleep(50);
  expect(await second.ask('/users/c1')).toHaveLength(8);
  expect(await second.stop()).toEqual([0, null]);
  expect(second.printed).toContain('"training":"published"');
  expect(second.printed).not.toContain('c1');
});

test.each([
  ['', 'Name a model file, or a database with --db'],
  ['shop.safetensors --db shop.db', 'not both'],
  ['shop.safetensors --train @daily', '--train needs a database'],
  ['--db shop.db --items products.csv', 'rec import'],
  ['--db shop.db --train nightly --port 0', 'cron pattern'],
  ['postgres://shop:hunter2@127.0.0.1/shop', 'Give a database with --db'],
])('rec serve %s ends with one message', async (args, message) => {
  const { status, out, err } = await rec(`serve ${args}`.trim(), {
    env: { REC_TOKEN: undefined, REC_DATABASE_URL: undefined },
  });
  expect([status, out]).toEqual([1, '']);
  expect(err.trimEnd().split('\n')).toEqual([expect.stringContaining(message)]);
  expect(err).not.toContain('hunter2');
});

const POSTGRES = process.env.REC_TEST_POSTGRES;
if (!POSTGRES) process.stderr.write('Skipping "on one PostgreSQL": REC_TEST_POSTGRES holds no address.\n');

(POSTGRES ? describe : describe.skip)('on one PostgreSQL', () => {
  const name = `rec_serve_${randomUUID().replaceAll('-', '')}`;
  let admin, address;
  beforeAll(async () => {
    admin = new Client(POSTGRES);
    await admin.connect();
    await admin.query(`create database ${name}`);
    address = Object.assign(new URL(POSTGRES), { pathname: `/${name}` });
    address.password ||= 'hunter2'; // a server that trusts its clients ignores it
  });
  afterAll(async () => {
    await admin.query(`drop database ${name} with (force)`);
    await admin.end();
  });

  test('three processes under load share each event and each version, and only one trains', async () => {
    const three = await Promise.all([0, 1, 2].map(() => startServer([], { REC_DATABASE_URL: address.href })));
    await three[0].ask('/events', { events: ORDERS });

    // Each client buys through one process, and asks the next for that customer's shelf.
    const versionsSeen = three.map(() => new Set());
    let isTraining = false;
    let isOver = false;
    let bought = 0;
    let answeredInTraining = 0;
    async function client(_, own) {
      for (let round = 0; !isOver; round++) {
        const writer = (own + round) % 3;
        const reader = (writer + 1) % 3;
        const user = `shopper-${own}-${round}`;
        const item = `i${round % 12}`;
        await three[writer].ask('/events', { user, item });
        const { version, degraded, shelves } = await three[reader].ask('/page', { user, shelves: [{ kind: 'again' }] });
        expect([degraded, shelves[0].items.map((entry) => entry.item)]).toEqual([undefined, [item]]);
        versionsSeen[reader].add(version);
        bought++;
        if (isTraining) answeredInTraining++;
        // Without a pause, the clients would leave the training no processor.
        await sleep(30);
      }
    }
    async function trainTwice() {
      const until = async (version) => {
        while (!isOver && !versionsSeen.every((seen) => seen.has(version))) await sleep(20);
      };
      await until(null);
      for (const version of [1, 2]) {
        isTraining = true;
        const results = await Promise.all(
          three.map(({ ask }) => ask('/train', { options: { network: false }, force: true })),
        );
        isTraining = false;
        expect(results.filter(({ skipped }) => !skipped)).toMatchObject([{ published: true, version }]);
        await until(version);
      }
    }
    const tasks = [trainTwice(), ...Array.from({ length: 6 }, client)];
    await Promise.all(tasks.map((task) => task.finally(() => (isOver = true))));

    expect(answeredInTraining).toBeGreaterThan(20);
    expect(await three[1].ask('/versions')).toHaveLength(2);
    expect((await three[2].ask('/activity?days=90')).events).toBe(ORDERS.length + bought);
    for (const { stop } of three) expect(await stop()).toEqual([0, null]);
    expect(three.map(({ printed }) => printed).join()).not.toMatch(
      new RegExp(`${address.password}|shopper|"level":50`),
    );
  });

  test('of three processes with one schedule, one trains', async () => {
    const variables = { REC_DATABASE_URL: address.href };
    const watcher = await startServer([], variables);
    await watcher.ask('/events', { events: ORDERS.map((event) => ({ ...event, user: `new-${event.user}` })) });
    const before = (await watcher.ask('/versions')).length;
    // Every second: a tick at which one process begins must be skipped by the two others.
    const three = await Promise.all([0, 1, 2].map(() => startServer(['--train', '* * * * * *'], variables)));
    while ((await watcher.ask('/versions')).length === before) await sleep(50);
    for (const { stop } of three) expect(await stop()).toEqual([0, null]);
    const outcomes = three.flatMap(({ printed }) => printed.match(/(?<="training":")\w+/g) ?? []);
    expect(outcomes).toContain('skipped');
    expect(await watcher.ask('/versions')).toHaveLength(before + 1);
  });

  test('a database that does not exist ends the start with a message that lacks the password', async () => {
    const missing = Object.assign(new URL(address), { pathname: `/${name}_none` });
    const { status, err } = await rec(`serve --port 0 --db ${missing.href}`, { env: { REC_DEBUG: '1' } });
    expect([status, err.includes(`${name}_none`), err.includes(address.password)]).toEqual([1, true, false]);
  });
});
