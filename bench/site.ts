/**
 * What a site costs on SQLite: tracking beside bare inserts, training beside requests, a list by user id beside the same
 * list from a given history, and then the lists again with copies of every customer. Costs are processor time, on one
 * thread. With --retrain, the larger site is trained too.
 *
 *   npx tsx bench/site.ts DATA [--times 10] [--retrain]
 */
import { IdMap, readInteractions } from '@rec/data';
import type { History } from '@rec/models';
import { openSite, type Site } from '@rec/site';
import Libsql from 'libsql';
import { readFileSync, statSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { trackedEvents, type TimedEvent } from './site-support';
import { median, resultOf, scratchFile, script } from './support';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    times: { type: 'string', default: '10' },
    retrain: { type: 'boolean' },
    serve: { type: 'string' },
  },
});
const BATCH = 1000;
const ROUNDS = 7;
const LISTS_IN_A_ROUND = 400;

async function milliseconds(work: () => unknown): Promise<number> {
  const start = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

/** Runs in a process of its own, so that its memory is that of a server. It ends by asking for every customer. */
async function serve(path: string): Promise<object> {
  const site = await openSite(path);
  const ids = new Libsql(path).prepare('select user_id from rec_events group by user_id').pluck().all() as string[];
  const users = ids.filter((id) => !id.includes(' copy ')).sort();
  const copies = ids.length / users.length;
  const copyOf = (user: string, turn: number): string => (turn % copies ? `${user} copy ${turn % copies}` : user);
  const model = (await site.serving()).model!;
  const byUser: number[] = [];
  const byHistory: number[] = [];
  for (let round = 0; round <= ROUNDS; round++) {
    const asked = Array.from({ length: LISTS_IN_A_ROUND }, (_, turn) =>
      copyOf(users[((round * LISTS_IN_A_ROUND + turn) * 7919) % users.length], turn),
    );
    const histories: History[] = [];
    for (const user of asked) {
      const events = await site.eventsOf(user);
      histories.push(
        events.map(({ item, event, time, basket, quantity }) => ({
          item,
          event,
          time: Date.parse(time!) / 1000,
          basket,
          quantity,
        })),
      );
    }
    const time = new Date(1000 * model.info().data!.to!);
    const own = await milliseconds(async () => {
      let list = '';
      for (const user of asked) ({ list } = await site.recommend({ user }).finally(nextTurn));
      await site.list(list); // so that storing the lists is counted
    });
    const given = await milliseconds(async () => {
      for (const history of histories) await model.recommend(history, { time }).finally(nextTurn);
    });
    if (round === 0) continue;
    byUser.push(own / LISTS_IN_A_ROUND);
    byHistory.push(given / LISTS_IN_A_ROUND);
  }
  const megabytes: number[] = [];
  for (const [done, user] of ids.entries()) {
    await site.recommend({ user }).finally(nextTurn);
    if ((done + 1) % users.length === 0) megabytes.push(Math.round(process.memoryUsage.rss() / 1e6));
  }
  await site.close();
  const ratio = median(byUser.map((cost, round) => cost / byHistory[round]));
  return { customers: ids.length, byUser: median(byUser), byHistory: median(byHistory), ratio, megabytes };
}

/** The same rows into the same table, with one prepared statement and one durable transaction for each batch. */
async function bareInserter(): Promise<(events: TimedEvent[]) => void> {
  const path = scratchFile('bare.db');
  await (await openSite(path)).close();
  const db = new Libsql(path);
  db.exec('pragma synchronous = full');
  const insert = db.prepare(
    "insert into rec_events (id, user_id, item, event, time, basket, quantity, tracked) values (?, ?, ?, 'purchase', ?, ?, ?, 1)",
  );
  return db.transaction((events: TimedEvent[]) => {
    for (const { id, user, item, time, basket, quantity } of events)
      insert.run([`${id}`, user, `${item}`, time, basket?.toString() ?? null, quantity ?? null]);
  });
}

/** The processor time of the child processes that have ended, on Linux. */
function childSeconds(): number {
  const [user, system] = readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ').slice(13, 15);
  return (Number(user) + Number(system)) / 100;
}

async function trainBesideRequests(site: Site, user: string): Promise<void> {
  await site.recommend({ user });
  const before = childSeconds();
  const delay = monitorEventLoopDelay();
  delay.enable();
  let isTraining = true;
  const options = { threads: 1 };
  const training = site.train({ options }).finally(() => (isTraining = false));
  let answered = 0;
  let megabytes = 0;
  for (; isTraining; answered++) {
    if ((await site.recommend({ user })).items.length === 0) throw new Error('A list was empty.');
    const children = readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').split(' ').filter(Boolean);
    for (const child of children) {
      const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child}/status`, 'utf8'));
      megabytes = Math.max(megabytes, Number(peak?.[1] ?? 0) / 1000);
    }
    await sleep(200);
  }
  console.log((await training).reason);
  await sleep(500);
  console.log(`train: ${(childSeconds() - before).toFixed(0)} s, ${megabytes.toFixed(0)} MB`);
  const waits = `${(delay.percentile(99) / 1e6).toFixed(0)} ms at the 99th percentile, ${(delay.max / 1e6).toFixed(0)} ms at most`;
  console.log(`meanwhile ${answered} lists were answered, and the event loop waited ${waits}`);
}

async function main(file: string): Promise<void> {
  const data = await readInteractions(file);
  const events = trackedEvents(data);
  const path = scratchFile('shop.db');
  const site = await openSite(path);
  const insert = await bareInserter();
  let tracking = 0;
  let inserting = 0;
  for (let start = 0; start < events.length; start += BATCH) {
    const batch = events.slice(start, start + BATCH);
    tracking += await milliseconds(() => site.track(batch));
    inserting += await milliseconds(() => insert(batch));
  }
  const rate = (cost: number): string => `${Math.round(events.length / cost)},000`;
  console.log(`${events.length} events: track ${rate(tracking)} a second, bare inserts ${rate(inserting)}`);
  console.log(`track is ${(inserting / tracking).toFixed(2)} times as fast`);
  await site.setItems(data.items.ids.map((item, index) => ({ item, title: data.titles?.[index] })));

  const report = (): void => {
    console.log(`the file has ${(statSync(path).size / 1e6).toFixed(0)} MB`);
    console.log(resultOf([...script('site.ts'), '--serve', path]));
  };
  await trainBesideRequests(site, events[0].user);
  report();
  const importing = await milliseconds(async () => {
    for (let copy = 1; copy < Number(flags.times); copy++)
      await site.importEvents({
        ...data,
        cancelled: [],
        users: new IdMap(data.users.ids.map((id) => `${id} copy ${copy}`)),
      });
  });
  if (Number(flags.times) > 1) {
    console.log(`with ${flags.times} times the events and customers, imported in ${(importing / 1000).toFixed(0)} s:`);
    if (flags.retrain) await trainBesideRequests(site, events[0].user);
    report();
  }
  await site.close();
}

if (flags.serve) console.log(JSON.stringify(await serve(flags.serve)));
else await main(positionals[0]);
