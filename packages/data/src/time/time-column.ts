import { Column } from '../dataset/column';
import { DataError, needsOption } from '../errors';
import { isDate, show } from '../wording';
import { parseDate, startOfDay, type WrittenDate } from './parse-date';
import { secondsOf } from './precise-date';

export const DATE_ORDERS = ['day-first', 'month-first'] as const;
export const TIME_UNITS = ['s', 'ms', 'us', 'ns', 'excel'] as const;

export const NUMBER_UNITS = [...TIME_UNITS, 'yyyymmdd', 'yyyymmddhhmmss'] as const;

export interface TimeOptions {
  dateOrder?: (typeof DATE_ORDERS)[number];
  timeUnit?: (typeof TIME_UNITS)[number];
}

type Unit = (typeof NUMBER_UNITS)[number];

const PER_SECOND = { s: 1, ms: 1e3, us: 1e6, ns: 1e9 };
const UNIT_NAMES = {
  ms: 'milliseconds',
  us: 'microseconds',
  ns: 'nanoseconds',
  excel: 'spreadsheet serial days',
  yyyymmdd: 'YYYYMMDD',
  yyyymmddhhmmss: 'YYYYMMDDhhmmss',
};
const EXCEL_DAYS_TO_1970 = 25569;
/** A column called `time` may hold any count, but these hold dates. */
const DATE_NAME = /dat[ae]|datum|fecha|created|[_ ](at|on)$/i;
const SHORT_DATE = /^\s*(\d\d)[-/.]\d\d?[-/.](\d\d)(?!\d)/;

/** 1e11 seconds is the year 5138, and 1e11 milliseconds is 1973. */
function unitBySize(size: number): keyof typeof PER_SECOND {
  return size < 1e11 ? 's' : size < 1e14 ? 'ms' : size < 1e17 ? 'us' : 'ns';
}

function fromDigits(date: number): number {
  const year = Math.floor(date / 1e4);
  if (!Number.isInteger(date) || year < 1900 || year > 2100) return NaN;
  return startOfDay(year, Math.floor(date / 100) % 100, date % 100);
}

export function numberToSeconds(value: number, unit: Unit = unitBySize(Math.abs(value))): number {
  if (unit === 'excel') return Math.round((value - EXCEL_DAYS_TO_1970) * 86400e3) / 1e3;
  if (unit === 'yyyymmdd') return fromDigits(value);
  if (unit !== 'yyyymmddhhmmss') return value / PER_SECOND[unit];
  const hours = Math.floor(value / 1e4) % 100;
  const minutes = Math.floor(value / 100) % 100;
  const seconds = Math.floor(value) % 100;
  if (hours > 23 || minutes > 59 || seconds > 59) return NaN;
  return fromDigits(Math.floor(value / 1e6)) + hours * 3600 + minutes * 60 + seconds;
}

/** Fills a column with Unix seconds. The unit of numbers and the order of day and month are settled at the end. */
export class TimeColumn {
  /** What the values themselves have shown. */
  readonly found: { dateOrder?: TimeOptions['dateOrder']; unit?: Unit } = {};
  private readonly numbers = { count: 0, min: Infinity, max: -Infinity, place: 0 };
  /** Rows that hold dates, kept from the first number on; all rows before `firstNumber` hold dates. */
  private readonly dateRows = new Column(Int32Array);
  private firstNumber = 0;
  /** Rows such as 01/02/2024, stored day first, with their other reading. */
  private readonly openRows = new Column(Int32Array);
  private readonly openSwapped = new Column(Float64Array);
  private openExample = '';
  private order: TimeOptions['dateOrder'];
  private evidence = '';
  private usedOrder = false;
  /** The first and the last numbers of dates such as 24/03/15. */
  private readonly shortDates = { firsts: new Set<string>(), lasts: new Set<string>() };
  private lastText = '';
  private lastDate: WrittenDate | undefined;

  constructor(
    private readonly times: Column<Float64Array>,
    private readonly options: TimeOptions,
    /** Names a place in the input: `line 7 of orders.csv`. */
    private readonly where: (place: number) => string,
  ) {
    this.order = options.dateOrder;
  }

  /** Appends a number, a Date or a date as text. Returns false, and appends nothing, if the value is no time. */
  push(value: unknown, place: number): boolean {
    if (typeof value === 'number') return this.pushNumber(value, place);
    let seconds = NaN;
    if (typeof value === 'string') seconds = this.readText(value, place);
    else if (isDate(value)) seconds = secondsOf(value);
    if (Number.isNaN(seconds)) return false;
    if (this.numbers.count > 0) this.dateRows.push(this.times.length);
    this.times.push(seconds);
    return true;
  }

