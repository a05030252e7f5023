import { fileProblem, printable, writeOutput } from '@rec/data/internal';
import { readFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';

export { checkWritable } from '@rec/data/internal';

/** An error's `cause` is that of the file system. */
export async function readBytes(path: string | URL): Promise<Uint8Array> {
  try {
    return await readFile(path);
  } catch (cause) {
    throw new Error(`${printable(String(path))} cannot be read: ${fileProblem(cause)}.`, { cause });
  }
}

export function writeBytes(path: string | URL, bytes: Uint8Array): Promise<void> {
  return writeOutput(typeof path === 'string' ? path : fileURLToPath(path), [bytes]);
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
