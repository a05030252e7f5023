import Papa from 'papaparse';
import type { Block } from '../input/text';
import { MAX_RECORD } from '../limits';
import type { Reading } from '../reading';
import { hasDigit, isBlank } from '../table/cells';
import type { Rows } from '../table/table';

type Parsed = Papa.ParseResult<string[]>;

/** Cuts blocks of lines into rows of cells, and leaves out blank rows. */
export interface Splitter {
  split(block: Block): Rows;
  /** Whether a row has grown beyond the limit, so that reading should end. */
  readonly overflowed?: boolean;
  /** Returns any row that was held back. */
  end(reading: Reading): Rows;
}

/** The dashes that database shells and Markdown draw under a header. */
function isRule(row: string[]): boolean {
  return row[row.length >> 1].includes('--') && row.every((cell) => /^[-+: ]*$/.test(cell));
}

function addRow(out: Rows, row: string[], line: number): void {
  if (isBlank(row) || isRule(row)) return;
  out.rows.push(row);
  out.lines.push(line);
}

/** Words between spaces, where quotes keep several together, as R writes them. */
export function words(line: string): string[] {
  if (!line.includes('"')) return line.split(/\s+/);
  return Array.from(line.matchAll(/"([^"]{0,1000})"(?!\S)|\S+/g), ([word, quoted]) => quoted ?? word);
}

/** For formats in which a line is always one row. */
export function plainSplitter(cellsOf: (line: string) => string[]): Splitter {
  return {
    split({ text, firstLine, unfinished }) {
      const out: Rows = { rows: [], lines: [], unfinished };
      text.split('\n').forEach((line, i) => addRow(out, cellsOf(line.trim()), firstLine + i));
      return out;
    },
    end: () => ({ rows: [], lines: [] }),
  };
}

/**
 * Papa Parse, with true line numbers and a guard against stray quotes, after which it would swallow the following rows.
 * A block in which every line is one well-formed row is parsed at once; any other goes line by line.
 */
export class CsvSplitter implements Splitter {
  private readonly parser: Papa.Parser;
  private readonly backslashParser: Papa.Parser;
  private readonly paddedQuote: RegExp;
  private readonly quotedCell: RegExp;
  /** The lines of a row whose quote has not closed yet. */
  private readonly open: string[] = [];
  private openLine = 0;
  private openSize = 0;
  private swallowed?: { from: number; to: number };
  /** Files with tabs or bars are often written without quoting, so that a quote is a character like any other. */
  private readonly mayBeUnquoted: boolean;
  /** The number of cells in the last row. */
  private width = 0;

  constructor(private readonly delimiter: string) {
    this.mayBeUnquoted = delimiter !== ',' && delimiter !== ';';
    // Papa's fast mode, which uses String.split, is the slower one on V8.
    this.parser = new Papa.Parser({ delimiter, newline: '\n', fastMode: false });
    this.backslashParser = new Papa.Parser({ delimiter, newline: '\n', escapeChar: '\\' });
    const cellStart = `(^|${delimiter.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')})`;
    this.paddedQuote = new RegExp(`${cellStart} +"`, 'm');
    this.quotedCell = new RegExp(`${cellStart} *((?:"[^"]*"){1,1000}|"[^"]*$)`, 'g');
  }

  split({ text, firstLine, lineCount, unfinished }: Block): Rows {
    const out: Rows = { rows: [], lines: [], unfinished };
    if (this.open.length === 0 && !(text.includes(' "') && this.paddedQuote.test(text))) {
      const { data, errors } = this.parse(text);
      const mayHaveMerged =
        this.mayBeUnquoted && text.includes('"') && data.some((row) => row.length !== data[0].length);
      if (errors.length === 0 && data.length === lineCount && !mayHaveMerged) {
        for (let i = 0; i < data.length; i++) addRow(out, data[i], firstLine + i);
        this.width = out.rows.at(-1)?.length ?? this.width;
        return out;
      }
    }
    text.split('\n').forEach((line, i) => this.addLine(out, line, firstLine + i));
    this.width = out.rows.at(-1)?.length ?? this.width;
    return out;
  }

