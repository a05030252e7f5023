import { cacheFolder, writeOutput } from '@rec/data/internal/files';
import { fileProblem, printable } from '@rec/data/internal/wording';
import { existsSync } from 'node:fs';
import { mkdir, open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export { checkWritable } from '@rec/data/internal/files';
export { startHelperThread } from './helper-thread';

const GIGABYTE = 2 ** 30;

/** readFile stops at 2 GiB, which the checkpoint of two million items exceeds. */
async function readLargeFile(path: string | URL): Promise<Uint8Array> {
  const handle = await open(path);
  try {
    const bytes = new Uint8Array((await handle.stat()).size);
    for (let start = 0; start < bytes.length;) {
      const { bytesRead } = await handle.read(bytes.subarray(start, start + GIGABYTE), { position: start });
      if (bytesRead === 0) return bytes.subarray(0, start);
      start += bytesRead;
    }
    return bytes;
  } finally {
    await handle.close();
  }
}

/** An error's `cause` is that of the file system. */
export async function readBytes(path: string | URL): Promise<Uint8Array> {
  try {
    return await readFile(path).catch((error) =>
      error.code === 'ERR_FS_FILE_TOO_LARGE' ? readLargeFile(path) : Promise.reject(error),
    );
  } catch (cause) {
    throw new Error(`${printable(String(path))} cannot be read: ${fileProblem(cause)}.`, { cause });
  }
}

export function writeBytes(path: string | URL, bytes: Uint8Array): Promise<void> {
  return writeOutput(typeof path === 'string' ? path : fileURLToPath(path), [bytes]);
}

export async function makeFolder(path: string): Promise<void> {
  await mkdir(path, { recursive: true });
}

/** The folder into which the command downloads text models, if this one is there. */
export function textModelCache(model: string): string | undefined {
  const folder = join(cacheFolder({}), 'text-models');
  return existsSync(join(folder, model)) ? folder : undefined;
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
