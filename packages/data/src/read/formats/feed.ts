// A product feed in RSS or Atom: one element for each product, with an element for each of its fields.
import { SaxesParser } from 'saxes';
import { DataError } from '../../errors';
import { messageOf } from '../../wording';
import { MAX_DEPTH, MAX_RECORD } from '../limits';
import type { Reading } from '../reading';
import type { Table } from '../table/table';
import { recordTable, type Records } from './records';

const PRODUCT = /^(item|entry|product)$/i;
/** Elements inside these are markup, and no fields. */
const PROSE = /title|description|summary|content/i;

interface Element {
  name: string;
  text: string;
  href?: string;
  fields: Map<string, unknown[]>;
}

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

/** A field with a prefix, such as `g:id`, beats the feed's own of the same name. One that repeats is a list. */
function valueOf({ text, href, fields }: Element): unknown {
  if (fields.size === 0) return text.trim() || href;
  const prefixedLast = [...fields].sort(([a], [b]) => Number(a.includes(':')) - Number(b.includes(':')));
  return Object.fromEntries(prefixedLast.map(([name, all]) => [localName(name), all.length > 1 ? all : all[0]]));
}

async function* products(reading: Reading, pieces: AsyncIterable<string>): AsyncGenerator<Records> {
  const parser = new SaxesParser();
  /** The open elements of the product that is being read. */
  const open: Element[] = [];
  let out: Records = { values: [], lines: [] };
  let depth = 0;
  let markupDepth = 0;
  let firstLine = 0;
  const addText = (text: string): void => {
    if (open.length > 0) open[open.length - 1].text += text;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) throw reading.error(`has XML nested deeper than the limit of ${MAX_DEPTH} levels.`);
    if (open.length > 1 && PROSE.test(open[open.length - 1].name)) {
      markupDepth++;
      return addText(`<${localName(name)}>`);
    }
    if (open.length === 0) firstLine = parser.line;
    if (open.length > 0 || PRODUCT.test(localName(name)))
      open.push({ name, text: '', href: attributes.href, fields: new Map() });
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    if (markupDepth > 0) {
      markupDepth--;
      return addText(`</${localName(name)}>`);
    }
    const element = open.pop();
    const value = element && valueOf(element);
    const fields = open.at(-1)?.fields;
    if (value === undefined) return;
    if (fields?.has(name)) fields.get(name)!.push(value);
    else if (fields) fields.set(name, [value]);
    else {
      out.values.push(value);
      out.lines.push(firstLine);
    }
  });
  let sinceProduct = 0;
  let started = false;
  try {
    for await (const piece of pieces) {
      parser.write(started ? piece : piece.trimStart());
      started ||= piece.trim() !== '';
      sinceProduct = out.values.length > 0 ? 0 : sinceProduct + piece.length;
      if (sinceProduct > MAX_RECORD) throw reading.error(`has no product in ${MAX_RECORD} characters, the limit.`);
      yield out;
      out = { values: [], lines: [] };
    }
    parser.close();
  } catch (error) {
    if (error instanceof DataError) throw error;
    throw reading.error(`is truncated, or is not valid XML (at line ${messageOf(error)}) Export it again.`);
  }
}

export function feedTable(reading: Reading, pieces: AsyncIterable<string>): Promise<Table> {
  return recordTable(reading, products(reading, pieces), { format: 'xml', kind: 'records', unnest: false });
}
