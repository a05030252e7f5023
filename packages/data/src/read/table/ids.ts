import type { Id } from '../../dataset/id-map';
import { DataError } from '../../errors';
import { show } from '../../wording';
import type { Reading } from '../reading';
import { isMissing, toText, trimmed } from './cells';
import { valuesOf, type Table } from './table';

/** Gives the id in a cell, or undefined if there is none. */
export type IdReader = (cell: unknown, line: number) => Id | undefined;

const DIGITS = /^\d+$/;
const FULL_WIDTH_DIGITS = /^[０-９]+$/;
/** Not 1,000 or 1.000, which may be a thousand. */
const WHOLE_WITH_POINT = /^(?!\d{1,3}[.,]000$)(-?\d+)[.,]0+$/;
/** Exports keep a spreadsheet from taking an id for a number or a formula: `'007`, `'-A`, `="007"`. */
const GUARDED = /^'(\d[\d.]*|[-+=@].*)$|^="(.*)"$/;
const FRACTION = /^\d+[.,]0*[1-9]\d*$/;
const EXPONENT = /^(\d)(?:[.,](\d+))?e\+(\d\d?)$/i;
/** Spreadsheets round numbers to exponent form from twelve digits on. */
const ROUNDED_FROM = 11;

const NOTHING = String.raw`null|nil|none|undefined|unknown|n/a|not[ _-]?(?:set|provided|available|applicable|specified)|no[ _]value`;
/** Tools write these in brackets, so that no real id looks like them. */
const MARKED_PLACEHOLDER = new RegExp(
  String.raw`^(?:[(<[](?:${NOTHING}|unset|empty|blank|missing|other|data deleted|deleted|redacted|object Object)[)>\]]|0{8}(?:-0{4}){3}-0{12})$`,
  'i',
);
const BARE_PLACEHOLDER = new RegExp(`^(?:${NOTHING}|[-–—?]{1,3})$`, 'i');

const isPlaceholder = (text: string): boolean => BARE_PLACEHOLDER.test(text) || MARKED_PLACEHOLDER.test(text);

/** A cell as the text of an id; undefined if it is missing or a placeholder such as `(not set)`. */
export function idText(cell: unknown): string | undefined {
  if (typeof cell === 'string' && DIGITS.test(cell)) return cell;
  const text = toText(cell);
  return text === undefined || isPlaceholder(text) ? undefined : text;
}

/** The ids in one column of the sample, row by row. */
export const idsOf = (table: Table, column: number): (string | undefined)[] =>
  table.sample.map((row) => idText(row[column]));

/** Beside ids such as 1.5, the id 1.0 is meant as it is written. */
export function hasDecimalIds(table: Table, column: number): boolean {
  return valuesOf(table, column).some((cell) => typeof cell === 'string' && FRACTION.test(cell));
}

/** Reads one column's ids. Those of a file become strings, and lose only what a spreadsheet or pandas did to them. */
export function idReader(reading: Reading, table: Table, decimalIds: boolean): IdReader {
  const lostDigits = (cell: unknown, line: number): DataError =>
    new DataError(
      `The id ${show(cell)} on ${reading.where(line)} was stored as a rounded number and has lost digits. ` +
        'Export the data again with this column as text.',
    );

  const fromText = (cell: string, line: number): string | undefined => {
    if (DIGITS.test(cell)) return cell;
    const text = trimmed(cell);
    if (isMissing(text)) return undefined;
    const guarded = text[0] === "'" || text[0] === '=' ? GUARDED.exec(text) : null;
    if (guarded) return guarded[1] ?? (guarded[2] || undefined);
    if (isPlaceholder(text)) return undefined;
    if (FULL_WIDTH_DIGITS.test(text)) return text.normalize('NFKC');
    const whole = decimalIds ? null : WHOLE_WITH_POINT.exec(text);
    if (whole) return whole[1];
    const [, first, rest = '', exponent] = EXPONENT.exec(text) ?? [];
    if (!first || /[1-9]/.test(rest.slice(+exponent))) return text;
    if (+exponent >= ROUNDED_FROM && (rest.length < +exponent || +exponent > 14)) throw lostDigits(text, line);
    return first + rest.padEnd(+exponent, '0').slice(0, +exponent);
  };

  const asGiven = table.kind === 'objects';
  let lastText = '';
  let lastId: string | undefined;
  return (cell, line) => {
    if (typeof cell === 'string' && !asGiven) {
      // A user's or a product's rows tend to lie together.
      if (cell !== lastText) lastId = fromText(cell, line);
      lastText = cell;
      return lastId;
    }
    if (typeof cell === 'string') return cell === '' || MARKED_PLACEHOLDER.test(cell) ? undefined : cell;
    if (isMissing(cell)) return undefined;
    if (typeof cell !== 'number' && typeof cell !== 'bigint') {
      throw new DataError(`An id must be a string or a number, but ${reading.where(line)} has ${show(cell)}.`);
    }
    if (typeof cell === 'number' && Math.abs(cell) > Number.MAX_SAFE_INTEGER) throw lostDigits(cell, line);
    return asGiven ? cell : String(cell);
  };
}
