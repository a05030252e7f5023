// Prices, stock and quantities, in which the decimal mark decides what 1.200 is.
import { toNumber, toText } from './cells';

export type Mark = '.' | ',';

const CODES = `${Intl.supportedValuesOf('currency').join('|')}|kr\\.?|zł|Kč|Ft|lei|руб\\.?|円|元|원`;
const CURRENCY = new RegExp(`^(?:[A-Z]{0,2}\\p{Sc}|(?:${CODES}) ) ?|(?<=\\d) ?(?:\\p{Sc}|${CODES})$`, 'u');
const PLAIN_NUMBER = /^-?\d{1,15}$/;
const WITH_POINT = /^[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[,'’ ]\d{3})+)(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
const WITH_COMMA = /^[-+]?(?:\d+|[1-9]\d{0,2}(?:[.'’ ]\d{3})+)(?:,\d+)?(?:e[-+]?\d+)?$/i;

/** Accounts write a negative number as `2-` or `(2)`, and a whole price as `19,-`. */
const NEGATIVE = /^(.*\d)-$|^\((.*)\)$/;
const NO_CENTS = /(?<=\d)[.,][-–]{1,2}$/;

/** A cell as a number, with this decimal mark and perhaps a currency; NaN if it is none. */
export function amountOf(cell: unknown, mark: Mark): number {
  if (typeof cell === 'number') return Number.isFinite(cell) ? cell : NaN;
  if (typeof cell === 'string' && PLAIN_NUMBER.test(cell)) return Number(cell);
  if (typeof cell === 'object') return NaN;
  const written = toText(cell)?.normalize('NFKC').replace('−', '-').replace(/^'/, '') ?? '';
  const text = written.replace(CURRENCY, '').replace(NO_CENTS, '').replace(NEGATIVE, '-$1$2');
  if (!(mark === '.' ? WITH_POINT : WITH_COMMA).test(text)) return NaN;
  const amount = Number(text.replace(mark === '.' ? /[,'’ ]/g : /[.'’ ]/g, '').replace(',', '.'));
  return Number.isFinite(amount) ? amount : NaN;
}

/** The decimal mark that more of these cells show beyond doubt, if either does. */
export function usualMarkOf(cells: unknown[]): Mark | undefined {
  const texts = cells.filter((cell) => typeof cell === 'string');
  const points = texts.filter((cell) => /^\D{0,4}\d+(,\d{3})*\.\d\d?\D{0,4}$/.test(cell)).length;
  const commas = texts.filter((cell) => /^\D{0,4}\d+(\.\d{3})*,\d\d?\D{0,4}$/.test(cell)).length;
  if (points === commas) return undefined;
  return points > commas ? '.' : ',';
}

/** Whether a number could be a whole one with its thousands marked, or have three decimals. */
export const needsMark = (cell: unknown): boolean =>
  typeof cell === 'string' && /^[-( ]*[1-9]\d{0,2}[.,]\d{3}[-) ]*$/.test(cell);

/** A cell as a quantity; NaN if it is none. Without a mark, 1,000 is none. */
export function quantityOf(cell: unknown, mark: Mark | undefined): number {
  if (mark && needsMark(cell)) return amountOf(cell, mark);
  const number = toNumber(cell);
  return Number.isNaN(number) && typeof cell === 'string' ? toNumber(cell.replace(NEGATIVE, '-$1$2')) : number;
}
