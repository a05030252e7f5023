import { checkWritable, writeOutput } from '@rec/data/internal/files';
import { createReadStream } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { onFirstRank } from '../ranks';

const FILE_FLAGS = ['items', 'itemsVectors', 'profiles', 'config', 'checkpoint', 'from', 'plan', 'itemsPlan'] as const;
type FileFlags = Partial<Record<(typeof FILE_FLAGS)[number], string>>;

const identity = (path: string): Promise<string> => realpath(path).catch(() => resolve(path));

/** Whether it is a file that could be read as part of a folder of data. An earlier report or model is none. */
async function mayHoldData(path: string): Promise<boolean> {
  const existing = await stat(path).catch(() => undefined);
  if (!existing?.isFile() || /\.html?$/i.test(path)) return false;
  // A safetensors file starts with a length of eight bytes, and then a JSON object.
  return (await buffer(createReadStream(path, { start: 4, end: 8 }))).toString() !== '\0\0\0\0{';
}

/** Refuses, before any work is done, an output that cannot be written or that would replace another file in use. */
export async function checkOutput(
  path: string,
  sources: readonly string[],
  flags: FileFlags,
  ...otherOutputs: string[]
): Promise<void> {
  await onFirstRank(() => checkWritable(path));
  const target = await identity(path);
  for (const other of [...sources, ...otherOutputs, ...FILE_FLAGS.flatMap((name) => flags[name] ?? [])]) {
    const used = await identity(other);
    if (used === target)
      throw new Error(`Writing ${path} would replace a file that this command uses. Choose another name.`);
    if (other !== flags.checkpoint && target.startsWith(join(used, sep)) && (await mayHoldData(target)))
      throw new Error(`Writing ${path} would replace a file in ${other}, which this command reads. Write elsewhere.`);
  }
}

/** Writes an output that `checkOutput` has passed. Under mpirun, rank 0 does. */
export function writeResult(path: string, chunks: Iterable<string>): Promise<void> {
  return onFirstRank(() => writeOutput(path, chunks));
}
