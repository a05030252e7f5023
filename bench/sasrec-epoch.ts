/**
 * Times one SASRec epoch in rec and in PyTorch, in turn, and measures the machine's float32 peak.
 *
 *   npm run bench -- DATA [--threads 2] [--rounds 3] [--epochs 3]
 */
import { leaveOneOut, readInteractions, subsequences } from '@rec/data';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { measurePeak } from './peak';
import { peerPython } from './python';

interface Epoch {
  seconds: number;
  loss: number;
  /** The process's peak so far. */
  megabytes: number;
  version?: string;
}

const OPTIONS = {
  ...{
    dim: 64,
    layers: 2,
    heads: 2,
    expansion: 4,
    maxLength: 50,
    block: 'post-norm',
    positions: 'relative',
    activation: 'gelu',
  },
  ...{ scaleInput: false, tied: true, scoring: 'cosine', cosineScale: 10, loss: 'softmax', dropout: 0.25 },
  ...{ batchSize: 256, learningRate: 0.003, weightDecay: 0, warmupSteps: 0 },
};
/** Keeps glibc from returning each batch's large tensors to the system, which would cost PyTorch a third of its time. */
const ALLOCATOR = { MALLOC_MMAP_MAX_: '0', MALLOC_TRIM_THRESHOLD_: String(2 ** 32) };

const here = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];

/** Of the matrix products, forward and backward, on real tokens. */
function operationsPerEpoch(sequences: number[][], items: number): number {
  const { dim, layers, expansion } = OPTIONS;
  const perToken = items * dim + layers * (4 + 2 * expansion) * dim * dim;
  return 6 * sequences.reduce((sum, { length }) => sum + (length - 1) * (perToken + layers * length * dim), 0);
}

const count = (fallback: string): { type: 'string'; default: string } => ({ type: 'string', default: fallback });
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { threads: count('2'), rounds: count('3'), epochs: count('3') },
});
const [threads, rounds, epochs] = [values.threads, values.rounds, values.epochs].map(Number);
const [data = 'beauty'] = positionals;
if (!(threads >= 1 && rounds >= 1 && epochs >= 2))
  throw new Error('--threads and --rounds must be 1 or more, and --epochs 2 or more.');

const { train } = leaveOneOut(await readInteractions(data));
const { start, end } = subsequences(train, { mode: 'chunk', window: OPTIONS.maxLength + 1 });
const sequences = Array.from(start, (first, f) => [...train.events.subarray(first, end[f])]);
const job = { data, options: OPTIONS, threads, epochs, items: train.items.size };
const python = [peerPython(), here('pytorch/epoch.py')];
const contenders = [
  { name: 'rec', command: [process.execPath, ...process.execArgv, here('rec-epoch.ts')], job, env: {} },
  { name: 'PyTorch, cross_entropy', command: python, job: { ...job, sequences, loss: 'plain' }, env: ALLOCATOR },
  { name: 'PyTorch, hand-chunked loss', command: python, job: { ...job, sequences, loss: 'chunked' }, env: ALLOCATOR },
].map((contender) => ({ ...contender, runs: [] as Epoch[][] }));

const peak = await measurePeak(threads);
const folder = mkdtempSync(join(tmpdir(), 'rec-bench-'));
try {
  for (let round = 1; round <= rounds; round++) {
    for (const { name, command, job, env, runs } of contenders) {
      writeFileSync(join(folder, 'job.json'), JSON.stringify(job));
      const output = execFileSync(command[0], [...command.slice(1), join(folder, 'job.json')], {
        encoding: 'utf8',
        env: { ...process.env, ...env },
      });
      runs.push(
        output
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line)),
      );
      console.error(
        `round ${round}, ${name}: ${runs
          .at(-1)!
          .map((e) => `${e.seconds.toFixed(2)} s ${e.megabytes.toFixed(0)} MB`)
          .join(', ')}`,
      );
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}

const operations = operationsPerEpoch(sequences, train.items.size);
const secondsOf = (runs: Epoch[][]): number =>
  median(runs.flatMap((run) => run.slice(1).map(({ seconds }) => seconds)));
console.log(
  `${cpus()[0].model}, ${peak.instructionSet}, ${threads} threads, PyTorch ${contenders[1].runs[0][0].version}`,
);
console.log(
  `Peak: ${(peak.flops / 1e9).toFixed(0)} GFLOP/s. An epoch: ${(operations / 1e9).toFixed(0)} GFLOP. Medians, less each run's first epoch:`,
);
const rows = contenders.map(({ name, runs }) => [
  name,
  {
    seconds: +secondsOf(runs).toFixed(2),
    'times rec': +(secondsOf(runs) / secondsOf(contenders[0].runs)).toFixed(2),
    '% of peak': Math.round((100 * operations) / secondsOf(runs) / peak.flops),
    'peak MB': Math.round(Math.max(...runs.flat().map(({ megabytes }) => megabytes))),
    'last loss': +runs[0].at(-1)!.loss.toFixed(3),
  },
]);
console.table(Object.fromEntries(rows));
