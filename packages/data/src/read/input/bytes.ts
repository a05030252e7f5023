import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { DataError, needsOption } from '../../errors';
import { fileProblem, messageOf } from '../../wording';
import { FREELY_UNPACKED, MAX_PACKING_RATIO } from '../limits';
import type { Reading } from '../reading';
import { peek } from './peek';

/** A stream of bytes whose first few thousand are already at hand. */
export interface Bytes {
  head: Buffer;
  chunks: AsyncIterable<Buffer>;
  gzipped: boolean;
}

const HEAD_BYTES = 8192;

export async function* fileChunks(reading: Reading, path: string): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(path);
  } catch (error) {
    throw reading.error(`cannot be read: ${fileProblem(error)}.`);
  }
}

/** Refuses an input that unpacks beyond the limit. */
export function checkUnpacked(reading: Reading, unpacked: number, packed: number): void {
  const { maxUnpackedBytes } = reading.options;
  const limit = maxUnpackedBytes ?? Math.max(FREELY_UNPACKED, MAX_PACKING_RATIO * packed);
  if (unpacked <= limit) return;
  const ratio = maxUnpackedBytes ? '' : `, over ${MAX_PACKING_RATIO} times its size`;
  const problem = `${reading.name} unpacks to more than the limit of ${limit} bytes${ratio}. Raise the limit if you trust the file.`;
  throw needsOption(problem, 'maxUnpackedBytes', []);
}

async function* gunzip(reading: Reading, packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const stream = pipeline(packed, createGunzip({ chunkSize: 65536 }), () => {});
  const held: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of stream) {
      size += chunk.length;
      checkUnpacked(reading, size, stream.bytesWritten);
      held.push(chunk);
      // While the ratio is suspect nothing is passed on, so that no time goes into parsing a file that will be refused.
      if (reading.options.maxUnpackedBytes || size <= MAX_PACKING_RATIO * stream.bytesWritten) yield* held.splice(0);
    }
  } catch (error) {
    if (error instanceof DataError) throw error;
    const truncated = (error as NodeJS.ErrnoException).code === 'Z_BUF_ERROR';
    const cause = truncated ? 'truncated: its gzip data ends early' : `a damaged gzip file (${messageOf(error)})`;
    throw reading.error(`is ${cause}. Copy or download it again.`);
  }
  yield* held;
}

/** Looks at the start of a stream, unpacking it first if it is gzipped. */
export async function openBytes(
  reading: Reading,
  chunks: AsyncIterable<Buffer>,
  { gzipped = false } = {},
): Promise<Bytes> {
  const { head, all } = await peek(reading, chunks, HEAD_BYTES, (chunk) => chunk.length);
  const start = Buffer.concat(head).subarray(0, HEAD_BYTES);
  if (start[0] !== 0x1f || start[1] !== 0x8b) return { head: start, chunks: all, gzipped };
  if (gzipped) throw reading.error('is gzipped twice. Unpack it once.');
  return openBytes(reading, gunzip(reading, all), { gzipped: true });
}

const UNPACK = 'Unpack it first; only gzip and zip are read directly';
const EXPORT = 'Export the data as CSV, JSON Lines or Parquet';

/** Files that people pass by mistake, by their first bytes as Latin-1. */
const FOREIGN: [start: string, what: string, advice: string][] = [
  ['\xd0\xcf\x11\xe0', 'an old (.xls) or password-protected Office file', 'Save it as .xlsx or CSV'],
  ['SQLite format 3', 'a SQLite database', EXPORT],
  ['ARROW1', 'an Arrow file', EXPORT],
  ['Obj\x01', 'an Avro file', EXPORT],
  ['\x93NUMPY', 'a NumPy array', 'It can serve as item vectors only'],
  ['%PDF-', 'a PDF document', EXPORT],
  ['\x89PNG', 'an image', EXPORT],
  ['\xff\xd8\xff', 'an image', EXPORT],
  ['\x28\xb5\x2f\xfd', 'compressed with zstd', UNPACK],
  ['BZh91AY', 'compressed with bzip2', UNPACK],
  ['\xfd7zXZ', 'compressed with xz', UNPACK],
  ['7z\xbc\xaf', 'a 7z archive', UNPACK],
  ['version https://git-lfs', 'a Git LFS pointer, not the data', 'Run git lfs pull'],
];

export function refuseForeign(reading: Reading, head: Buffer): void {
  const start = head.toString('latin1', 0, 300);
  const known = FOREIGN.find(([magic]) => start.startsWith(magic));
  if (known) throw reading.error(`is ${known[1]}. ${known[2]}.`);
  if (start.startsWith('ustar', 257) && start.includes('\0')) throw reading.error(`is a tar archive. ${UNPACK}.`);
  if (isBinary(head))
    throw reading.error('is a binary file, not text. CSV, JSON, JSON Lines, Parquet, xlsx and TFRecord can be read.');
}

/** A tenth of random bytes are control characters. Text has white space, and at most a few others. */
function isBinary(head: Buffer): boolean {
  const isControl = (byte: number): boolean =>
    byte > 1 && byte < 32 && !'\t\n\r\f\x1b'.includes(String.fromCharCode(byte));
  // Half the bytes of UTF-16 can be anything.
  if (/^(fffe|feff)/.test(head.toString('hex', 0, 2))) return false;
  return head.filter(isControl).length > 0.04 * head.length || head.every((byte) => byte === 0);
}