  /** Settles what is open, and returns notes on the decisions. `name` is that of the column. */
  finish(name = ''): string[] {
    if (this.openRows.length > 0) {
      const problem = `The dates could have the day or the month first, such as ${this.openExample}.`;
      throw needsOption(problem, 'dateOrder', DATE_ORDERS);
    }
    const { firsts, lasts } = this.shortDates;
    if (!this.options.dateOrder && lasts.size >= 8 && lasts.size > 2 * firsts.size) {
      const problem = `The dates seem to start with a two-digit year, such as ${this.evidence}. If so, write the year with four digits.`;
      throw needsOption(problem, 'dateOrder', DATE_ORDERS);
    }
    const notes = this.usedOrder && this.order ? [`Dates were read ${this.order.replace('-', ' ')}.`] : [];
    return this.numbers.count > 0 ? [...notes, ...this.scaleNumbers(name)] : notes;
  }

  private pushNumber(value: number, place: number): boolean {
    if (!Number.isFinite(value)) return false;
    const { numbers } = this;
    if (numbers.count++ === 0) this.firstNumber = this.times.length;
    if (value > numbers.max) numbers.max = value;
    if (value < numbers.min) {
      numbers.min = value;
      numbers.place = place;
    }
    this.times.push(value);
    return true;
  }

  private readText(text: string, place: number): number {
    if (text !== this.lastText) {
      this.lastText = text;
      this.lastDate = parseDate(text);
      const short = this.lastDate?.swapped !== undefined && SHORT_DATE.exec(text);
      if (short) {
        this.shortDates.firsts.add(short[1]);
        this.shortDates.lasts.add(short[2]);
      }
    }
    if (!this.lastDate) return NaN;
    const { seconds, swapped } = this.lastDate;
    if (swapped === undefined || swapped === seconds) return seconds;
    this.usedOrder = true;
    const forced = Number.isNaN(swapped) ? 'day-first' : Number.isNaN(seconds) ? 'month-first' : undefined;
    if (forced && forced !== this.order) this.settleOrder(forced, `${show(text)} (${this.where(place)})`);
    if (!this.order) {
      this.openExample ||= `${show(text)} (${this.where(place)})`;
      this.openRows.push(this.times.length);
      this.openSwapped.push(swapped);
    }
    return this.order === 'month-first' ? swapped : seconds;
  }

  private settleOrder(order: NonNullable<TimeOptions['dateOrder']>, evidence: string): void {
    if (this.order) {
      const against = this.evidence ? `${this.evidence} is ${this.order}` : `the date order is set to ${this.order}`;
      throw new DataError(`The date ${evidence} can only be ${order}, but ${against}. Write all dates one way.`);
    }
    this.order = order;
    this.found.dateOrder = order;
    this.evidence = evidence;
    if (order === 'month-first') {
      for (let i = 0; i < this.openRows.length; i++) this.times.set(this.openRows.get(i), this.openSwapped.get(i));
    }
    this.openRows.clear();
    this.openSwapped.clear();
  }

  private everyNumber(visit: (value: number, row: number) => boolean | void): boolean {
    for (let row = this.firstNumber, date = 0; row < this.times.length; row++) {
      if (date < this.dateRows.length && this.dateRows.get(date) === row) date++;
      else if (visit(this.times.get(row), row) === false) return false;
    }
    return true;
  }

  private detectUnit(name: string): Unit {
    const { min, max, count, place } = this.numbers;
    for (const unit of ['yyyymmdd', 'yyyymmddhhmmss'] as const) {
      if (this.everyNumber((value) => !Number.isNaN(numberToSeconds(value, unit)))) return unit;
    }
    // A spreadsheet's days from 1970 to 2099.
    if (DATE_NAME.test(name) && min >= EXCEL_DAYS_TO_1970 && max < 73051) return 'excel';
    const unit = unitBySize(Math.max(max, -min));
    const early = min / PER_SECOND[unit] < 1e7;
    if (early && count < this.times.length) {
      const problem = `The times mix dates with small numbers, such as ${min} (${this.where(place)}).`;
      throw needsOption(problem, 'timeUnit', ['excel', 's']);
    }
    if (early && unit !== 's' && min > 1e8) {
      const problem = `The times seem to mix units: they run from ${min} (${this.where(place)}) to ${max}. Write them in one unit, or name it.`;
      throw needsOption(problem, 'timeUnit', [unit]);
    }
    return unit;
  }

  private scaleNumbers(name: string): string[] {
    const unit = this.options.timeUnit ?? this.detectUnit(name);
    if (unit !== 's') this.everyNumber((value, row) => this.times.set(row, numberToSeconds(value, unit)));
    if (this.options.timeUnit) return [];
    this.found.unit = unit;
    if (unit !== 's') return [`Times were read as ${UNIT_NAMES[unit]}.`];
    const { min, max, place } = this.numbers;
    if (max < 1e8)
      return ['The times are too small to be Unix times. They order the events, and are kept as they are.'];
    return min < 1e8
      ? [`The time ${min} (${this.where(place)}) is before 1974. It may be cut short or a stand-in.`]
      : [];
  }
}
