/**
 * Times training in rec and in its peers, in turn, and measures the machine's float32 peak. docs/speed.md has the method.
 *
 *   npm run bench -- [CASE...] [--beauty FILE] [--ml-1m FILE] [--threads 2] [--rounds 3] [--seconds 20] [--only PATTERN]
 */
import { instructionSets } from '@rec/tensor-core';
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { CASES, LEAN_ALLOCATOR, REC, type Contender } from './cases';
import { createJob, type Options } from './job';
import { measurePeak } from './peak';
import { median, resultOf, scratchFile } from './support';

/** What one run of one contender prints. */
interface Report {
  version?: string;
  epochSeconds: number;
  megabytes: number;
}

const withDefault = (fallback: string): { type: 'string'; default: string } => ({ type: 'string', default: fallback });
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    beauty: withDefault('beauty'),
    'ml-1m': withDefault('ml-1m'),
    threads: withDefault('2'),
    rounds: withDefault('3'),
    seconds: withDefault('20'),
    only: withDefault(''),
  },
});
const threads = Number(flags.threads);
const rounds = Number(flags.rounds);
const seconds = Number(flags.seconds);
if (!(threads >= 1 && rounds >= 1 && seconds >= 1))
  throw new Error('--threads, --rounds and --seconds must be 1 or more.');
const names = positionals.length > 0 ? positionals : Object.keys(CASES);
for (const name of names) {
  if (!Object.hasOwn(CASES, name))
    throw new Error(`There is no case '${name}'. The cases: ${Object.keys(CASES).join(', ')}.`);
}

/** Of SASRec's matrix products, forward and backward, on real tokens. */
function operationsPerEpoch(sequences: number[][], items: number, { dim, layers, expansion }: Options): number {
  const perToken = items * dim + layers * (4 + 2 * expansion) * dim * dim;
  return 6 * sequences.reduce((sum, { length }) => sum + (length - 1) * (perToken + layers * length * dim), 0);
}

async function compare(name: string): Promise<void> {
  const { model, others } = CASES[name];
  const { common, sequences } = await createJob(CASES[name], flags[CASES[name].data], threads);
  const file = scratchFile('job.json');
  const run = (contender: Contender, env = contender.env): Report => {
    writeFileSync(file, JSON.stringify({ ...common, seconds, ...(contender.env && { sequences }), ...contender.job }));
    const report = resultOf<Report>([...contender.command(), file], env);
    console.error(`${name}, ${contender.name}: ${JSON.stringify(report)}`);
    return report;
  };

  const contenders = [REC, ...others.filter(({ name }) => new RegExp(flags.only).test(name))];
  const reports = contenders.map((): Report[] => []);
  // A peak that was measured in a busy moment would flatter every contender, so the highest of all rounds counts.
  let peak = await measurePeak(threads);
  for (let round = 0; round < rounds; round++) {
    contenders.forEach((contender, i) => reports[i].push(run(contender)));
    peak = Math.max(peak, await measurePeak(threads));
  }
  // The allocator's setting that is best for a peer's time is the worst for its memory, so that gets a run of its own.
  const megabytes = contenders.map((contender, i) => {
    const whileTimed = Math.max(...reports[i].map((report) => report.megabytes));
    return contender.env ? Math.min(whileTimed, run(contender, LEAN_ALLOCATOR).megabytes) : whileTimed;
  });

  const operations = model === 'sasrec' && operationsPerEpoch(sequences, common.items, common.options);
  const times = reports.map((runs) => median(runs.map(({ epochSeconds }) => epochSeconds)));
  const rows = reports.map((_, i) => ({
    's an epoch': +times[i].toFixed(2),
    'times rec': +(times[i] / times[0]).toFixed(2),
    ...(operations && { '% of peak': Math.round((100 * operations) / times[i] / peak) }),
    'peak MB': Math.round(megabytes[i]),
  }));
  const versions = new Set(reports.flatMap(([{ version }]) => version ?? []));
  const work = operations ? [`${(operations / 1e9).toFixed(0)} GFLOP an epoch`] : [];
  console.log([name, ...work, `peak ${(peak / 1e9).toFixed(0)} GFLOP/s`, ...versions].join(', '));
  console.table(Object.fromEntries(rows.map((row, i) => [contenders[i].name, row])));
}

console.log(`${cpus()[0].model}, ${instructionSets()[0]}, ${threads} threads.`);
for (const name of names) await compare(name);
