/**
 * Times training in rec and in its peers, in turn, and measures the machine's float32 peak. docs/speed.md has the method.
 *
 *   npm run bench -- [CASE...] [--beauty FILE] [--ml-1m FILE] [--threads 2] [--rounds 3] [--seconds 20] [--goal NDCG]
 *                    [--only PATTERN]
 */
import { leaveOneOut, readInteractions, subsequences, type Dataset } from '@rec/data';
import { MODELS, type Settings } from '@rec/models';
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { CASES, REC, type Case } from './cases';
import { measurePeak } from './peak';
import { median, resultOf, scratchFile } from './support';

/** What one run of one contender prints. */
export interface Report {
  version?: string;
  epochSeconds: number;
  megabytes: number;
  /** The training time and the peak memory up to each epoch's end, and its validation score. */
  epochs: { seconds: number; ndcg: number; megabytes: number }[];
}

type Options = Settings & { expansion: number };

const VALIDATION_QUERIES = 4000;

const withDefault = (fallback: string): { type: 'string'; default: string } => ({ type: 'string', default: fallback });
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    beauty: withDefault('beauty'),
    'ml-1m': withDefault('ml-1m'),
    threads: withDefault('2'),
    rounds: withDefault('3'),
    seconds: withDefault('20'),
    goal: withDefault('0'),
    only: withDefault(''),
  },
});
const threads = Number(flags.threads);
const rounds = Number(flags.rounds);
const seconds = Number(flags.seconds);
const goal = Number(flags.goal);
if (!(threads >= 1 && rounds >= 1 && seconds >= 1 && goal >= 0 && goal <= 1))
  throw new Error('--threads, --rounds and --seconds must be 1 or more, and --goal from 0 to 1.');
const names = positionals.length > 0 ? positionals : Object.keys(CASES);
for (const name of names) {
  if (!Object.hasOwn(CASES, name))
    throw new Error(`There is no case '${name}'. The cases: ${Object.keys(CASES).join(', ')}.`);
  if (goal && CASES[name].model !== 'sasrec')
    throw new Error(`--goal is for the SASRec cases, and '${name}' is not one.`);
}

/** Of SASRec's matrix products, forward and backward, on real tokens. */
function operationsPerEpoch(sequences: number[][], items: number, { dim, layers, expansion }: Options): number {
  const perToken = items * dim + layers * (4 + 2 * expansion) * dim * dim;
  return 6 * sequences.reduce((sum, { length }) => sum + (length - 1) * (perToken + layers * length * dim), 0);
}

/** The defaults depend on the data, and only a fit settles them. */
async function settle({ model, options }: Case, train: Dataset): Promise<Options> {
  const probe = new MODELS[model]({ ...options, threads, epochs: 1 } as never);
  await probe.fit(train);
  return { ...probe.options, epochs: 200 } as Options;
}

function timeToGoal(reports: Report[]): string {
  const times = reports.map(({ epochs }) => epochs.find(({ ndcg }) => ndcg >= goal)?.seconds ?? Infinity);
  const best = Math.max(0, ...reports.flatMap(({ epochs }) => epochs.map(({ ndcg }) => ndcg)));
  return median(times) < Infinity ? median(times).toFixed(0) : `over ${seconds} (at ${best.toFixed(4)})`;
}

async function compare(name: string, peak: number): Promise<void> {
  const { model, others } = CASES[name];
  const data = flags[CASES[name].data];
  const reading = data === 'ml-1m' ? { kCore: 5 } : {}; // the download holds the raw ratings
  const { train, valid } = leaveOneOut(await readInteractions(data, reading));
  const options = await settle(CASES[name], train);
  const { start, end } = subsequences(train, { mode: options.subsequences, window: options.window });
  const sequences = Array.from(start, (first, f) => [
    ...train.events.subarray(Math.max(first, end[f] - options.window), end[f]),
  ]);
  const validStride = Math.ceil(valid.user.length / VALIDATION_QUERIES);
  const queries = Array.from(valid.start, (first, q) => [...valid.data.events.subarray(first, valid.end[q])]);
  const job = { data, reading, model, options, threads, seconds, goal, validStride, items: train.items.size };
  const forPeers = { sequences, valid: queries.filter((_, query) => query % validStride === 0) };

  const contenders = [REC, ...others.filter(({ name }) => new RegExp(flags.only).test(name))];
  const file = scratchFile('job.json');
  const reports = contenders.map((): Report[] => []);
  for (let round = 1; round <= rounds; round++) {
    contenders.forEach((contender, i) => {
      writeFileSync(file, JSON.stringify({ ...job, ...(contender.env && forPeers), ...contender.job }));
      reports[i].push(resultOf([...contender.command(), file], contender.env));
      console.error(`${name}, round ${round}, ${contender.name}: ${JSON.stringify(reports[i].at(-1))}`);
    });
  }

  const operations = model === 'sasrec' && operationsPerEpoch(sequences, train.items.size, options);
  const times = reports.map((runs) => median(runs.map(({ epochSeconds }) => epochSeconds)));
  const rows = reports.map((runs, i) => ({
    's an epoch': +times[i].toFixed(2),
    'times rec': +(times[i] / times[0]).toFixed(2),
    ...(goal && { [`s to ${goal}`]: timeToGoal(runs) }),
    ...(operations && { '% of peak': Math.round((100 * operations) / times[i] / peak) }),
    'peak MB': Math.round(Math.max(...runs.map(({ megabytes }) => megabytes))),
  }));
  const versions = new Set(reports.flatMap(([{ version }]) => version ?? []));
  console.log(
    [name, ...(operations ? [`${(operations / 1e9).toFixed(0)} GFLOP an epoch`] : []), ...versions].join(', '),
  );
  console.table(Object.fromEntries(rows.map((row, i) => [contenders[i].name, row])));
}

const { flops, instructionSet } = await measurePeak(threads);
console.log(`${cpus()[0].model}, ${instructionSet}, ${threads} threads. Peak: ${(flops / 1e9).toFixed(0)} GFLOP/s.`);
for (const name of names) await compare(name, flops);
