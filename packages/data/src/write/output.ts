import { access, constants, stat } from 'node:fs/promises';
import { DataError } from '../errors';
import { fileProblem, printable } from '../wording';
import { tryWriting, writeAtomically } from './atomic';

function unwritable(path: string, error: unknown): never {
  throw error instanceof DataError
    ? error
    : new DataError(`${printable(path)} cannot be written: ${fileProblem(error)}.`);
}

/** Writes a file that the user named. It is replaced in one step, or left as it was. */
export async function writeOutput(path: string, chunks: Parameters<typeof writeAtomically>[1]): Promise<void> {
  await writeAtomically(path, chunks).catch((error) => unwritable(path, error));
}

/** Fails now if `writeOutput` is bound to fail after hours of work. */
export async function checkWritable(path: string): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isDirectory() || /(^|[\\/])$/.test(path)) unwritable(path, { code: 'EISDIR' });
  const trial = existing && !existing.isFile() ? access(path, constants.W_OK) : tryWriting(path, existing);
  await trial.catch((error) => unwritable(path, error));
}
