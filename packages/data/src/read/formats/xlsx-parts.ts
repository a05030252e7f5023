import { SaxesParser } from 'saxes';
import { DataError } from '../../errors';
import { messageOf } from '../../wording';
import type { Zip } from '../input/zip';
import { MAX_DEPTH, MAX_RECORD } from '../limits';
import type { Reading } from '../reading';

/** Tags are named without their namespace prefix. `close` gets the text directly inside the tag. */
export interface XmlHandlers {
  open?(tag: string, attributes: Record<string, string>): void;
  close?(tag: string, text: string): void;
}

/** What a number format makes of a number: a date, or a code padded with zeros to this many digits. */
type NumberStyle = 'date' | number;

export interface Workbook {
  sheets: { name: string; path: string; hidden: boolean }[];
  strings: string[];
  styles: NumberStyle[];
  /** The serial number of 1 January 1970. */
  epoch: number;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** Parses one part of the workbook, and yields after each chunk. */
export async function* scanXml(reading: Reading, zip: Zip, path: string, handlers: XmlHandlers): AsyncGenerator<void> {
  const parser = new SaxesParser({ position: false });
  const decoder = new TextDecoder();
  let depth = 0;
  let sinceTag = 0;
  let text = '';
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) throw reading.error(`has XML nested deeper than the limit of ${MAX_DEPTH} levels.`);
    sinceTag = 0;
    text = '';
    handlers.open?.(localName(name), attributes as Record<string, string>);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    handlers.close?.(localName(name), text);
  });
  parser.on('text', (piece) => (text += piece));
  parser.on('cdata', (piece) => (text += piece));
  try {
    for await (const chunk of zip.read(path)) {
      sinceTag += chunk.length;
      if (sinceTag > MAX_RECORD) throw reading.error(`has a cell longer than the limit of ${MAX_RECORD} bytes.`);
      parser.write(decoder.decode(chunk, { stream: true }));
      yield;
    }
    parser.close();
  } catch (error) {
    throw error instanceof DataError
      ? error
      : reading.error(`is a damaged workbook (${messageOf(error)}). Save it again.`);
  }
}

/** Joins the runs of a string, without its phonetic guides. */
export class RichText {
  private text = '';
  private beforeGuide = '';

  open(tag: string): void {
    if (tag === 'rPh') this.beforeGuide = this.text;
  }

  close(tag: string, text: string): void {
    if (tag === 't') this.text += text;
    else if (tag === 'rPh') this.text = this.beforeGuide;
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return text.replace(/_x([0-9a-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  }
}

/** Built-in formats 14 to 22 and 45 to 47 are dates and times; 27 to 36 and 50 to 58 are East Asian dates. */
function styleOf(id: number, code: string | undefined): NumberStyle {
  if (code === undefined) {
    return [
      [14, 22],
      [27, 36],
      [45, 47],
      [50, 58],
    ].some(([from, to]) => id >= from && id <= to)
      ? 'date'
      : 0;
  }
  if (/^0{1,30}$/.test(code)) return code.length;
  return /[dmyhs]/i.test(code.slice(0, 255).replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, '')) ? 'date' : 0;
}

/** Reads everything but the sheets' cells. */
export async function readWorkbook(reading: Reading, zip: Zip): Promise<Workbook> {
  const book: Workbook = { sheets: [], strings: [], styles: [], epoch: 25569 };
  const scan = async (path: string | undefined, handlers: XmlHandlers): Promise<void> => {
    if (path === undefined || !zip.names.includes(path)) return;
    for (const chunks = scanXml(reading, zip, path, handlers); !(await chunks.next()).done;);
  };

  const parts = new Map<string, string>();
  await scan('xl/_rels/workbook.xml.rels', {
    open(_, { Id, Type = '', Target }) {
      if (!Target) return;
      const path = Target.startsWith('/') ? Target.slice(1) : `xl/${Target}`;
      parts.set(Id, path).set(Type.slice(Type.lastIndexOf('/') + 1), path);
    },
  });
  await scan('xl/workbook.xml', {
    open(tag, attributes) {
      if (tag === 'workbookPr' && /^(1|true)$/.test(attributes.date1904)) book.epoch = 24107;
      if (tag !== 'sheet') return;
      const path = parts.get(Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1] ?? '');
      if (path) book.sheets.push({ name: attributes.name ?? '', path, hidden: /hidden/i.test(attributes.state ?? '') });
    },
  });

  const rich = new RichText();
  await scan(parts.get('sharedStrings') ?? 'xl/sharedStrings.xml', {
    open: (tag) => rich.open(tag),
    close: (tag, text) => (tag === 'si' ? book.strings.push(rich.take()) : rich.close(tag, text)),
  });

  const codes = new Map<string, string>();
  let inCellStyles = false;
  await scan(parts.get('styles') ?? 'xl/styles.xml', {
    open(tag, { numFmtId, formatCode }) {
      if (tag === 'numFmt') codes.set(numFmtId, formatCode);
      else if (tag === 'cellXfs') inCellStyles = true;
      else if (tag === 'xf' && inCellStyles) book.styles.push(styleOf(+numFmtId, codes.get(numFmtId)));
    },
    close: (tag) => (inCellStyles &&= tag !== 'cellXfs'),
  });
  return book;
}
