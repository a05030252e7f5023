import type { Items } from '../dataset/items';
import { isIterable } from '../dataset/to-dataset';
import {
  callback,
  finite,
  flag,
  oneOf,
  option,
  rule,
  text,
  texts,
  wholeNumber,
  type Declarations,
  type Rules,
} from '../options';
import { EVENT_ROLES, LAYOUTS, type ColumnChoice, type EventRole, type FileOptions, type RowOptions } from './choices';
import type { ReadPlan } from './plan/types';
import { DATE_ORDERS, TIME_UNITS, type TimeOptions } from '../time/time-column';

export interface ReadOptions extends FileOptions, TimeOptions, RowOptions {
  columns?: Partial<Record<EventRole, ColumnChoice>>;
  plan?: ReadPlan;
  layout?: (typeof LAYOUTS)[number];
  fragments?: boolean;
  context?: readonly string[];
  profiles?: string;
  items?: Items;
}

export interface ItemOptions extends FileOptions, Pick<TimeOptions, 'dateOrder'> {
  plan?: ReadPlan;
  columns?: {
    item?: ColumnChoice;
    title?: ColumnChoice;
    group?: ColumnChoice;
    text?: ColumnChoice | readonly ColumnChoice[];
    categories?: ColumnChoice | readonly ColumnChoice[];
  };
  attributes?: readonly string[];
  optionalAttributes?: readonly string[];
  vectors?: string;
  tensor?: string;
  firstId?: number;
}

const COLUMN = rule(
  'a column name, a position from 1, or false',
  (value) => value === false || text.test(value) || wholeNumber(1).test(value),
);
const COLUMNS = rule(`${COLUMN.allowed}, or an array of these`, (value) => [value].flat().every(COLUMN.test));
const OBJECT = rule('an object', (value) => typeof value === 'object' && value !== null && !isIterable(value), {
  type: 'object',
});
const DELIMITER = rule(
  'a string without quotes or line breaks',
  (value) => text.test(value) && !/["\r\n]/.test(`${value}`),
  text.schema,
);
const ADDRESS = rule(
  'an http or https address',
  (value) => typeof value === 'string' && /^https?:\/\/\S+$/.test(value),
  text.schema,
);
const SIGNAL = rule('an AbortSignal', (value) => typeof (value as AbortSignal | null)?.throwIfAborted === 'function');
const ITEMS = rule(
  'the result of await readItems(...)',
  (value) => typeof (value as Items | null)?.ids?.indexOf === 'function',
);
const SOME_TEXTS = rule(
  'an array of one or more strings',
  (value) => texts.test(value) && (value as string[]).length > 0,
  texts.schema,
);
const DETECTED = { defaultInWords: 'detected' };

export const FILE_OPTIONS: Declarations<FileOptions> = {
  delimiter: option(
    DELIMITER,
    'the separator of cells, or tab; a space stands for any run of spaces and tabs',
    DETECTED,
  ),
  header: option(flag, 'whether the table has a row of column names', DETECTED),
  encoding: option(text, 'the encoding of text that has no byte-order mark, such as windows-1251 or shift_jis', {
    defaultInWords: 'UTF-8, UTF-16 or Windows-1252',
  }),
  sheet: option(text, 'the sheet of a workbook, or the file in a zip archive'),
  maxUnpackedBytes: option(wholeNumber(1), 'how far a compressed file may unpack', {
    defaultInWords: '64 MiB or 200 times its size',
  }),
  cacheDir: option(text, 'where downloads are kept', { defaultInWords: "REC_CACHE_DIR, else the user's cache folder" }),
  mirror: option(ADDRESS, 'an address under which the files of public data sets lie', {
    defaultInWords: 'REC_MIRROR, else their publishers',
  }),
  onDownload: option(callback, 'called as a public data set downloads'),
  signal: option(SIGNAL, 'stops the reading'),
};

export const READ_OPTIONS: Declarations<ReadOptions> = {
  columns: option(OBJECT, 'the column of a role, by name or by position from 1, or false for none', DETECTED),
  plan: option(OBJECT, 'the source.plan of an earlier reading, to read this input in the same way'),
  layout: option(
    oneOf(LAYOUTS),
    "what a line holds: one event, a user and that user's items, or items alone",
    DETECTED,
  ),
  fragments: option(flag, 'whether each line is a training fragment, cut from a longer history', DETECTED),
  context: option(texts, 'further columns to keep with each event'),
  profiles: option(text, 'a file, or a public data set, that describes the users'),
  items: option(ITEMS, 'the catalogue, which gives the titles and settles which column holds the item'),
  guests: option(
    flag,
    'keep each order without a customer as a history of its own; false takes ids such as 0 for people',
    { defaultInWords: 'true for the orders of Shopify, WooCommerce, BigCommerce, Square and Etsy' },
  ),
  newestFirst: option(flag, 'whether later rows are earlier events, where their times are equal or absent', DETECTED),
  dateOrder: option(oneOf(DATE_ORDERS), 'how to read a date such as 01/02/2024', DETECTED),
  timeUnit: option(oneOf(TIME_UNITS), 'the unit of times that are numbers, where excel is days since 1900', DETECTED),
  minRating: option(finite, 'keep events rated this or higher'),
  eventTypes: option(SOME_TEXTS, 'keep events of these types'),
  skipReturns: option(flag, 'leave out rows with a negative quantity, which otherwise take a purchase back', {
    default: false,
  }),
  skipCancelled: option(flag, 'leave out orders that were cancelled, wholly refunded or never completed', {
    default: true,
  }),
  skipFees: option(flag, 'leave out lines such as postage and discounts', { default: true }),
  everyEvent: option(flag, 'count every row as interest, as papers do, even a low rating, a fee or a cancelled order', {
    defaultInWords: 'only for the named public data sets',
  }),
  collapseRepeats: option(flag, 'keep the first of each run of one item', { default: false }),
  kCore: option(wholeNumber(1), 'remove users and items with fewer events than this, until none is left'),
  ...FILE_OPTIONS,
};

export const ITEM_OPTIONS: Declarations<ItemOptions> = {
  columns: option(OBJECT, 'the column of a role, by name or by position from 1, or false for none', DETECTED),
  plan: option(OBJECT, 'the source.plan of an earlier reading, to read this input in the same way'),
  dateOrder: option(oneOf(DATE_ORDERS), 'how to read a date such as 01/02/2024', DETECTED),
  attributes: option(texts, 'columns to keep for rules, such as brand and price; the categories need no naming'),
  optionalAttributes: option(texts, 'further columns to keep, where the file has them'),
  vectors: option(text, 'a .npy or .safetensors file with a vector for each item'),
  tensor: option(text, 'the tensor to take from a safetensors file that has several'),
  firstId: option(wholeNumber(0), 'the id of the first vector, if they go by number'),
  ...FILE_OPTIONS,
};

export const COLUMN_RULES = Object.fromEntries(EVENT_ROLES.map((role) => [role, COLUMN])) as Rules<
  NonNullable<ReadOptions['columns']>
>;

export const ITEM_COLUMN_RULES: Rules<NonNullable<ItemOptions['columns']>> = {
  item: COLUMN,
  title: COLUMN,
  group: COLUMN,
  text: COLUMNS,
  categories: COLUMNS,
};
