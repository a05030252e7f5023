import { LONGEST_ORDER } from '../../dataset/baskets';
import { plainSpelling } from '../../dataset/spellings';
import { numberToSeconds } from '../../time/time-column';
import { isDate } from '../../wording';
import { parseDate } from '../../time/parse-date';

/** How databases, R, pandas and spreadsheets write "nothing". */
const MISSING = new Set([
  ...['', 'NA', 'N/A', 'n/a', 'NULL', 'null', '(null)', 'NaN', 'nan', 'NaT', 'None', '<NA>', '\\N', 'undefined'],
  ...['#N/A', '#REF!', '#VALUE!', '#DIV/0!', '#NAME?', '#NUM!', '#NULL!', '(not set)'],
]);

const PLAIN = /^[!-~](?:[ -~]*[!-~])?$/;
const DECIMAL = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
/** With three digits after the comma, 1,234 could be either. */
const DECIMAL_COMMA = /^(?![-+]?[1-9]\d{0,2},\d{3}$)[-+]?\d+,\d+(?:e[-+]?\d+)?$/i;
const GROUPED = /^\d{1,3}([,.' ])\d{3}(?:\1\d{3})+$/;

/** Text without padding or NULs. */
export function trimmed(text: string): string {
  return PLAIN.test(text) ? text : text.replaceAll('\0', '').trim();
}

/** Trimmed text without no-break spaces, and with accents composed. */
export function cleanText(text: string): string {
  return PLAIN.test(text) ? text : plainSpelling(trimmed(text));
}

function startsWithDigit(text: string): boolean {
  return text.length > 0 && text.charCodeAt(0) >= 48 && text.charCodeAt(0) <= 57;
}

export function isMissing(cell: unknown): boolean {
  if (typeof cell === 'string') return !startsWithDigit(cell) && (cell === '' || MISSING.has(trimmed(cell)));
  return cell === undefined || cell === null || Number.isNaN(cell);
}

/** Whether a row holds nothing, or only the fence of a Markdown code block. */
export function isBlank(row: readonly unknown[]): boolean {
  if (row.length === 1 && typeof row[0] === 'string' && row[0].startsWith('```')) return true;
  for (const cell of row) {
    if (typeof cell === 'string' ? cell.charCodeAt(0) > 32 && cell.charCodeAt(0) < 127 : cell !== undefined)
      return false;
    if (typeof cell === 'string' && cleanText(cell) !== '') return false;
  }
  return true;
}

const TOTAL = /^\s*(grand |sub)?totals?:?\s*$/i;

/** Whether a cell is the label of a row of totals. */
export const saysTotal = (cell: unknown): boolean =>
  typeof cell === 'string' && !startsWithDigit(cell) && TOTAL.test(cell);

/** A cell as text; undefined if it is missing. */
export function toText(cell: unknown): string | undefined {
  if (typeof cell === 'string') {
    const text = cleanText(cell);
    return MISSING.has(text) ? undefined : text;
  }
  if (isMissing(cell)) return undefined;
  if (isDate(cell)) return cell.toJSON() ?? undefined;
  if (Array.isArray(cell)) return cell.map(toText).filter(Boolean).join(', ') || undefined;
  return typeof cell === 'object' ? toText(Object.values(cell as object)) : String(cell);
}

/** Up to 15 digits with at most one point, exactly as Number reads them but faster. NaN for any other text. */
function shortDecimal(text: string): number {
  if (text.length === 0 || text.length > 15 || text === '.') return NaN;
  let value = 0;
  let scale = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code >= 48 && code <= 57) {
      value = value * 10 + code - 48;
      scale *= 10;
    } else if (code === 46 && scale === 0) scale = 1;
    else return NaN;
  }
  return scale > 0 ? value / scale : value;
}

/** A cell as a finite number, with a decimal point or comma; NaN if it is none. */
export function toNumber(cell: unknown): number {
  let value = NaN;
  if (typeof cell === 'number' || typeof cell === 'bigint') value = Number(cell);
  else if (typeof cell === 'string' && cell.length < 100) {
    value = shortDecimal(cell);
    // A date with a time, the commonest text that is asked about, has a colon.
    if (Number.isNaN(value) && !cell.includes(':'))
      value = DECIMAL.test(cell) ? Number(cell) : localNumber(cleanText(cell).normalize('NFKC').replace('−', '-'));
  }
  return Number.isFinite(value) ? value : NaN;
}

