import { stat } from 'node:fs/promises';
import { DataError, fileProblem } from '../errors';
import { fileChunks, openBytes, refuseForeign, type Bytes } from './input/bytes';
import { peek } from './input/peek';
import { findPublicSet, PUBLIC_SET_NAMES } from './public/catalogue';
import type { Reading } from './reading';
import type { Subject, Table } from './table/table';

const SNIFF_CHARACTERS = 2 ** 18;
const JSON_START = /^\s*(```\w*\s+)?(\{\s*("|\}|$)|\[\s*([[{\]]|$|("[^"\n]*"|-?\d+)\s*[,\]]))/;

async function textTable(reading: Reading, bytes: Bytes, subject: Subject): Promise<Table> {
  const { textBlocks, textPieces } = await import('./input/text');
  const { head, all } = await peek(reading, textPieces(reading, bytes), SNIFF_CHARACTERS, (piece) => piece.length);
  const start = head.join('');
  if (/^\s*<(!doctype|html|\?xml|table)/i.test(start)) {
    throw reading.error('is an HTML or XML document, such as a download page. Save the data itself, as CSV or JSON.');
  }
  if (
    JSON_START.test(start) ||
    /^\s*\{/.test(start) ||
    (/\.(json|jsonl|ndjson)(\.gz)?$/i.test(reading.name) && start.includes('{'))
  ) {
    return (await import('./formats/json')).jsonTable(reading, all, start, subject);
  }
  return (await import('./formats/delimited')).delimitedTable(reading, textBlocks(reading, all));
}

async function fileTable(reading: Reading, path: string, subject: Subject): Promise<Table> {
  const bytes = await openBytes(reading, fileChunks(reading, path));
  const { head } = bytes;
  if (head.length === 0) throw reading.error('is empty: it has 0 bytes of data.');
  const magic = head.toString('latin1', 0, 4);
  const isParquet = magic === 'PAR1' && head.some((byte) => byte < 9 || byte === 0x15);
  if (isParquet || magic === 'PK\x03\x04') {
    if (bytes.gzipped || !(await stat(path)).isFile()) {
      throw reading.error('is a Parquet or zip file that is gzipped or piped. Save it as a plain file first.');
    }
    if (isParquet) return (await import('./formats/parquet')).parquetTable(reading, path, subject);
    return (await import('./formats/xlsx')).xlsxTable(reading, path);
  }
  // A TFRecord starts with a 64-bit length, whose upper half is zero.
  if (head.length >= 12 && head.readUInt32LE(4) === 0 && head.readUInt32LE(8) !== 0 && head.readUInt32LE(0) !== 0) {
    if ((await import('./formats/tfrecord')).isTfRecord(head)) {
      return (await import('./formats/grid')).tfRecordTable(reading, bytes.chunks, subject);
    }
  }
  refuseForeign(reading, head);
  return textTable(reading, bytes, subject);
}

/** Opens a file, a GRID folder or a public data set. The content decides the format, and each reader loads on first use. */
export async function openTable(reading: Reading, path: string, subject: Subject): Promise<Table> {
  let problem: unknown;
  const found = await stat(path).catch((error) => void (problem = error));
  if (found?.isDirectory()) {
    return (await import('./formats/grid')).gridFolderTable(reading, path, subject).catch((error) => {
      throw error?.syscall ? reading.error(`cannot be read: ${fileProblem(error)}.`) : error;
    });
  }
  if (found) return fileTable(reading, path, subject);

  const set = findPublicSet(path);
  if (set) {
    const { openPublicSet } = await import('./public/download');
    return textTable(reading, await openBytes(reading, await openPublicSet(reading, set, subject)), subject);
  }
  if (/^https?:/i.test(path)) throw reading.error('is an address. Download the file, and pass its path.');
  const names = /[./\\]/.test(path) ? '' : ` Public data sets: ${PUBLIC_SET_NAMES.join(', ')}.`;
  throw new DataError(`${reading.name || 'An empty path'} cannot be read: ${fileProblem(problem)}.${names}`);
}
