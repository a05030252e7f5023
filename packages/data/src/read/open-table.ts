import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { DataError, needsOption } from '../errors';
import { fileProblem, show, showList } from '../wording';
import { joinedTable, tablePaths } from './formats/parts';
import { fileChunks, openBytes, refuseForeign, type Bytes } from './input/bytes';
import { listFiles } from './input/folder';
import { refuseOtherText } from './input/other-text';
import { peek } from './input/peek';
import type { Zip } from './input/zip';
import { MAX_HELD_MEMBER } from './limits';
import { findPublicSet, PUBLIC_SET_NAMES } from './public/catalogue';
import type { Reading } from './reading';
import type { Subject, Table } from './table/table';

const SNIFF_CHARACTERS = 2 ** 18;
const FEED_START = /^\s*(<\?[^>]*>\s*|<!--[^>]*>\s*){0,10}<(\w+:)?(rss|feed|RDF|products|items|catalog)\b/i;
const JSON_START = /^\s*(```\w*\s+)?(\{\s*("|\}|$)|\[\s*([[{\]]|$|("[^"\n]*"|-?\d+)\s*[,\]]))/;

async function textTable(reading: Reading, bytes: Bytes, subject: Subject): Promise<Table> {
  const { textBlocks, textPieces } = await import('./input/text');
  const { head, all } = await peek(reading, textPieces(reading, bytes), SNIFF_CHARACTERS, (piece) => piece.length);
  const start = head.join('');
  if (subject === 'items' && FEED_START.test(start)) return (await import('./formats/feed')).feedTable(reading, all);
  if (/^\s*<(!doctype|html|\?xml|table|rss|feed)/i.test(start)) {
    throw reading.error('is an HTML or XML document, such as a download page. Save the data itself, as CSV or JSON.');
  }
  refuseOtherText(reading, start);
  if (
    JSON_START.test(start) ||
    /^\s*\{/.test(start) ||
    (/\.(json|jsonl|ndjson)(\.gz)?$/i.test(reading.name) && start.includes('{'))
  ) {
    return (await import('./formats/json')).jsonTable(reading, all, start, subject);
  }
  return (await import('./formats/delimited')).delimitedTable(reading, textBlocks(reading, all));
}

/** The table in a stream. `path` is given if the stream is a file, in which formats such as Parquet can seek. */
async function streamTable(
  reading: Reading,
  chunks: AsyncIterable<Buffer>,
  subject: Subject,
  path?: string,
): Promise<Table> {
  const bytes = await openBytes(reading, chunks);
  const { head } = bytes;
  if (head.length === 0) throw reading.empty('is empty: it has 0 bytes of data.');
  const magic = head.toString('latin1', 0, 4);
  const isParquet = magic === 'PAR1' && head.some((byte) => byte < 9 || byte === 0x15);
  if (isParquet || magic === 'PK\x03\x04') {
    if (path !== undefined && (bytes.gzipped || !(await stat(path)).isFile())) {
      throw reading.error('is a Parquet or zip file that is gzipped or piped. Save it as a plain file first.');
    }
    const file = path ?? (await wholeBytes(reading, bytes));
    if (isParquet) return (await import('./formats/parquet')).parquetTable(reading, file, subject);
    const zip = await (await import('./input/zip')).openZip(reading, file);
    if (zip.names.includes('xl/workbook.xml')) return (await import('./formats/xlsx')).xlsxTable(reading, zip);
    if (path === undefined) throw reading.error('is a zip archive inside another. Unpack the outer one.');
    return archiveTable(reading, zip, subject);
  }
  if ((head[0] === 0x80 && head[1] >= 2 && head[1] <= 5) || /\.(pkl|pickle)(\.gz)?$/i.test(reading.name))
    return (await import('./formats/pickle')).pickleTable(reading, await wholeBytes(reading, bytes), subject);
  // A TFRecord starts with a 64-bit length, whose upper half is zero.
  if (head.length >= 12 && head.readUInt32LE(4) === 0 && head.readUInt32LE(8) !== 0 && head.readUInt32LE(0) !== 0) {
    if ((await import('./formats/tfrecord')).isTfRecord(head)) {
      return (await import('./formats/grid')).tfRecordTable(reading, bytes.chunks, subject);
    }
  }
  refuseForeign(reading, head);
  return textTable(reading, bytes, subject);
}

async function wholeBytes(reading: Reading, bytes: Bytes): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of bytes.chunks) {
    size += chunk.length;
    if (size > MAX_HELD_MEMBER)
      throw reading.error(
        `is larger than the ${MAX_HELD_MEMBER} bytes that a pickle, or a file inside a zip, may have.`,
      );
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** The table in a zip archive: the member that `sheet` names, the only one, or all if only numbers set their names apart. */
function archiveTable(reading: Reading, zip: Zip, subject: Subject): Promise<Table> {
  const { sheet } = reading.options;
  const tables = tablePaths(zip.names);
  if (tables.length === 0 && zip.names.length === 1) tables.push(zip.names[0]);
  if (tables.length === 0)
    throw reading.error(
      `is a zip archive (of ${showList(zip.names)}) that holds no table. Save the data as CSV or xlsx.`,
    );
  const named = zip.names.filter((name) => name === sheet || name.endsWith(`/${sheet}`));
  const isOneTable = new Set(tables.map((name) => name.replace(/=[^/]*|[\da-f-]{36}|\d+/g, ''))).size === 1;
  const isWorkbook = tables.every((name) => /\.xlsx$/i.test(name));
  if (named.length === 0 && sheet !== undefined && !isWorkbook)
    throw needsOption(`${reading.name} holds no file ${show(sheet)}.`, 'sheet', tables);
  if (named.length === 0 && !isOneTable) throw needsOption(`${reading.name} holds several tables.`, 'sheet', tables);
  const parts = (named.length > 0 ? named : tables).map((name) => ({
    name: `${reading.name}/${name}`,
    relativePath: name,
    open: (part: Reading) => streamTable(part, zip.read(name), subject),
  }));
  return joinedTable(reading, parts);
}

async function folderTable(reading: Reading, folder: string, subject: Subject): Promise<Table> {
  const files = await listFiles(reading, folder);
  if (files.some((file) => /^([^/]+\/)?[^/]+\.tfrecords?(\.gz)?$/i.test(file)))
    return (await import('./formats/grid')).gridFolderTable(reading, folder, subject);
  const parts = tablePaths(files).map((relativePath) => {
    const path = join(folder, relativePath);
    return {
      name: path,
      relativePath,
      open: (part: Reading) => streamTable(part, fileChunks(part, path), subject, path),
    };
  });
  if (parts.length > 0) return joinedTable(reading, parts);
  throw reading.error(
    `is a folder with no CSV, JSON, Parquet, xlsx or TFRecord file (found: ${showList(files) || 'nothing'}).`,
  );
}

/** Opens a file, a folder or a public data set. The content decides the format, and each reader loads on first use. */
export async function openTable(reading: Reading, path: string, subject: Subject): Promise<Table> {
  let problem: unknown;
  const found = await stat(path).catch((error) => {
    problem = error;
    return undefined;
  });
  if (found?.isDirectory()) {
    return folderTable(reading, path, subject).catch((error) => {
      throw error?.syscall ? reading.error(`cannot be read: ${fileProblem(error)}.`) : error;
    });
  }
  if (found) return streamTable(reading, fileChunks(reading, path), subject, path);

  const set = findPublicSet(path);
  if (set) {
    const { openPublicSet } = await import('./public/download');
    const table = await textTable(
      reading,
      await openBytes(reading, await openPublicSet(reading, set, subject)),
      subject,
    );
    return { ...table, isPublicSet: true, knownColumns: set.columns };
  }
  if (/^https?:/i.test(path)) throw reading.error('is an address. Download the file, and pass its path.');
  const names = /[./\\]/.test(path) ? '' : ` Public data sets: ${PUBLIC_SET_NAMES.join(', ')}.`;
  throw new DataError(`${reading.name || 'An empty path'} cannot be read: ${fileProblem(problem)}.${names}`);
}

/** Opens several files or folders as one table, in the order given. */
export function openTables(reading: Reading, paths: readonly string[], subject: Subject): Promise<Table> {
  const repeated = paths.find((path, i) => paths.indexOf(path) < i);
  if (repeated !== undefined) throw new DataError(`${show(repeated)} is given twice, which would double its events.`);
  const parts = paths.map((path) => ({ name: path, open: (part: Reading) => openTable(part, path, subject) }));
  return joinedTable(reading, parts);
}