function localNumber(text: string): number {
  if (DECIMAL.test(text) || DECIMAL_COMMA.test(text)) return Number(text.replace(',', '.'));
  return GROUPED.test(text) ? Number(text.replace(/\D/g, '')) : NaN;
}

/** A spreadsheet writes true and false in its own language. */
const YES = /^(1(\.0+)?|true|t|yes|y|ja|oui|s[iíì]|sim|wahr|vrai|waar|verdadero|vero)$/i;
const NO = /^(0(\.0+)?|false|f|no|n|nein|non|nee|não|falsch|faux|onwaar|falso)$/i;

/** A cell as yes or no; undefined if it is neither. */
export function toFlag(cell: unknown): boolean | undefined {
  const text = toText(cell) ?? '';
  return YES.test(text) ? true : NO.test(text) ? false : undefined;
}

const UP = /^(up|up[ _-]?voted?|thumbs?[ _-]?up|liked?|positive|recommended|true|t|yes|y|\+|👍.*)$/iu;
const DOWN = /^(down|down[ _-]?voted?|thumbs?[ _-]?down|disliked?|negative|not[ _]recommended|false|f|no|n|👎.*)$/iu;

/** A cell as a rating: its number, or 1 and -1 for a vote in words. NaN if it is neither. */
export function toRating(cell: unknown): number {
  const number = toNumber(cell);
  if (!Number.isNaN(number)) return number;
  const text = toText(cell) ?? '';
  if (UP.test(text)) return 1;
  return DOWN.test(text) ? -1 : NaN;
}

export const isNumeric = (cell: unknown): boolean => !Number.isNaN(toNumber(cell));
export const hasDigit = (cell: unknown): boolean => (typeof cell === 'string' ? /\d/.test(cell) : !isMissing(cell));
export const isClock = (cell: unknown): boolean =>
  typeof cell === 'string' &&
  /^\d\d?(:\d\d(:\d\d([.,]\d+)?)?|(?=\s?[ap]))(\s?[ap]\.?m\.?)?(z|[+-]\d\d(:?\d\d)?)?$/i.test(cell.trim());
export const isWrittenDate = (cell: unknown): boolean =>
  isDate(cell) || (typeof cell === 'string' && !isNumeric(cell) && parseDate(cell) !== undefined);

/** A date as text, without the midnight that databases add to a day. */
export const dayOf = (cell: unknown): string => (toText(cell) ?? '').replace(/[T ]00:00(:00(\.0+)?)?Z?$/, '');
export const isDayOnly = (cell: unknown): boolean => !dayOf(cell).includes(':') && parseDate(dayOf(cell)) !== undefined;

export const isTime = (cell: unknown): boolean => isWrittenDate(cell) || isUnixTime(cell);

/** Whether a number is a Unix time between 1990 and 2040, in seconds or a smaller unit. */
export function isUnixTime(cell: unknown): boolean {
  const value = toNumber(cell);
  return [1, 1e3, 1e6, 1e9].some((perSecond) => value / perSecond > 6.3e8 && value / perSecond < 2.2e9);
}

/** Whether two cells hold times that are too far apart for the lines of one order, however their dates are read. */
export function areFarApart(first: unknown, second: unknown): boolean {
  if (first === second) return false;
  const readings = (cell: unknown): number[] => {
    if (isDate(cell)) return [cell.getTime() / 1000];
    if (isNumeric(cell)) return [numberToSeconds(toNumber(cell))];
    const date = typeof cell === 'string' ? parseDate(cell) : undefined;
    return [date?.seconds ?? NaN, date?.swapped ?? NaN].filter((seconds) => !Number.isNaN(seconds));
  };
  const gaps = readings(first).flatMap((a) => readings(second).map((b) => Math.abs(a - b)));
  return gaps.length > 0 && gaps.every((gap) => gap > LONGEST_ORDER);
}
