/**
 * Loads `rec serve` with wrk on loopback: its rate beside the library's, twice its capacity, and swaps of the model.
 * The model is a SASRec of the given data, on one thread. Needs wrk, and Linux.
 *
 *   npx tsx bench/server.ts DATA [--seconds 5] [--rounds 3] [--swaps 100]
 */
import { historiesOf, leaveOneOut, readInteractions } from '@rec/data';
import { load, SASRec } from '@rec/models';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { here, median, quantile, scratchFile } from './support';

const CONNECTIONS = 16;
/** Twice as many as may wait in the server's queue by default. */
const TOO_MANY_CONNECTIONS = 512;
/** Connections enough to keep a set rate while the queue is full. */
const PACED_CONNECTIONS = 900;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seconds: { type: 'string', default: '5' },
    rounds: { type: 'string', default: '3' },
    swaps: { type: 'string', default: '100' },
  },
});
const seconds = Number(flags.seconds);
const { train } = leaveOneOut(await readInteractions(positionals[0] ?? 'beauty'));
const histories = historiesOf(train);
const bodies = scratchFile('bodies.jsonl');
writeFileSync(bodies, histories.map((history) => JSON.stringify({ history })).join('\n'));

// The time of a call does not depend on how well the model is trained.
const modelFile = scratchFile('model.safetensors');
const trained = new SASRec({ epochs: 1 });
await trained.fit(train);
await trained.save(modelFile);
const modelBytes = await trained.toBytes();
trained.dispose();
const model = await load(modelFile, { threads: 1 });

const server = spawn(process.execPath, [here('../packages/cli/bin/rec.js'), 'serve', modelFile, '--port', '0'], {
  env: { ...process.env, REC_TOKEN: undefined },
  stdio: ['ignore', 'pipe', 'ignore'],
});
process.on('exit', () => server.kill());
const [origin] = /http:\S+/.exec(String(await once(server.stdout, 'data')))!;

async function metric(name: string): Promise<number> {
  const text = await (await fetch(`${origin}/metrics`)).text();
  return Number(new RegExp(`^${name} (\\S+)`, 'm').exec(text)![1]);
}

const residentMegabytes = async (): Promise<number> =>
  Math.round((await metric('process_resident_memory_bytes')) / 1e6);

/** What bench/server.lua prints. `refused` are answers with an error status, and `broken` are sockets that failed. */
interface Load {
  requests: number;
  refused: number;
  broken: number;
  /** Answers that took over two seconds. */
  slow: number;
  seconds: number;
  medianMs: number;
  p99Ms: number;
}

/** Each connection sends its next request `pauseMs` after an answer. An abort ends the load early. */
function wrk(connections: number, duration: number, pauseMs = 0, signal?: AbortSignal): Promise<Load> {
  const args = ['-t1', `-c${connections}`, `-d${duration}s`, '-s', here('server.lua'), `${origin}/recommend`];
  return new Promise((resolve, reject) => {
    const child = execFile('wrk', [...args, '--', bodies, String(pauseMs)], (error, printed) =>
      error ? reject(error) : resolve(JSON.parse(printed.trim().split('\n').at(-1)!)),
    );
    signal?.addEventListener('abort', () => child.kill('SIGINT'));
  });
}

const answeredRate = ({ requests, refused, seconds }: Load): number => Math.round((requests - refused) / seconds);

