import type { Site } from '@rec/site';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  afterTest,
  describePostgres,
  idsOf,
  newPostgres,
  newSqlite,
  ON_POSTGRES,
  onBothDatabases,
  open,
  QUICK,
  shop,
} from './support';

const KILLS = Number(process.env.REC_TEST_KILLS ?? 3);
const BATCH = 120;

function startWriter(address: string, start: number | 'train') {
  const child = spawn(process.execPath, [join(__dirname, 'writer.mjs'), address, `${start}`], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const lines: string[] = [];
  const ended = once(child, 'close');
  createInterface(child.stdout).on('line', (line) => lines.push(line));
  const writer = {
    pid: child.pid!,
    /** Waits for a new line that matches. */
    async until(pattern: RegExp): Promise<string> {
      for (let next = lines.length; ; next++) {
        while (next === lines.length && child.exitCode === null) await sleep(5);
        if (pattern.test(lines[next].trim())) return lines[next];
      }
    },
    /** It gives the number of batches that were acknowledged, counted from 0. */
    async kill(): Promise<number> {
      child.kill('SIGKILL');
      await ended;
      return Number(start) + lines.filter((line) => line.startsWith('stored')).length;
    },
  };
  afterTest(writer.kill);
  return writer;
}

/** Every acknowledged batch is there once and in order. The one that was under way is there whole or not at all. */
async function expectBatches(site: Site, acknowledged: number): Promise<void> {
  const ids = (await site.eventsOf('ann')).map(({ id }) => id);
  expect([acknowledged, acknowledged + 1]).toContain(ids.length / BATCH);
  expect(ids).toEqual(ids.map((_, place) => `${Math.floor(place / BATCH)}.${place % BATCH}`));
}

onBothDatabases((newAddress) => {
  test('no acknowledged event is lost or doubled when a writer is killed, and its successor sends some again', async () => {
    const address = await newAddress();
    const site = await open(address);
    let acknowledged = 0;
    for (let kill = 0; kill < KILLS; kill++) {
      const writer = startWriter(address, Math.max(0, acknowledged - 1));
      await writer.until(new RegExp(`^stored ${acknowledged + 2}$`));
      await sleep(kill % 7);
      acknowledged = await writer.kill();
      await expectBatches(site, acknowledged);
    }
  });

  test('the training lock dies with its holder', async () => {
    const address = await newAddress();
    const site = await open(address);
    await site.track({ user: 'ann', item: 'tea' });
    const trainer = startWriter(address, 'train');
    await trainer.until(/^training/);
    expect(await site.train(QUICK)).toMatchObject({ skipped: true });
    await trainer.kill();
    await sleep(200);
    expect(await site.train(QUICK)).toMatchObject({ published: true, version: 1 });
  });
});

const hasPrlimit = spawnSync('prlimit', ['--version']).status === 0;

(hasPrlimit ? test : test.skip)('when files cannot grow, track fails, and later goes on (needs prlimit)', async () => {
  const address = await newSqlite();
  const site = await open(address);
  const writer = startWriter(address, 0);
  await writer.until(/^stored/);
  execFileSync('prlimit', [`--pid=${writer.pid}`, '--fsize=100000:']);
  await writer.until(/^UnavailableError The database .*shop.db cannot be used/);
  execFileSync('prlimit', [`--pid=${writer.pid}`, '--fsize=unlimited:']);
  await writer.until(/^stored/);
  await expectBatches(site, await writer.kill());
});

describePostgres(ON_POSTGRES, () => {
  const postgres = (command: string, folder: string): string =>
    execFileSync('bash', [join(__dirname, '../../../scripts/postgres.sh'), command, folder], { encoding: 'utf8' });

  test('through a crash of the server, lists go on, track fails clearly, nothing is lost, and all recovers', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'rec-postgres-'));
    afterTest(() => postgres('remove', folder));
    const address = postgres('create', folder).trim();
    const errors: Error[] = [];
    const site = await open(address, { onError: (error) => errors.push(error) });
    await site.track(shop());
    await site.train(QUICK);
    const personal = await site.recommend({ user: 'customer-3' });
    const strangers = await site.recommend({ user: 'stranger' });
    const unasked = await open(address, { onError: (error) => errors.push(error) });
    const writer = startWriter(address, 0);
    await writer.until(/^stored/);

    postgres('crash', folder);
    expect((await unasked.recommend({ user: 'customer-3' })).items).toEqual(strangers.items);
    const during = await site.recommend({ user: 'customer-3' });
    expect(during).toMatchObject({ version: 1, degraded: true, items: strangers.items });
    const error = await site.track({ user: 'bob', item: 'tea' }).catch((caught) => caught);
    expect(error.name).toBe('UnavailableError');
    await writer.until(/^UnavailableError/);

    postgres('start', folder);
    await writer.until(/^stored/);
    await expectBatches(site, await writer.kill());
    const after = await site.recommend({ user: 'customer-3' });
    expect([after.degraded, idsOf(after)]).toEqual([undefined, idsOf(personal)]);
    expect(await site.list(during.list)).toMatchObject({ shelves: [idsOf(during)] });
    expect(errors.length).toBeGreaterThan(0);
    for (const { message } of [error, ...errors]) expect(message).not.toContain(new URL(address).password);
  });

  test('a server that hangs does not hold up lists', async () => {
    const address = new URL(await newPostgres());
    const { hostname, port } = address;
    const sockets: Socket[] = [];
    const relay = createServer((near) => {
      const far = connect(Number(port), hostname);
      for (const socket of [near, far]) sockets.push(socket.on('error', () => {}));
      near.pipe(far).pipe(near);
    });
    await once(relay.listen(0, '127.0.0.1'), 'listening');
    afterTest(() => relay.close());
    address.host = `127.0.0.1:${(relay.address() as AddressInfo).port}`;
    const site = await open(address.href, { onError: () => {} });
    await site.track({ user: 'ann', item: 'tea' });
    await site.recommend({ user: 'bob', preview: true });

    for (const socket of sockets) socket.cork();
    const during = await site.recommend({ user: 'bob' });
    expect([during.degraded, idsOf(during)]).toEqual([true, ['tea']]);
    for (const socket of sockets) socket.uncork();
    expect((await site.recommend({ user: 'bob' })).degraded).toBeUndefined();
  });
});
