import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DataError } from '../../errors';
import { fileProblem, messageOf } from '../../wording';
import { checkValue } from '../../options';
import { writeAtomically } from '../../write/atomic';
import type { Subject } from '../table/table';
import { fileChunks } from '../input/bytes';
import { openZip } from '../input/zip';
import { MAX_DOWNLOAD } from '../limits';
import type { DownloadProgress, FileOptions } from '../choices';
import { FILE_OPTIONS } from '../options';
import { Reading } from '../reading';
import { cacheFolder } from './cache-folder';
import type { PublicSet } from './catalogue';

const SILENCE_SECONDS = 30;

/** Checks a file against the known checksum, or else every checksum inside the archive's main member. */
function verify(set: PublicSet, path: string, name: string): Promise<void> {
  return Reading.run(name, {}, async (file) => {
    const hash = createHash('sha256');
    const chunks = set.members?.events ? (await openZip(file, path)).read(set.members.events) : fileChunks(file, path);
    for await (const chunk of chunks) if (set.sha256) hash.update(chunk);
    const found = hash.digest('hex');
    if (set.sha256 && found !== set.sha256) throw file.error(`has the SHA-256 checksum ${found}, not ${set.sha256}.`);
  });
}

async function* fetchChunks(
  url: string,
  signal: AbortSignal | undefined,
  onProgress: (received: number, total?: number) => void,
): AsyncGenerator<Uint8Array> {
  const controller = new AbortController();
  const abort = (): void => controller.abort(new Error(`no answer for ${SILENCE_SECONDS} seconds`));
  const silence = setTimeout(abort, SILENCE_SECONDS * 1000);
  signal?.addEventListener('abort', abort);
  try {
    signal?.throwIfAborted();
    const response = await fetch(url, { signal: controller.signal, headers: { 'accept-encoding': 'identity' } });
    if (!response.ok || !response.body) throw new Error(`the server answered ${response.status}`);
    const total = Number(response.headers.get('content-length')) || undefined;
    let received = 0;
    for await (const chunk of response.body as unknown as AsyncIterable<Uint8Array>) {
      received += chunk.length;
      if (Math.max(received, total ?? 0) > MAX_DOWNLOAD)
        throw new Error(`it exceeds the limit of ${MAX_DOWNLOAD} bytes`);
      silence.refresh();
      onProgress(received, total);
      yield chunk;
    }
  } finally {
    clearTimeout(silence);
    signal?.removeEventListener('abort', abort);
    controller.abort();
  }
}

async function download(set: PublicSet, path: string, options: FileOptions): Promise<void> {
  const base = options.mirror ?? (process.env.REC_MIRROR || set.origin);
  checkValue('REC_MIRROR', base, FILE_OPTIONS.mirror);
  const url = `${base.replace(/\/$/, '')}/${set.file}`;
  let progress: DownloadProgress = { name: set.name, url, path, terms: set.terms, received: 0, done: false };
  const report = (change: Partial<DownloadProgress>): void => {
    progress = { ...progress, ...change };
    options.onDownload?.(progress);
  };
  report({});
  try {
    await mkdir(dirname(path), { recursive: true });
    const chunks = fetchChunks(url, options.signal, (received, total) => report({ received, total }));
    await writeAtomically(path, chunks, (written) => verify(set, written, 'the download'));
  } catch (error) {
    options.signal?.throwIfAborted();
    const { cause, syscall } = error as NodeJS.ErrnoException;
    const reason =
      error instanceof DataError ? error.message : syscall ? fileProblem(error) : messageOf(cause ?? error);
    throw new DataError(
      `${set.name} could not be downloaded: ${reason.replace(/\.$/, '') || 'no connection'}. ` +
        `Get ${url} another way, and put it at ${path}.`,
    );
  }
  report({ done: true });
}

/** The bytes of a public data set, which is downloaded if the cache lacks it. */
export async function openPublicSet(
  reading: Reading,
  set: PublicSet,
  subject: Subject,
): Promise<AsyncIterable<Buffer>> {
  const member = set.members?.[subject];
  if (!member && subject !== 'events') throw reading.error(`comes with no file of ${subject}.`);
  const path = join(cacheFolder(reading.options), set.file);
  reading.note(set.terms);
  if (!existsSync(path)) await download(set, path, reading.options);
  try {
    if (member) return (await openZip(reading, path)).read(member);
    await verify(set, path, reading.name);
    return fileChunks(reading, path);
  } catch (error) {
    throw error instanceof DataError
      ? new DataError(`${error.message} Delete ${path} to have it downloaded anew.`)
      : error;
  }
}