/** Linux counts it in hundredths of a second. */
function serverCpuSeconds(): number {
  const [user, system] = readFileSync(`/proc/${server.pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  return (Number(user) + Number(system)) / 100;
}

/** Calls in a second, and in a second of processor time, which says more on a busy machine. */
interface Rate {
  byClock: number;
  byCpu: number;
}

async function libraryRate(): Promise<Rate> {
  const before = process.cpuUsage();
  const until = performance.now() + 1000 * seconds;
  let calls = 0;
  while (performance.now() < until) await model.recommend(histories[calls++ % histories.length]);
  const { user, system } = process.cpuUsage(before);
  return { byClock: Math.round(calls / seconds), byCpu: calls / ((user + system) / 1e6) };
}

async function serverRate(): Promise<Rate & Load> {
  const before = serverCpuSeconds();
  const result = await wrk(CONNECTIONS, seconds);
  return { ...result, byClock: answeredRate(result), byCpu: result.requests / (serverCpuSeconds() - before) };
}

/** Returns the server's rate. The first round is a warm-up. */
async function compareRates(): Promise<number> {
  const rows = [];
  for (let round = 0; round <= Number(flags.rounds); round++) {
    const library = await libraryRate();
    const served = await serverRate();
    if (round === 0) continue;
    rows.push({
      library: library.byClock,
      server: served.byClock,
      '%': Math.round((100 * served.byClock) / library.byClock),
      '% by processor time': Math.round((100 * served.byCpu) / library.byCpu),
      'median ms': served.medianMs,
      '99% ms': served.p99Ms,
      failed: served.refused + served.broken,
    });
  }
  console.log(`Requests a second, with ${CONNECTIONS} connections:`);
  console.table(rows);
  return median(rows.map((row) => row.server));
}

/** wrk does not time each status apart, so a client beside it times its own requests. */
async function probe(untilMs: number): Promise<Record<number, number[]>> {
  const times: Record<number, number[]> = { 200: [], 503: [] };
  const request = { method: 'POST', headers: { 'content-type': 'application/json' } };
  while (performance.now() < untilMs) {
    const start = performance.now();
    const response = await fetch(`${origin}/recommend`, {
      ...request,
      body: JSON.stringify({ history: histories[0] }),
    });
    await response.text();
    times[response.status].push(performance.now() - start);
    await sleep(10);
  }
  return times;
}

async function overload(name: string, connections: number, pauseMs: number): Promise<void> {
  const duration = 4 * seconds;
  const loading = wrk(connections, duration, pauseMs);
  const probing = probe(performance.now() + 1000 * duration);
  const sizes = [];
  for (let part = 0; part < 4; part++) sizes.push(await sleep(1000 * seconds).then(residentMegabytes));
  const result = await loading;
  const offered = Math.round(result.requests / result.seconds);
  console.log(`${name}: ${offered} requests a second came, ${answeredRate(result)} got a list, and the rest 503.`);
  for (const [status, times] of Object.entries(await probing)) {
    const at = (share: number): string => quantile(times, share)?.toFixed(0);
    console.log(`  Status ${status}: median ${at(0.5)} ms, 99% ${at(0.99)} ms, of ${times.length} timed.`);
  }
  console.log(`  Over two seconds: ${result.slow}. Broken sockets: ${result.broken}.`);
  console.log(`  Resident MB after each quarter: ${sizes.join(', ')}.`);
}

async function swapUnderLoad(swaps: number): Promise<void> {
  const done = new AbortController();
  const loading = wrk(CONNECTIONS, 3 * swaps, 0, done.signal);
  const delays = [];
  const sizes = [];
  for (let swap = 1; swap <= swaps; swap++) {
    writeFileSync(`${modelFile}.new`, modelBytes);
    renameSync(`${modelFile}.new`, modelFile);
    const start = performance.now();
    while ((await metric('rec_reloads_total')) < swap) {
      if (performance.now() - start > 10_000) throw new Error('The server did not take up the new file.');
      await sleep(20);
    }
    delays.push(performance.now() - start);
    if (swap % Math.ceil(swaps / 4) === 0) sizes.push(await residentMegabytes());
  }
  done.abort();
  const { requests, refused, broken, p99Ms } = await loading;
  console.log(`${swaps} swaps: ${refused + broken} of ${requests} requests failed, and 99% took ${p99Ms} ms at most.`);
  console.log(`  In service after ${median(delays).toFixed(0)} ms, at worst ${Math.max(...delays).toFixed(0)} ms.`);
  console.log(`  Resident MB after each quarter: ${sizes.join(', ')}.`);
}

const capacity = await compareRates();
// A connection's cycle is its pause plus its wait, and the waits add up to the length of the full queue.
const pauseMs = Math.round((1000 * (PACED_CONNECTIONS - TOO_MANY_CONNECTIONS / 2)) / (2 * capacity));
await overload('Aiming at twice the rate', PACED_CONNECTIONS, pauseMs);
await overload(`${TOO_MANY_CONNECTIONS} connections that retry at once`, TOO_MANY_CONNECTIONS, 0);
await swapUnderLoad(Number(flags.swaps));
server.kill();
