import { needsOption } from '../../errors';
import { show } from '../../wording';
import type { Zip } from '../input/zip';
import { MAX_COLUMNS } from '../limits';
import type { Reading } from '../reading';
import { isBlank } from '../table/cells';
import { bestHeader, gridTable } from '../table/header';
import { sampleRows, type Row, type Rows, type Table } from '../table/table';
import { readWorkbook, RichText, scanXml, type Workbook } from './xlsx-parts';

type Sheet = Workbook['sheets'][number];

/** `AB7` gives 27. */
function columnOf(reference: string): number {
  return [...reference.replace(/\d+$/, '')].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

function numberCell(book: Workbook, value: number, styleIndex: number): unknown {
  const style = book.styles[styleIndex] ?? 0;
  if (style === 'date') {
    const clockOnly = value >= 0 && value < 1;
    const date = new Date(Math.round((clockOnly ? value : value - book.epoch) * 86400e3));
    return clockOnly ? date.toISOString().slice(11, 23) : date;
  }
  // A spreadsheet keeps 15 digits. In exponent form, a longer id is recognised as rounded.
  if (Math.abs(value) >= 1e15) return value.toExponential();
  return style > 1 && Number.isInteger(value) && value >= 0 ? String(value).padStart(style, '0') : value;
}

async function* sheetRows(reading: Reading, zip: Zip, book: Workbook, sheet: Sheet): AsyncGenerator<Rows> {
  const rich = new RichText();
  let out: Rows = { rows: [], lines: [] };
  let row: Row = [];
  let cell: Record<string, string> = {};
  let line = 0;
  let column = -1;
  let width = 0;
  const valueOf = (text: string): unknown => {
    if (cell.t === 's') return book.strings[+text];
    if (cell.t === 'e' || text === '') return undefined;
    if (cell.t === 'b') return text === '1' ? 'TRUE' : 'FALSE';
    return cell.t === 'str' || cell.t === 'd' ? text : numberCell(book, Number(text), +cell.s);
  };
  const chunks = scanXml(reading, zip, sheet.path, {
    open(tag, attributes) {
      if (tag === 'row') {
        row = [];
        column = -1;
        line = +attributes.r || line + 1;
      } else if (tag !== 'c') {
        rich.open(tag);
      } else {
        cell = attributes;
        column = cell.r ? columnOf(cell.r) : column + 1;
        if (!(column >= 0 && column < MAX_COLUMNS)) throw new Error(`it has a cell at ${show(cell.r)}`);
      }
    },
    close(tag, text) {
      if (tag === 'v') row[column] = valueOf(text);
      else if (tag === 'is') row[column] = rich.take();
      else if (tag !== 'row') rich.close(tag, text);
      else if (!isBlank(row)) {
        // A workbook does not store empty cells.
        width = Math.max(width, row.length);
        out.rows.push(Array.from({ length: width }, (_, i) => row[i]));
        out.lines.push(line);
      }
    },
  });
  reading.onClose(() => chunks.return(undefined));
  while (!(await chunks.next()).done) {
    reading.options.signal?.throwIfAborted();
    yield out;
    out = { rows: [], lines: [] };
  }
}

/** The sheet that was asked for, or the only one that has a table. */
async function chooseSheet(reading: Reading, zip: Zip, book: Workbook): Promise<Sheet> {
  const namesOf = (sheets: Sheet[]): string[] => sheets.map(({ name }) => name);
  const wanted = reading.options.sheet;
  if (wanted !== undefined) {
    const sheet = book.sheets.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (!sheet) throw needsOption(`${reading.name} has no sheet ${show(wanted)}.`, 'sheet', namesOf(book.sheets));
    return sheet;
  }
  const visible = book.sheets.filter(({ hidden }) => !hidden);
  if (visible.length === 1) return visible[0];
  const filled: Sheet[] = [];
  const headed: Sheet[] = [];
  for (const sheet of visible) {
    const { sample } = await sampleRows(reading, sheetRows(reading, zip, book, sheet));
    if (sample.length > 0) filled.push(sheet);
    if (bestHeader(sample, reading.expected).known >= 2) headed.push(sheet);
  }
  const candidates = headed.length > 0 ? headed : filled;
  if (candidates.length === 0) throw reading.empty('is empty: no visible sheet has a row.');
  if (candidates.length > 1)
    throw needsOption(`${reading.name} has tables on several sheets.`, 'sheet', namesOf(candidates));
  reading.note(`Of ${visible.length} sheets, ${show(candidates[0].name)} was read.`);
  return candidates[0];
}

export async function xlsxTable(reading: Reading, zip: Zip): Promise<Table> {
  reading.unit = 'row';
  const book = await readWorkbook(reading, zip);
  return gridTable(reading, 'xlsx', sheetRows(reading, zip, book, await chooseSheet(reading, zip, book)));
}
