import { MAX_RECORD } from '../limits';
import type { Reading } from '../reading';
import type { Bytes } from './bytes';
import { decode } from './decode';

/** Whole lines, joined by \n. */
export interface Block {
  text: string;
  firstLine: number;
  lineCount: number;
  /** This is a last line with no line end, as in a file that was cut off. */
  unfinished: boolean;
}

function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** Decoded text in pieces, with every kind of line end as \n and without byte-order marks. */
export async function* textPieces(reading: Reading, bytes: Bytes): AsyncGenerator<string> {
  let line = 1;
  let afterReturn = false;
  const tidy = (decoded: string): string => {
    if (decoded === '') return '';
    let text = afterReturn && decoded[0] === '\n' ? decoded.slice(1) : decoded;
    afterReturn = decoded.endsWith('\r');
    if (text.includes('\r')) text = text.replace(/\r\n?/g, '\n');
    line += countLineEnds(text);
    return text.replaceAll('\ufeff', '');
  };
  for await (const piece of decode(reading, bytes.chunks, (start) => reading.where(line + countLineEnds(start)))) {
    reading.options.signal?.throwIfAborted();
    yield tidy(piece);
  }
}

export async function* textBlocks(reading: Reading, pieces: AsyncIterable<string>): AsyncGenerator<Block> {
  let pending = '';
  let firstLine = 1;
  for await (const piece of pieces) {
    const end = piece.lastIndexOf('\n');
    if (pending.length + (end < 0 ? piece.length : piece.indexOf('\n')) > MAX_RECORD) {
      throw reading.error(
        `has a line longer than the limit of ${MAX_RECORD} characters (line ${firstLine}). Write one event a line.`,
      );
    }
    if (end < 0) {
      pending += piece;
      continue;
    }
    const lineCount = countLineEnds(piece);
    yield { text: pending + piece.slice(0, end), firstLine, lineCount, unfinished: false };
    pending = piece.slice(end + 1);
    firstLine += lineCount;
  }
  if (pending !== '') yield { text: pending, firstLine, lineCount: 1, unfinished: true };
}
