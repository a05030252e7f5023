import { texts, wholeNumber } from '@rec/data/internal/options';
import { show } from '@rec/data/internal/wording';
import type { HostTensors } from '@rec/tensor-core';
import type { EpochRecord } from '../contract/fit-options';
import { isRecord, pack, parseJson, unpack } from './container';

/** What a run must share with the one that wrote a checkpoint, by names fit for a message. */
export type RunIdentity = Record<string, unknown>;

/** How far a run has come. */
export interface Progress {
  history: EpochRecord[];
  bestEpoch: number;
  /** Of the epoch under way. */
  open: { steps: number; lossSum: number; targets: number; seconds: number };
}

export interface Checkpoint {
  run: RunIdentity;
  /** The names of the options that the user gave. The others were defaults. */
  given: string[];
  progress: Progress;
  tensors: HostTensors;
}

export function encodeCheckpoint({ run, given, progress, tensors }: Checkpoint): Uint8Array {
  return pack('rec-checkpoint', {
    tensors,
    metadata: { run: JSON.stringify(run), given: JSON.stringify(given), progress: JSON.stringify(progress) },
  });
}

function isProgress({ history, bestEpoch, open }: Progress): boolean {
  const isEpoch = ({ epoch, loss, seconds, valid }: EpochRecord, i: number): boolean =>
    epoch === i + 1 && [loss, seconds, valid === undefined ? 0 : valid['ndcg@10']].every(Number.isFinite);
  return (
    history.every(isEpoch) &&
    wholeNumber(Math.min(1, history.length)).test(bestEpoch) &&
    bestEpoch <= history.length &&
    [open.steps, open.targets].every(wholeNumber(0).test) &&
    [open.lossSum, open.seconds].every(Number.isFinite)
  );
}

/** What a checkpoint without `given` was trained with, if it does not set these options. */
const IF_UNSET = {
  adamEpsilon: 1e-8,
  biasCorrection: true,
  decayEpochs: 100,
  maxSteps: null,
  preset: null,
  randomWindow: false,
  seenBias: false,
  softmaxShare: 1,
  stoppingMetric: 'ndcg@10',
  validateEvery: 1,
};

/** For a checkpoint without `given`. Only a preset and a loss function are sure to have been the user's choice. */
function migrate(recorded: RunIdentity): Pick<Checkpoint, 'run' | 'given'> {
  const run = { ...recorded };
  delete run['the edition of the defaults'];
  for (const [name, value] of Object.entries(IF_UNSET)) run[name] ??= value;
  return { run, given: run.loss === 'custom' ? ['preset', 'loss'] : ['preset'] };
}

export function decodeCheckpoint(bytes: Uint8Array): Checkpoint {
  const { tensors, metadata } = unpack('rec-checkpoint', bytes);
  const run = parseJson<RunIdentity>('run', metadata.run, (value) => isRecord(value) && 'model' in value);
  const progress = parseJson('progress', metadata.progress, isProgress);
  if (metadata.given === undefined) return { ...migrate(run), progress, tensors };
  return { run, given: parseJson<string[]>('given', metadata.given, texts.test), progress, tensors };
}

/** Only what both name is compared, so that options can be added. */
export function checkSameRun(recorded: RunIdentity, run: RunIdentity): void {
  const describe = (value: unknown): string =>
    value === null ? 'not set' : show(Array.isArray(value) ? value.join() : value);
  const differences = Object.keys(run)
    .filter((name) => Object.hasOwn(recorded, name) && JSON.stringify(recorded[name]) !== JSON.stringify(run[name]))
    .map((name) => `${name} was ${describe(recorded[name])} and is now ${describe(run[name])}`);
  // Another model differs in most options too.
  const named = recorded.model === run.model ? differences : differences.slice(0, 1);
  if (named.length > 0) throw new Error(`It comes from another run: ${named.join('; ')}.`);
}
