import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { DataError, needsOption } from '../../errors';
import { show } from '../../wording';
import type { Reading } from '../reading';
import type { Bytes } from './bytes';

/** Turns chunks of bytes into text. `line` is the line on which the chunk starts. */
export interface Decoder {
  write(chunk: Buffer, line: number): string;
  end(line: number): string;
}

const MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];
const CODE_PAGES = ['windows-1252', 'windows-1250', 'windows-1251', 'gbk', 'shift_jis', 'euc-kr', 'big5'];

/** By its byte-order mark; UTF-16 also by the zero in every other byte. */
function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  const zeros = [0, 0];
  head.forEach((byte, i) => (zeros[i % 2] += byte === 0 ? 1 : 0));
  if (Math.max(...zeros) < head.length / 4 || Math.min(...zeros) > head.length / 50) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

const lineAt = (text: string, index: number, firstLine: number): number =>
  firstLine + text.slice(0, index).split('\n').length - 1;

function namedDecoder(reading: Reading, encoding: string): Decoder {
  if (!iconv.encodingExists(encoding))
    throw needsOption(`The encoding ${show(encoding)} is unknown.`, 'encoding', CODE_PAGES);
  const decoder = iconv.getDecoder(encoding);
  const check = (text: string, line: number): string => {
    const bad = /^utf-?(16|32)/i.test(encoding) ? -1 : text.indexOf('\ufffd');
    if (bad < 0) return text;
    throw needsOption(
      `The text on ${reading.where(lineAt(text, bad, line))} is not valid ${encoding}.`,
      'encoding',
      CODE_PAGES,
    );
  };
  return { write: (chunk, line) => check(decoder.write(chunk), line), end: (line) => check(decoder.end() ?? '', line) };
}

/** Western text has its accents one or two at a time. Other scripts give long runs, and bytes that 1252 lacks. */
function looksWestern(run: string): boolean {
  const letters = run.match(/[\xc0-\xff]/g)?.length ?? 0;
  return !/[\x81\x8d\x8f\x90\x9d]/.test(run) && (run.length <= 2 || letters < 2) && (run.length <= 3 || letters === 0);
}

/** Where to cut a chunk so that no run of non-ASCII bytes is split, or failing that no UTF-8 character. */
function safeEnd(bytes: Buffer): number {
  const afterAscii = bytes.findLastIndex((byte) => byte < 0x80) + 1;
  if (bytes.length - afterAscii < 1024) return afterAscii;
  const lead = bytes.findLastIndex((byte) => byte >= 0xc0);
  return lead > bytes.length - 5 ? lead : bytes.length;
}

/** UTF-8, with Windows-1252 for the runs of bytes that are not. That also reads a file pasted together from both. */
function guessingDecoder(reading: Reading): Decoder {
  let carry: Buffer = Buffer.alloc(0);
  let noted = false;
  const decode = (bytes: Buffer, line: number): string => {
    if (isUtf8(bytes)) return bytes.toString('utf8');
    const latin = bytes.toString('latin1');
    return latin.replace(/[\x80-\xff]+/g, (run, index: number) => {
      const raw = bytes.subarray(index, index + run.length);
      if (isUtf8(raw)) return raw.toString('utf8');
      const place = (): string => reading.where(lineAt(latin, index, line));
      if (!looksWestern(run)) {
        throw needsOption(
          `The text on ${place()} is not UTF-8, and its code page cannot be told.`,
          'encoding',
          CODE_PAGES,
        );
      }
      if (!noted)
        reading.note(
          `Text that is not UTF-8, first on ${place()}, was read as Windows-1252. Set the encoding if it looks wrong.`,
        );
      noted = true;
      return iconv.decode(raw, 'windows-1252');
    });
  };
  return {
    write(chunk, line) {
      const bytes = carry.length > 0 ? Buffer.concat([carry, chunk]) : chunk;
      const end = safeEnd(bytes);
      carry = bytes.subarray(end);
      return decode(bytes.subarray(0, end), line);
    },
    end: (line) => decode(carry, line),
  };
}

/** A tenth of random bytes are control characters. Text has white space, and at most a few others. */
function refuseBinary(reading: Reading, text: string): void {
  let controls = 0;
  for (const char of text) if (char < ' ' && !'\t\n\r\f\x01\x1b'.includes(char)) controls++;
  if (controls <= text.length * 0.04) return;
  throw new DataError(
    `${reading.name} is a binary file, not text. CSV, JSON, JSON Lines, Parquet, xlsx and TFRecord can be read.`,
  );
}

export function decoderFor(reading: Reading, { head }: Bytes): Decoder {
  const marked = markedEncoding(head);
  refuseBinary(reading, iconv.decode(head, marked ?? 'latin1'));
  if (marked === 'utf-8') return guessingDecoder(reading);
  const encoding = marked ?? reading.options.encoding;
  return encoding ? namedDecoder(reading, encoding) : guessingDecoder(reading);
}
