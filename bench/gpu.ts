/**
 * For a machine with a graphics card: SASRec's epoch and test NDCG@10 on Beauty and on ML-1M, in float32 with a full
 * softmax, on rec's WebGPU kernels, on its native ones and in PyTorch on CUDA.
 *
 *   npm install --no-save webgpu && npm run build
 *   npx tsx bench/gpu.ts [CASE...] [--beauty FILE] [--ml-1m FILE] [--epochs 10] [--only PATTERN] [--torch-device cuda]
 *
 * The time is the median over the epochs after the first, which compiles. The NDCG is that of the best epoch on validation.
 */
import { evaluate, SASRec, type SASRecOptions } from '@rec/models';
import { openDevice } from '@rec/tensor-core';
import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { CASES } from './cases';
import { casesOf, createJob, type Job } from './job';
import { peerPython } from './python';
import { here, median, resultOf, scratchFile } from './support';

interface Outcome {
  /** Of each epoch's training. */
  seconds: number[];
  ndcg: number;
}

const NAMES = ['sasrec', 'sasrec-long'];
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    beauty: { type: 'string', default: 'beauty' },
    'ml-1m': { type: 'string', default: 'ml-1m' },
    epochs: { type: 'string', default: '10' },
    only: { type: 'string', default: '' },
    'torch-device': { type: 'string', default: 'cuda' },
  },
});
const epochs = Number(flags.epochs);
if (!(epochs >= 2)) throw new Error('--epochs must be 2 or more.');
if (positionals.some((name) => !NAMES.includes(name))) throw new Error(`The cases are: ${NAMES.join(', ')}.`);

async function ofRec({ common, split }: Job, device: 'webgpu' | 'native'): Promise<Outcome> {
  const model = new SASRec({ ...common.options, epochs, patience: epochs, device } as SASRecOptions);
  const { history } = await model.fit(split.train, { valid: split.valid });
  const { metrics } = await evaluate(model, split.test);
  model.dispose();
  return { seconds: history.map(({ seconds }) => seconds), ndcg: metrics['ndcg@10'] };
}

/** `groups` is the number of parts of a batch that are padded separately. More mean less padding, and more launches. */
function ofPyTorch({ common, sequences, split }: Job, variant: string, groups: number): Outcome {
  const file = scratchFile('job.json');
  const data = { sequences, valid: casesOf(split.valid), test: casesOf(split.test) };
  const limits = { epochs, seconds: Number.MAX_SAFE_INTEGER, options: { ...common.options, patience: epochs } };
  writeFileSync(
    file,
    JSON.stringify({ ...common, ...data, ...limits, variant, groups, device: flags['torch-device'] }),
  );
  const command = [peerPython(), here('pytorch/train_pytorch.py'), file];
  const ends = resultOf<{ epochs: { seconds: number; test: number | null }[] }>(command).epochs;
  return {
    seconds: ends.map(({ seconds }, i) => seconds - (ends[i - 1]?.seconds ?? 0)),
    ndcg: ends.findLast(({ test }) => test !== null)!.test!,
  };
}

const CONTENDERS: Record<string, (job: Job) => Outcome | Promise<Outcome>> = {
  'rec, webgpu': (job) => ofRec(job, 'webgpu'),
  'rec, native': (job) => ofRec(job, 'native'),
  'PyTorch, one group': (job) => ofPyTorch(job, 'plain', 1),
  'PyTorch, four groups': (job) => ofPyTorch(job, 'plain', 4),
  'PyTorch, compiled': (job) => ofPyTorch(job, 'plain compiled', 1),
};

const { threads } = await openDevice({ device: 'native' });
console.log(`${cpus()[0].model}, ${threads} threads. PyTorch runs on ${flags['torch-device']}.`);
for (const name of positionals.length > 0 ? positionals : NAMES) {
  const job = await createJob(CASES[name], flags[CASES[name].data], threads);
  const rows: Record<string, object> = {};
  for (const [contender, measure] of Object.entries(CONTENDERS)) {
    if (!new RegExp(flags.only).test(contender)) continue;
    const { seconds, ndcg } = await measure(job);
    rows[contender] = { 's an epoch': +median(seconds.slice(1)).toFixed(2), 'test NDCG@10': +ndcg.toFixed(4) };
    console.error(`${name}, ${contender}: ${JSON.stringify(rows[contender])}`);
  }
  console.log(`${name}, on ${job.common.data}`);
  console.table(rows);
}
