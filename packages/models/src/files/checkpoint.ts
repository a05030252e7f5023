import { show } from '@rec/data/internal';
import type { HostTensors } from '@rec/tensor-core';
import { readBytes, writeBytes } from '#platform';
import { pack, unpack } from './container';

/** What a run must share with the one that wrote a checkpoint, by names fit for a message. */
export type RunIdentity = Record<string, unknown>;

export interface Checkpoint<Progress> {
  progress: Progress;
  tensors: HostTensors;
}

export async function writeCheckpoint<Progress>(
  path: string,
  run: RunIdentity,
  { progress, tensors }: Checkpoint<Progress>,
): Promise<void> {
  const metadata = { run: JSON.stringify(run), progress: JSON.stringify(progress) };
  await writeBytes(path, pack('rec-checkpoint', { tensors, metadata }));
}

/** Nothing if there is no such file. Only what the file recorded is compared, so that options can be added. */
export async function readCheckpoint<Progress>(
  path: string,
  run: RunIdentity,
): Promise<Checkpoint<Progress> | undefined> {
  const bytes = await readBytes(path).catch((error) =>
    error.cause?.code === 'ENOENT' ? undefined : Promise.reject(error),
  );
  if (!bytes) return undefined;
  try {
    const { tensors, metadata } = unpack('rec-checkpoint', bytes);
    const differences = Object.entries(JSON.parse(metadata.run))
      .filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(run[name]))
      .map(([name, value]) => `${show(name).slice(1, -1)} was ${show(value)} and is now ${show(run[name])}`);
    if (differences.length > 0) throw new Error(`It comes from another run: ${differences.join('; ')}.`);
    return { progress: JSON.parse(metadata.progress), tensors };
  } catch (cause) {
    throw new Error(`Cannot resume from ${path}. ${(cause as Error).message}`, { cause });
  }
}
