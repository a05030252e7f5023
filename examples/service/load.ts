/**
 * Starts the service on loopback, keeps it busy through one retraining, and reports the latency and the failures.
 * Each connection sends its next request when the last one is answered.
 *
 *   npx tsx examples/service/load.ts [EVENTS [ITEMS]] [--connections 4] [--seconds 3]
 */
import { historiesOf, readInteractions } from '@rec/data';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { commandLine } from '../support/command-line';
import type { Status } from './live-model';

/** Requests this close to the new model's first answer count as those of the swap. */
const SWAP_MS = 250;

const { eventsFile, itemsFile, epochs, connections, seconds } = commandLine({ connections: 4, seconds: 3 });
if (connections < 1 || seconds < 1) throw new Error('--connections and --seconds must be 1 or more.');
const questions = historiesOf(await readInteractions(eventsFile)).map((all) => ({ history: all.slice(-50) }));

const flags = ['--port', '0', ...(epochs === undefined ? [] : ['--epochs', String(epochs)])];
const server = fork(
  new URL('./server.ts', import.meta.url),
  [eventsFile, ...(itemsFile ? [itemsFile] : []), ...flags],
  {
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  },
);
server.once('exit', () => process.exit(1)); // it has said why
process.once('exit', () => server.kill());
const [address] = /http:\S+/.exec(await once(server.stdout!, 'data').then(String))!;

async function call<Answer>(method: string, path: string, body?: object): Promise<Answer> {
  const headers = body && { 'content-type': 'application/json' };
  const sent = request(address + path, { method, headers, timeout: 10_000 }).end(JSON.stringify(body));
  sent.once('timeout', () => sent.destroy(new Error(`${path} timed out.`)));
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  const answer = await json(response);
  if (response.statusCode! >= 300) throw new Error(`${path} answered ${response.statusCode}.`);
  return answer as Answer;
}

/** A request that failed has no version. */
const samples: { start: number; ms: number; version?: number }[] = [];
let [asked, running] = [0, true];

async function keepAsking(): Promise<void> {
  while (running) {
    const start = performance.now();
    const answer = await call<Status>('POST', '/recommend', questions[asked++ % questions.length]).catch(() => {});
    samples.push({ start, ms: performance.now() - start, version: answer?.version });
  }
}

const clients = Array.from({ length: connections }, keepAsking);
await sleep(1000 * seconds);
const retrainingFrom = performance.now();
let status = await call<Status>('POST', '/retrain');
while (status.training) status = await sleep(100).then(() => call<Status>('GET', '/status'));
if (status.error) throw new Error(`The retraining failed. ${status.error}`);
await sleep(1000 * seconds);
running = false;
await Promise.all(clients);

const first = samples.find(({ version }) => version === status.version);
if (!first) throw new Error('The new model answered no request.');
const swapAt = first.start + first.ms;
const bounds = [0, retrainingFrom, Math.max(retrainingFrom, swapAt - SWAP_MS), swapAt + SWAP_MS, Infinity];
const rows = ['before', 'retraining', 'swap', 'after'].map((phase, i) => {
  const own = samples.filter(({ start, ms }) => start + ms >= bounds[i] && start + ms < bounds[i + 1]);
  const times = Float64Array.from(own, ({ ms }) => ms).sort();
  const at = (share: number): number => Math.round(100 * times[Math.ceil(share * times.length) - 1]) / 100;
  const failed = own.filter(({ version }) => version === undefined).length;
  return [phase, { requests: own.length, failed, 'median ms': at(0.5), 'p99 ms': at(0.99), 'worst ms': at(1) }];
});
console.table(Object.fromEntries(rows));
console.log(`The retraining took ${((swapAt - retrainingFrom) / 1000).toFixed(1)} s.`);
process.exit(samples.every(({ version }) => version !== undefined) ? 0 : 1);
