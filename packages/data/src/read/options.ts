import type { Items } from '../dataset/items';
import { isIterable } from '../dataset/to-dataset';
import { callback, finite, flag, oneOf, rule, text, texts, wholeNumber, type Rules } from '../options';
import { DATE_ORDERS, TIME_UNITS, type TimeOptions } from '../time/time-column';

export interface DownloadProgress {
  name: string;
  url: string;
  /** Where the file is kept. */
  path: string;
  /** The credit and the terms of use. */
  terms: string;
  /** Bytes so far. The first call has 0, and comes before any request. */
  received: number;
  total?: number;
  done: boolean;
}

/** Options of every reader. */
export interface FileOptions {
  /** The separator of cells. `' '` stands for any run of spaces and tabs. */
  delimiter?: string;
  /** Whether the table has a row of column names. */
  header?: boolean;
  /** Such as `'windows-1251'` or `'shift_jis'`. A byte-order mark overrides it. */
  encoding?: string;
  /** The sheet of a workbook. */
  sheet?: string;
  /** Replaces the limit on how far a compressed file may unpack. */
  maxUnpackedBytes?: number;
  /** Where public data sets are kept. Default: `REC_CACHE_DIR`, else `rec` in the user's cache folder. */
  cacheDir?: string;
  /** An address under which the files of public data sets lie. Default: `REC_MIRROR`, else their publishers. */
  mirror?: string;
  onDownload?: (progress: DownloadProgress) => void;
  signal?: AbortSignal;
}

/** A column's name, its position counted from 1, or false for none. */
export type ColumnChoice = string | number | false;

export const EVENT_ROLES = [
  'user',
  'item',
  'items',
  'time',
  'clock',
  'order',
  'rating',
  'event',
  'title',
  'quantity',
  'basket',
  'orderNumber',
  'visitor',
  'click',
  'status',
] as const;
export type EventRole = (typeof EVENT_ROLES)[number];

const LAYOUTS = ['events', 'sequences', 'lists'] as const;

export interface ReadOptions extends FileOptions, TimeOptions {
  /** `basket: 'time'` makes a user's events of one time one basket, and `user: false` reads one person's history. */
  columns?: Partial<Record<EventRole, ColumnChoice>>;
  /** What a line without a header holds: one event, a user and that user's items, or items alone. */
  layout?: (typeof LAYOUTS)[number];
  /** Whether each line is a training fragment, cut from a longer history. By default, if the lines overlap as such do. */
  fragments?: boolean;
  /** Further columns to keep with each event. */
  context?: readonly string[];
  /** A file, or a public data set, that describes the users. */
  profiles?: string;
  /** An item file. It gives the titles, and settles which column holds the item. */
  items?: Items;
  /** Keeps the orders that have no customer, each as a history of its own. With false, ids such as 0 are always people. */
  guests?: boolean;
  /** Whether later rows are earlier events, where their times are equal or absent. By default the times settle it. */
  newestFirst?: boolean;
  /** Keeps events rated this or higher. */
  minRating?: number;
  /** Keeps events of these types. */
  eventTypes?: readonly string[];
  /** Leaves out rows with a negative quantity. */
  skipReturns?: boolean;
  /** Leaves out orders that were cancelled, wholly refunded or never completed. Default true. */
  skipCancelled?: boolean;
  /** Leaves out lines such as postage, fees and discounts. Default true. With false, they are products like any other. */
  skipFees?: boolean;
  /** The papers' protocol: every row counts as interest, even a low rating, a fee or a cancelled order. Default: true for the named public sets. */
  everyEvent?: boolean;
  /** Keeps the first of each run of one item. */
  collapseRepeats?: boolean;
  /** Removes users and items with fewer events than this, until none is left. */
  kCore?: number;
}

export const COLUMN = rule(
  'a column name, a position from 1, or false',
  (value) => value === false || text.test(value) || wholeNumber(1).test(value),
);
export const OBJECT = rule('an object', (value) => typeof value === 'object' && value !== null && !isIterable(value));

export const FILE_RULES: Rules<FileOptions> = {
  delimiter: rule('a string without quotes or line breaks', (value) => text.test(value) && !/["\r\n]/.test(`${value}`)),
  header: flag,
  encoding: text,
  sheet: text,
  maxUnpackedBytes: wholeNumber(1),
  cacheDir: text,
  mirror: rule('an http or https address', (value) => typeof value === 'string' && /^https?:\/\/\S+$/.test(value)),
  onDownload: callback,
  signal: rule('an AbortSignal', (value) => typeof (value as AbortSignal | null)?.throwIfAborted === 'function'),
};

export const READ_RULES: Rules<ReadOptions> = {
  columns: OBJECT,
  layout: oneOf(LAYOUTS),
  fragments: flag,
  context: texts,
  profiles: text,
  items: rule(
    'the result of await readItems(...)',
    (value) => typeof (value as Items | null)?.ids?.indexOf === 'function',
  ),
  guests: flag,
  newestFirst: flag,
  dateOrder: oneOf(DATE_ORDERS),
  timeUnit: oneOf(TIME_UNITS),
  minRating: finite,
  eventTypes: rule('an array of one or more strings', (value) => texts.test(value) && (value as string[]).length > 0),
  skipReturns: flag,
  skipCancelled: flag,
  skipFees: flag,
  everyEvent: flag,
  collapseRepeats: flag,
  kCore: wholeNumber(1),
  ...FILE_RULES,
};

export const COLUMN_RULES = Object.fromEntries(EVENT_ROLES.map((role) => [role, COLUMN])) as Rules<
  NonNullable<ReadOptions['columns']>
>;
