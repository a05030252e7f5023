/**
 * Times serving with a SASRec model of the given data: single calls beside PyTorch, all users, a new process, and memory.
 *
 *   npx tsx bench/serve.ts DATA [--calls 1000000] [--threads 2]
 */
import { historiesOf, leaveOneOut, readInteractions, type Id } from '@rec/data';
import { load, SASRec } from '@rec/models';
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { peerPython } from './python';
import { here, median, quantile, resultOf, scratchFile } from './support';

const ROUNDS = 3;
const CALLS_A_ROUND = 5000;
const WARM_UP_CALLS = 1000;
const STARTS = 9;
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { calls: { type: 'string', default: '1000000' }, threads: { type: 'string', default: '2' } },
});
const calls = Number(flags.calls);
const threads = Number(flags.threads);
const { train } = leaveOneOut(await readInteractions(positionals[0] ?? 'beauty'));
const indices = train.users.ids.map((_, u) => [...train.events.subarray(train.offsets[u], train.offsets[u + 1])]);
const histories = historiesOf(train);

// The time of a call does not depend on how well the model is trained.
const file = scratchFile('model.safetensors');
const trained = new SASRec({ epochs: 1, threads });
await trained.fit(train);
await trained.save(file);
trained.dispose();
const model = await load(file, { threads });

async function millisecondsOf(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

const ask = async (call: number): Promise<Id[]> =>
  (await model.recommend(histories[call % histories.length])).map(({ item }) => item);

async function timeCalls(): Promise<number[]> {
  const times = [];
  for (let call = 0; call < WARM_UP_CALLS + CALLS_A_ROUND; call++) times.push(await millisecondsOf(() => ask(call)));
  return times.slice(WARM_UP_CALLS);
}

const job = scratchFile('job.json');
const asked = Array.from({ length: WARM_UP_CALLS + CALLS_A_ROUND }, (_, call) => indices[call % indices.length]);
writeFileSync(job, JSON.stringify({ file, threads, options: model.options, histories: asked }));
const times: Record<string, number[]> = { rec: [], 'PyTorch, eager': [], 'PyTorch, compiled': [] };
for (let round = 0; round < ROUNDS; round++) {
  times.rec.push(...(await timeCalls()));
  for (const variant of ['eager', 'compiled']) {
    const peer = resultOf<{ times: number[]; first: number[] }>([peerPython(), here('pytorch/serve.py'), job, variant]);
    if (String(peer.first.map((item) => model.items[item])) !== String(await ask(0)))
      throw new Error('PyTorch gives another list.');
    times[`PyTorch, ${variant}`].push(...peer.times.slice(WARM_UP_CALLS));
  }
}
const row = (all: number[]): object => ({
  'median ms': +median(all).toFixed(3),
  '99% ms': +quantile(all, 0.99).toFixed(3),
});
console.table(Object.fromEntries(Object.entries(times).map(([name, all]) => [name, row(all)])));

const rankings = [];
for (let round = 0; round < ROUNDS; round++) rankings.push(await millisecondsOf(() => model.recommendMany(histories)));
console.log(`recommendMany for ${histories.length} users: ${median(rankings).toFixed(0)} ms.`);

const program = `import { load } from '@rec/models';
  console.log(JSON.stringify(await (await load(process.argv[1])).recommend(${JSON.stringify(histories[0])})));`;
const starts = [];
for (let round = 0; round < STARTS; round++)
  starts.push(await millisecondsOf(() => resultOf([process.execPath, '--input-type=module', '-e', program, file])));
console.log(`A new process imports, loads, answers and ends in ${median(starts).toFixed(0)} ms.`);

const sizes = [];
for (let call = 1; call <= calls; call++) {
  await ask(call);
  if (call % Math.ceil(calls / 10) === 0) sizes.push(Math.round(process.memoryUsage.rss() / 1e6));
}
if (calls > 0) console.log(`Resident MB after each tenth of ${calls} calls: ${sizes.join(', ')}.`);
