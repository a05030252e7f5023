import { fileProblem, printable, writeOutput } from '@rec/data/internal';
import { readFile } from 'node:fs/promises';

export { checkWritable } from '@rec/data/internal';

/** An error's `cause` is that of the file system. */
export async function readBytes(path: string): Promise<Uint8Array> {
  try {
    return await readFile(path);
  } catch (cause) {
    throw new Error(`${printable(String(path))} cannot be read: ${fileProblem(cause)}.`, { cause });
  }
}

export function writeBytes(path: string, bytes: Uint8Array): Promise<void> {
  return writeOutput(path, [bytes]);
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
