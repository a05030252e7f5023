/** What bench/train.ts compares. */
import { peerPython } from './python';
import { here, script } from './support';

export interface Contender {
  name: string;
  command(): string[];
  /** Added to the job. */
  job?: object;
  env?: object;
}

export interface Case {
  data: 'beauty' | 'ml-1m';
  model: string;
  /** The rest are the model's defaults for the data. */
  options?: object;
  /** rec comes before them. */
  others: Contender[];
}

/** Keeps glibc from returning each batch's large tensors to the system, for PyTorch to page them in again. */
const ALLOCATOR = { MALLOC_MMAP_MAX_: '0', MALLOC_TRIM_THRESHOLD_: String(2 ** 32) };
/** Makes glibc return every large block at once. */
export const LEAN_ALLOCATOR = { MALLOC_MMAP_THRESHOLD_: String(2 ** 16) };

const rec = (name: string, job?: object): Contender => ({ name, command: () => script('train-rec.ts'), job });
const peer = (name: string, file: string, variant?: string, job?: object): Contender => ({
  name,
  command: () => [peerPython(), here(`pytorch/${file}`)],
  job: { variant, ...job },
  env: ALLOCATOR,
});

export const REC = rec('rec');
export const FASTEST_PYTORCH = peer('PyTorch, chunked, oneDNN', 'train_pytorch.py', 'chunked onednn');
const EAGER = [
  peer('PyTorch, cross_entropy', 'train_pytorch.py', 'plain'),
  peer('PyTorch, chunked, MKL', 'train_pytorch.py', 'chunked'),
  FASTEST_PYTORCH,
];
const COMPILED = peer('PyTorch, compiled', 'train_pytorch.py', 'chunked onednn compiled');
const BFLOAT16 = { precision: 'bfloat16' };
const ROUNDED = [
  rec('rec, bfloat16 loss', BFLOAT16),
  peer('PyTorch, bfloat16 loss', 'train_pytorch.py', 'chunked onednn', BFLOAT16),
];
export const RECTOOLS = peer('RecTools', 'train_rectools.py');
export const RECBOLE = peer('RecBole', 'train_recbole.py');
const ALL_PEERS = [...EAGER, COMPILED, RECTOOLS, RECBOLE, ...ROUNDED];

/** The peers score every item in every step, so here rec does too. */
export const FULL_SOFTMAX = { softmaxShare: 1 };
/** The papers' length, and RecTools' batch. */
const LONG = { maxLength: 200, batchSize: 128 };
/** What RecBole's GCSAN has no option for. */
const AS_RECBOLE = { positions: 'none', scoring: 'dot', tablePenalty: 5e-5 };

export const CASES: Record<string, Case> = {
  sasrec: { data: 'beauty', model: 'sasrec', options: FULL_SOFTMAX, others: ALL_PEERS },
  'sasrec-long': { data: 'ml-1m', model: 'sasrec', options: { ...LONG, ...FULL_SOFTMAX }, others: ALL_PEERS },
  // RecTools draws negatives for each target, so here rec does too.
  gsasrec: { data: 'ml-1m', model: 'gsasrec', options: { ...LONG, shareNegatives: 1 }, others: [RECTOOLS] },
  bert4rec: { data: 'ml-1m', model: 'bert4rec', options: { ...LONG, maskLast: false }, others: [RECTOOLS] },
  hstu: { data: 'ml-1m', model: 'hstu', options: { ...LONG, timeBias: false }, others: [RECTOOLS] },
  ...Object.fromEntries(
    ['bsarec', 'fmlprec', 'gru4rec', 'diffurec'].map((model) => [model, { data: 'beauty', model, others: EAGER }]),
  ),
  gcsan: { data: 'beauty', model: 'gcsan', options: AS_RECBOLE, others: [RECBOLE] },
  devices: {
    data: 'beauty',
    model: 'sasrec',
    options: FULL_SOFTMAX,
    others: [
      rec('rec, one thread', { threads: 1 }),
      rec('rec, one core busy', { busy: true }),
      rec('rec, one thread, one core busy', { threads: 1, busy: true }),
      rec('rec, WebAssembly', { device: 'wasm' }),
    ],
  },
};