  get overflowed(): boolean {
    return this.openSize > MAX_RECORD;
  }

  end(reading: Reading): Rows {
    const out: Rows = { rows: [], lines: [] };
    if (this.open.length === 1 && this.isWholeRow(this.open[0])) this.releaseOpenLines(out);
    if (this.open.length > 0) {
      const cause = this.overflowed
        ? `within the limit of ${MAX_RECORD} characters. Remove it`
        : 'before the end. The file is truncated, or the quote is stray';
      throw reading.error(`has a quote on line ${this.openLine} that does not close ${cause}.`);
    }
    if (!this.swallowed) return out;
    const { from, to } = this.swallowed;
    reading.note(`Lines ${from} to ${to} look like rows, but a pair of quotes makes them one. Check for stray quotes.`);
    return out;
  }

  private parse(text: string, parser = this.parser): Parsed {
    return parser.parse(text, 0, false);
  }

  private unpad(text: string): string {
    return text.includes(' "') ? text.replace(this.quotedCell, '$1$2').trimEnd() : text.replace(/(?<=") +$/, '');
  }

  private addLine(out: Rows, line: string, number: number): void {
    if (this.open.length === 1 && this.areTwoRows(this.open[0], line)) this.releaseOpenLines(out);
    this.width = out.rows.at(-1)?.length ?? this.width;
    const continues = this.open.length > 0;
    const { data, errors } = this.parse(this.unpad(continues ? `"${line}` : line));
    const malformed = errors.some(({ code }) => code === 'InvalidQuotes');
    if (errors.length > 0 && !malformed) {
      if (!continues) this.openLine = number;
      this.open.push(line);
      this.openSize += line.length + 1;
    } else if (!continues) {
      const merged = data[0]?.length < this.width && this.isWholeRow(line);
      if (merged) addRow(out, line.split(this.delimiter), number);
      else addRow(out, malformed ? this.splitMalformed(line) : (data[0] ?? []), number);
    } else if (malformed) {
      this.releaseOpenLines(out);
      this.addLine(out, line, number);
    } else {
      this.addSpanningRow(out, [...this.takeOpenLines(), line]);
    }
  }

  /** Whether a line has a cell for each column if its quotes mean nothing. */
  private isWholeRow(line: string, width = this.width): boolean {
    return this.mayBeUnquoted && width > 1 && line.split(this.delimiter).length === width;
  }

  /** Whether a line whose quote is still open, and the line after it, are each a row. */
  private areTwoRows(first: string, second: string): boolean {
    const cells = second.split(this.delimiter);
    if (!this.isWholeRow(first, cells.length) || this.width > cells.length) return false;
    // One separator in a quoted text would give two cells as well, so two columns need ids that look alike.
    const [start] = first.split(this.delimiter);
    return cells.length > 2 || start === cells[0] || (hasDigit(start) && hasDigit(cells[0]));
  }

  private takeOpenLines(): string[] {
    this.openSize = 0;
    return this.open.splice(0);
  }

  /** The open quote was stray, so each line since then is a row. */
  private releaseOpenLines(out: Rows): void {
    this.takeOpenLines().forEach((line, i) => addRow(out, this.splitMalformed(line), this.openLine + i));
  }

  private addSpanningRow(out: Rows, lines: string[]): void {
    const [row] = this.parse(this.unpad(lines.join('\n'))).data;
    if (lines.every((line) => line.split(this.delimiter).length === row.length)) {
      this.swallowed ??= { from: this.openLine, to: this.openLine + lines.length - 1 };
    }
    addRow(out, row, this.openLine);
  }

  /** Quotes that break the rules are escaped by a backslash, or are part of the text. */
  private splitMalformed(line: string): string[] {
    const { data, errors } = this.parse(line, this.backslashParser);
    if (errors.length === 0) return data[0] ?? [];
    return line.split(this.delimiter).map((cell) => /^"([^"]*)"$/.exec(cell)?.[1] ?? cell);
  }
}
