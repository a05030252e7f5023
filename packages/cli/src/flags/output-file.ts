import { checkWritable, writeOutput } from '@rec/data/internal/files';
import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';
import { onFirstRank } from '../ranks';

const FILE_FLAGS = ['items', 'itemsVectors', 'profiles', 'config', 'checkpoint', 'from', 'plan', 'itemsPlan'] as const;
type FileFlags = Partial<Record<(typeof FILE_FLAGS)[number], string>>;

const identity = (path: string): Promise<string> => realpath(path).catch(() => resolve(path));

/** Refuses, before any work is done, an output that cannot be written or that would replace another file in use. */
export async function checkOutput(
  path: string,
  sources: readonly string[],
  flags: FileFlags,
  ...otherOutputs: string[]
): Promise<void> {
  await onFirstRank(() => checkWritable(path));
  for (const other of [...sources, ...otherOutputs, ...FILE_FLAGS.map((name) => flags[name])]) {
    if (other !== undefined && (await identity(other)) === (await identity(path))) {
      throw new Error(`Writing ${path} would replace a file that this command uses. Choose another name.`);
    }
  }
}

/** Writes an output that `checkOutput` has passed. Under mpirun, rank 0 does. */
export function writeResult(path: string, chunks: Iterable<string>): Promise<void> {
  return onFirstRank(() => writeOutput(path, chunks));
}
