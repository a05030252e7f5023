/**
 * Times one epoch of a model with its default options, in rec and in PyTorch in turn, and measures the machine's float32 peak.
 *
 *   npm run bench -- DATA [--model sasrec] [--threads 2] [--rounds 3] [--epochs 3]
 */
import { leaveOneOut, readInteractions, subsequences } from '@rec/data';
import { MODELS, type Settings } from '@rec/models';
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

interface Contender {
  name: string;
  command: string[];
  job: object;
  env: object;
}

type Options = Settings & { expansion: number };

const PEERS = ['sasrec', 'bsarec', 'fmlprec', 'gru4rec', 'diffurec', 'gcsan'];
/** Keeps glibc from returning each batch's large tensors to the system, for PyTorch to page them in again. */
const ALLOCATOR = { MALLOC_MMAP_MAX_: '0', MALLOC_TRIM_THRESHOLD_: String(2 ** 32) };

/** What RecBole's GCSAN has no option for. */
const AS_RECBOLE = { positions: 'none', scoring: 'dot', tablePenalty: 5e-5 };

const here = (name: string): string => fileURLToPath(new URL(name, import.meta.url));
const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];

/** Of SASRec's matrix products, forward and backward, on real tokens. */
function operationsPerEpoch(sequences: number[][], items: number, { dim, layers, expansion }: Options): number {
  const perToken = items * dim + layers * (4 + 2 * expansion) * dim * dim;
  return 6 * sequences.reduce((sum, { length }) => sum + (length - 1) * (perToken + layers * length * dim), 0);
}

const withDefault = (fallback: string): { type: 'string'; default: string } => ({ type: 'string', default: fallback });
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    model: withDefault('sasrec'),
    threads: withDefault('2'),
    rounds: withDefault('3'),
    epochs: withDefault('3'),
  },
});
const [threads, rounds, epochs] = [values.threads, values.rounds, values.epochs].map(Number);
const [data = 'beauty'] = positionals;
if (!(threads >= 1 && rounds >= 1 && epochs >= 2))
  throw new Error('--threads and --rounds must be 1 or more, and --epochs 2 or more.');

const { model } = values;
if (!PEERS.includes(model)) throw new Error(`--model must be one of ${PEERS.join(', ')}.`);

const { train } = leaveOneOut(await readInteractions(data));
// The defaults depend on the data, and a fit settles them.
const settled = new MODELS[model]({ threads, epochs: 1, ...(model === 'gcsan' && AS_RECBOLE) } as never);
await settled.fit(train);
const options = { ...settled.options, epochs } as Options;
const { start, end } = subsequences(train, { mode: options.subsequences, window: options.window });
const sequences = Array.from(start, (first, f) => [
  ...train.events.subarray(Math.max(first, end[f] - options.window), end[f]),
]);
const job = { data, model, options, threads, epochs, items: train.items.size };
const peer = (name: string, script: string, loss?: string): Contender => ({
  name,
  command: [peerPython(model === 'gcsan'), here(`pytorch/${script}`)],
  job: { ...job, sequences, loss },
  env: ALLOCATOR,
});
const contenders = [
  { name: 'rec', command: [process.execPath, ...process.execArgv, here('rec-epoch.ts')], job, env: {} },
  ...(model === 'gcsan'
    ? [peer('RecBole', 'recbole_epoch.py')]
    : [peer('PyTorch, cross_entropy', 'epoch.py', 'plain'), peer('PyTorch, hand-chunked loss', 'epoch.py', 'chunked')]),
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

const operations = model === 'sasrec' && operationsPerEpoch(sequences, train.items.size, options);
const secondsOf = (runs: Epoch[][]): number =>
  median(runs.flatMap((run) => run.slice(1).map(({ seconds }) => seconds)));
console.log(
  `${model}, ${cpus()[0].model}, ${peak.instructionSet}, ${threads} threads, PyTorch ${contenders[1].runs[0][0].version}`,
);
console.log(
  `Peak: ${(peak.flops / 1e9).toFixed(0)} GFLOP/s. ${operations ? `An epoch: ${(operations / 1e9).toFixed(0)} GFLOP. ` : ''}Medians, less each run's first epoch:`,
);
const rows = contenders.map(({ name, runs }) => [
  name,
  {
    seconds: +secondsOf(runs).toFixed(2),
    'times rec': +(secondsOf(runs) / secondsOf(contenders[0].runs)).toFixed(2),
    ...(operations && { '% of peak': Math.round((100 * operations) / secondsOf(runs) / peak.flops) }),
    'peak MB': Math.round(Math.max(...runs.flat().map(({ megabytes }) => megabytes))),
    'last loss': +runs[0].at(-1)!.loss.toFixed(3),
  },
]);
console.table(Object.fromEntries(rows));
