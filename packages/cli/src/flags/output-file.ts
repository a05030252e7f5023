import { checkWritable } from '@rec/data/internal';
import { realpath } from 'node:fs/promises';
import { resolve } from 'node:path';

const identity = (path: string): Promise<string> => realpath(path).catch(() => resolve(path));

/** Refuses, before any work is done, an output that cannot be written or that would replace another file in use. */
export async function checkOutput(path: string, others: (string | undefined)[]): Promise<void> {
  await checkWritable(path);
  for (const other of others) {
    if (other !== undefined && (await identity(other)) === (await identity(path))) {
      throw new Error(`Writing ${path} would replace a file that this command uses. Choose another name.`);
    }
  }
}
