import { isDate } from '../../errors';
import { parseDate } from '../../time/parse-date';

/** How databases, R, pandas and spreadsheets write "nothing". */
const MISSING = new Set([
  ...['', 'NA', 'N/A', 'n/a', 'NULL', 'null', '(null)', 'NaN', 'nan', 'NaT', 'None', '<NA>', '\\N', 'undefined'],
  ...['#N/A', '#REF!', '#VALUE!', '#DIV/0!', '#NAME?', '#NUM!', '#NULL!'],
]);

const PLAIN = /^[!-~](?:[ -~]*[!-~])?$/;
const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
/** With three digits after the comma, 1,234 could be either. */
const DECIMAL_COMMA = /^(?![-+]?[1-9]\d{0,2},\d{3}$)[-+]?\d+,\d+(?:e[-+]?\d+)?$/i;
const GROUPED = /^\d{1,3}([,.' ])\d{3}(?:\1\d{3})+$/;

/** Text without padding, NULs or no-break spaces, and with accents composed. */
export function cleanText(text: string): string {
  if (PLAIN.test(text)) return text;
  return text
    .replaceAll('\0', '')
    .replace(/[\u00a0\u202f]/g, ' ')
    .trim()
    .normalize();
}

export function isMissing(cell: unknown): boolean {
  if (typeof cell === 'string') return MISSING.has(cleanText(cell));
  return cell === undefined || cell === null || Number.isNaN(cell);
}

export function isBlank(row: readonly unknown[]): boolean {
  for (const cell of row) {
    if (typeof cell === 'string' ? cell.charCodeAt(0) > 32 && cell.charCodeAt(0) < 127 : cell !== undefined)
      return false;
    if (typeof cell === 'string' && cleanText(cell) !== '') return false;
  }
  return true;
}

/** A cell as text; undefined if it is missing. */
export function toText(cell: unknown): string | undefined {
  if (isMissing(cell)) return undefined;
  if (typeof cell === 'string') return cleanText(cell);
  if (isDate(cell)) return cell.toJSON() ?? undefined;
  if (Array.isArray(cell)) return cell.map(toText).filter(Boolean).join(', ') || undefined;
  return typeof cell === 'object' ? toText(Object.values(cell as object)) : String(cell);
}

/** The value of a string of digits; NaN for any other. Most cells are such, and this is faster than a pattern. */
export function digitsValue(text: string): number {
  let value = text.length > 0 ? 0 : NaN;
  for (let i = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return text.length > 15 ? Number(text) : value;
}

/** A cell as a finite number, with a decimal point or comma; NaN if it is none. */
export function toNumber(cell: unknown): number {
  let value = NaN;
  if (typeof cell === 'number' || typeof cell === 'bigint') value = Number(cell);
  else if (typeof cell === 'string' && cell.length < 100) {
    value = digitsValue(cell);
    if (Number.isNaN(value)) value = DECIMAL.test(cell) ? Number(cell) : localNumber(cleanText(cell).normalize('NFKC'));
  }
  return Number.isFinite(value) ? value : NaN;
}

function localNumber(text: string): number {
  if (DECIMAL.test(text) || DECIMAL_COMMA.test(text)) return Number(text.replace(',', '.'));
  return GROUPED.test(text) ? Number(text.replace(/\D/g, '')) : NaN;
}

export const isNumeric = (cell: unknown): boolean => !Number.isNaN(toNumber(cell));
export const hasDigit = (cell: unknown): boolean => (typeof cell === 'string' ? /\d/.test(cell) : !isMissing(cell));
export const isClock = (cell: unknown): boolean =>
  typeof cell === 'string' && /^\d\d?:\d\d(:\d\d([.,]\d+)?)?(\s?[ap]\.?m\.?)?$/i.test(cell.trim());
export const isWrittenDate = (cell: unknown): boolean =>
  isDate(cell) || (typeof cell === 'string' && !isNumeric(cell) && parseDate(cell) !== undefined);

/** Whether a number is a Unix time between 1990 and 2040, in seconds or a smaller unit. */
export function isUnixTime(cell: unknown): boolean {
  const value = toNumber(cell);
  return [1, 1e3, 1e6, 1e9].some((perSecond) => value / perSecond > 6.3e8 && value / perSecond < 2.2e9);
}
