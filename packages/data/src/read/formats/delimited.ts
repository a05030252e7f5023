import { peek } from '../input/peek';
import type { Block } from '../input/text';
import type { Reading } from '../reading';
import { bestHeader, gridTable } from '../table/header';
import { shareOf, usualWidth, type Rows, type Table } from '../table/table';
import { CsvSplitter, plainSplitter, words, type Splitter } from './csv-splitter';

const SPACES = ' ';
/** Stands for lines such as `7: 1, 2, 3` and `7<tab>1 2 3`, in which spaces and other separators mix. */
const MIXED = '\n';
/** In order of preference: a comma may be a decimal comma. */
const DELIMITERS = ['::', '\t', ';', '|', '\x01', ','];
const FORMATS: Record<string, string> = { '\t': 'tsv', '::': 'dat', [SPACES]: 'text', [MIXED]: 'text' };

const SNIFF_CHARACTERS = 65_536;
const SNIFF_LINES = 200;
const SEPARATOR_LINE = /^"?sep=(.)"?[,;\t]*(?=\n|$)/i;

function splitterFor(delimiter: string): Splitter {
  if (delimiter === SPACES) return plainSplitter(words);
  if (delimiter === MIXED) return plainSplitter((line) => line.split(/[\s,:]+/));
  return delimiter === '::' ? plainSplitter((line) => line.split(delimiter)) : new CsvSplitter(delimiter);
}

function isMixedList(lines: string[]): boolean {
  const isIdList = (line: string): boolean =>
    line
      .trim()
      .replace(':', ' ')
      .split(/[\s,]+/)
      .every((id) => /^[a-z_]*\d+$/i.test(id));
  const spaced = lines.some((line) => /\d:? +\w/.test(line));
  return spaced && lines.some((line) => /[,:]|\t/.test(line)) && lines.every(isIdList);
}

/** The separator that reveals known column names, and failing that the one that gives the most even rows. */
function sniff(text: string, expected: string[]): string {
  const lines = text
    .split('\n')
    .filter((line) => line.trim() !== '')
    .slice(0, SNIFF_LINES)
    .map((line) => line.slice(0, 20_000));
  if (isMixedList(lines)) return MIXED;
  const block = { text: lines.join('\n'), firstLine: 1, lineCount: lines.length, unfinished: false };
  const scored = DELIMITERS.filter((delimiter) => block.text.includes(delimiter)).map((delimiter) => {
    const { rows } = splitterFor(delimiter).split(block);
    const { width, share } = usualWidth(rows);
    const { known } = bestHeader(rows, expected);
    return { delimiter, known, width, even: width > 1 ? share : 0, present: shareOf(rows, (row) => row.length > 1) };
  });
  const usable = scored.filter(({ known, present }) => known >= 2 || present >= 0.5);
  usable.sort((a, b) => b.known - a.known || b.even - a.even || b.width - a.width);
  return usable[0]?.delimiter ?? SPACES;
}

async function* rowsOf(reading: Reading, blocks: AsyncIterable<Block>, splitter: Splitter): AsyncGenerator<Rows> {
  for await (const block of blocks) {
    const text = block.firstLine === 1 ? block.text.replace(SEPARATOR_LINE, '') : block.text;
    yield splitter.split({ ...block, text });
    if (splitter.overflowed) break;
  }
  yield splitter.end(reading);
}

/** Reads lines of cells with any usual separator. */
export async function delimitedTable(reading: Reading, blocks: AsyncIterable<Block>): Promise<Table> {
  const { head, all } = await peek(reading, blocks, SNIFF_CHARACTERS, ({ text }) => text.trim().length);
  const start = head
    .map(({ text }) => text)
    .filter((text) => text.trim() !== '')
    .join('\n');
  const given = reading.options.delimiter?.replace(/^(\\t|tab)$/, '\t');
  const delimiter =
    given ?? SEPARATOR_LINE.exec(start)?.[1] ?? reading.options.plan?.table.delimiter ?? sniff(start, reading.expected);
  const table = await gridTable(reading, FORMATS[delimiter] ?? 'csv', rowsOf(reading, all, splitterFor(delimiter)));
  const format = table.names.some((name) => /:token(_seq)?$/.test(name)) ? 'recbole' : table.format;
  return { ...table, format, found: { ...table.found, delimiter } };
}
