import type { Stats } from 'node:fs';
import { open, realpath, rename, rm, stat, writeFile, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { removeAbandoned, temporaryFor } from './temporary';

/** The file that a write replaces, and a new one beside it. Abandoned ones go first, as they may fill the disk. */
async function openTemporary(
  path: string,
  existing?: Stats,
): Promise<{ target: string; temporary: string; handle: FileHandle }> {
  const target = existing ? await realpath(path) : path;
  await removeAbandoned(target);
  const temporary = temporaryFor(target);
  return { target, temporary, handle: await open(temporary, 'wx', existing?.mode) };
}

/** Makes a rename outlast a power cut. Windows and some network file systems cannot. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, 'r').catch(() => undefined);
  await handle?.sync().catch(() => {});
  await handle?.close();
}

/** Writes one byte where `writeAtomically` would write, and removes it. Permissions alone miss a full disk, and root. */
export async function tryWriting(path: string, existing?: Stats): Promise<void> {
  const { temporary, handle } = await openTemporary(path, existing);
  try {
    await handle.write('\n');
  } finally {
    await handle.close();
    await rm(temporary, { force: true });
  }
}

/**
 * Streams into a temporary file that replaces `path` once it is complete and `check` has accepted it. After a failure,
 * `path` is as it was. A pipe or a device is written directly.
 */
export async function writeAtomically(
  path: string,
  chunks: Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
  check?: (temporary: string) => Promise<void>,
): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing && !existing.isFile()) return writeFile(path, chunks);
  const { target, temporary, handle } = await openTemporary(path, existing);
  try {
    try {
      await writeFile(handle, chunks);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await check?.(temporary);
    await rename(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
  await syncFolder(dirname(target));
}
