import { wholeNumber } from '@rec/data/internal/options';
import { printable, show } from '@rec/data/internal/wording';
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
  progress: Progress;
  tensors: HostTensors;
}

export function encodeCheckpoint(run: RunIdentity, { progress, tensors }: Checkpoint): Uint8Array {
  return pack('rec-checkpoint', {
    tensors,
    metadata: { run: JSON.stringify(run), progress: JSON.stringify(progress) },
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

function parseRun(text: string): RunIdentity {
  return parseJson<RunIdentity>('run', text, (value) => isRecord(value) && 'model' in value);
}

export function recordedRun(bytes: Uint8Array): RunIdentity {
  return parseRun(unpack('rec-checkpoint', bytes).metadata.run);
}

/** Only what the file recorded is compared, so that options can be added. */
export function decodeCheckpoint(bytes: Uint8Array, run: RunIdentity): Checkpoint {
  const { tensors, metadata } = unpack('rec-checkpoint', bytes);
  const recorded = parseRun(metadata.run);
  const describe = (value: unknown): string =>
    value === null ? 'not set' : show(Array.isArray(value) ? value.join() : value);
  const differences = Object.entries(recorded)
    .map(([name, was]) => ({ name, was, is: Object.hasOwn(run, name) ? run[name] : null }))
    .filter(({ was, is }) => JSON.stringify(was) !== JSON.stringify(is))
    .map(({ name, was, is }) => `${printable(name.slice(0, 60))} was ${describe(was)} and is now ${describe(is)}`);
  // Another model differs in most options too.
  const named = recorded.model === run.model ? differences : differences.slice(0, 1);
  if (named.length > 0) throw new Error(`It comes from another run: ${named.join('; ')}.`);
  return { progress: parseJson('progress', metadata.progress, isProgress), tensors };
}
