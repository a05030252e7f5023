import {
  readInteractions,
  readItems,
  summarize,
  type Dataset,
  type DownloadProgress,
  type ItemOptions,
  type Items,
  type ReadOptions,
  type Source,
} from '@rec/data';
import { Option, type Command } from 'commander';
import { asFlags } from '../output/errors';
import { bar, redraw } from '../output/progress';
import { counted, note } from '../output/text';
import { readWithPrompts } from '../prompts';
import { typedAssignments, boolean, list, number, wholeNumber } from './parsers';

/** Each flag is the reader's option of the same name. */
const fileFlags = (prefix: string): Option[] => [
  new Option(
    `--${prefix}column <role=name>`,
    'choose a column by name or position, or none with false (repeatable)',
  ).argParser(typedAssignments),
  new Option(`--${prefix}delimiter <text>`, 'the separator of cells, or tab'),
  new Option(`--${prefix}header <true|false>`, 'whether there is a row of column names').argParser(boolean),
  new Option(`--${prefix}encoding <name>`, 'such as windows-1251'),
  new Option(`--${prefix}sheet <name>`, 'the sheet of a workbook, or the file in a zip archive'),
  new Option(`--${prefix}max-unpacked-bytes <n>`, 'how far a compressed file may unpack').argParser(wholeNumber(1)),
];

const dataFlags = (): Option[] => [
  ...fileFlags(''),
  new Option('--layout <kind>', 'what a line without a header holds: events, sequences or lists'),
  new Option('--fragments <true|false>', 'whether each line is a training fragment, as rec split writes').argParser(
    boolean,
  ),
  new Option('--date-order <order>', 'which part of a date comes first, where the data leaves it open'),
  new Option('--time-unit <unit>', 'the unit of numeric times'),
  new Option('--context <names>', 'further columns to keep').argParser(list),
  new Option('--profiles <file>', 'a file that describes the users'),
  new Option('--newest-first <true|false>', 'whether later rows are earlier, where times are equal').argParser(boolean),
  new Option('--guests', 'keep each order without a customer as a history of its own'),
  new Option('--no-guests', 'take a customer such as 0 or Guest for one person'),
  new Option('--min-rating <x>', 'keep events rated this or higher').argParser(number),
  new Option('--event-types <names>', 'keep events of these types').argParser(list),
  new Option('--skip-returns', 'leave out rows with a negative quantity'),
  new Option('--skip-cancelled', 'leave out cancelled orders; the default, except under --every-event'),
  new Option('--skip-fees', 'leave out lines such as postage and discounts; the default, except under --every-event'),
  new Option('--keep-cancelled', 'count cancelled, failed and refunded orders').conflicts('skipCancelled'),
  new Option('--keep-fees', 'treat lines such as postage as products').conflicts('skipFees'),
  new Option('--every-event', 'count every row as interest, as papers do; the default for a public data set'),
  new Option('--no-every-event', 'judge the rows of a public data set as those of a shop'),
  new Option('--collapse-repeats', 'keep the first of each run of one item'),
  new Option('--k-core <k>', 'keep users and items with at least k events').argParser(wholeNumber(1)),
  new Option('--cache-dir <folder>', 'where public data sets, text models and their vectors are kept'),
  new Option('--mirror <address>', 'where to download public data sets from'),
];
const itemFlags = (): Option[] => [
  ...fileFlags('items-'),
  new Option('--items-vectors <file>', 'a .npy or .safetensors file with a vector for each item'),
  new Option('--items-tensor <name>', 'which tensor of a safetensors file holds them'),
  new Option('--items-first-id <n>', 'the id of the first vector, if they go by number').argParser(wholeNumber(0)),
];

/** The description of a command's `<data...>`. */
export const DATA_ARGUMENT = 'a file of events, several, a folder of them, or the name of a public data set';

export interface DataFlags {
  items?: string;
  attributes?: string[];
  cacheDir?: string;
  mirror?: string;
}

export function addDataFlags(command: Command): Command {
  command.optionsGroup('Reading the data:');
  for (const flag of dataFlags()) command.addOption(flag);
  return addItemFlags(command);
}

export function addItemFlags(command: Command): Command {
  command.optionsGroup('Reading an item file:').option('--items <file>', 'titles, text and categories of the items');
  for (const flag of itemFlags()) command.addOption(flag);
  return command;
}

function readerOptions(flags: DataFlags, definitions: Option[], prefix: string): object {
  const options = definitions.flatMap((flag) => {
    const name = flag
      .attributeName()
      .slice(prefix.length)
      .replace(/^./, (letter) => letter.toLowerCase());
    const value = flags[flag.attributeName() as keyof DataFlags];
    if (value === undefined) return [];
    // --keep-fees is skipFees: false.
    return [
      name.startsWith('keep') ? [name.replace('keep', 'skip'), false] : [name === 'column' ? 'columns' : name, value],
    ];
  });
  return { ...Object.fromEntries(options), cacheDir: flags.cacheDir, mirror: flags.mirror, onDownload: showDownload };
}

function showDownload({ name, url, path, terms, received, total, done }: DownloadProgress): void {
  const megabytes = `${(received / 1e6).toFixed(1)} MB`;
  redraw(done || received === 0 ? '' : `${name} ${total ? bar(Math.min(1, received / total)) : ''} ${megabytes}`);
  if (done) note(`Saved ${megabytes} as ${path}`);
  else if (received === 0) [`Downloading ${name} from ${url}`, terms].forEach((line) => note(line));
}

export const itemOptionsOf = (flags: DataFlags): ItemOptions => ({
  ...readerOptions(flags, itemFlags(), 'items'),
  attributes: flags.attributes,
});

export async function readItemFile(
  flags: DataFlags,
  read: (path: string, options: ItemOptions) => Promise<Items> = readItems,
): Promise<Items | undefined> {
  if (flags.items === undefined) return undefined;
  const path = flags.items;
  const items = await readWithPrompts([path], itemOptionsOf(flags), 'items-', (settled) => read(path, settled));
  note(`Read ${counted(items.ids.size, 'item')} from ${flags.items}. Columns: ${columnsOf(items) || 'none'}.`);
  for (const line of remarks(items)) note(line);
  return items;
}

export function readData(source: string | string[], flags: DataFlags, items?: Items): Promise<Dataset> {
  const options: ReadOptions = { ...readerOptions(flags, dataFlags(), ''), items };
  return readWithPrompts([source].flat(), options, '', (settled) =>
    readInteractions(source, settled).finally(() => redraw()),
  );
}

/** Rounded down, so that 100% means that no row was lost. */
export function shareKept({ source }: Dataset): string {
  return `${Math.floor(1000 * (source?.kept ?? 1)) / 10}% of the rows`;
}

/** Says what was read, and what was not, for the commands whose result is something else. */
export function announce(data: Dataset): Dataset {
  const { users, items, interactions } = summarize(data);
  const counts = `${counted(interactions, 'event')} of ${counted(users, 'user')} and ${counted(items, 'item')}`;
  note(`Read ${counts}, keeping ${shareKept(data)}. Columns: ${columnsOf(data)}.`);
  for (const line of remarks(data)) note(line);
  warnOfLoss(data);
  return data;
}

export function warnOfLoss(data: Dataset): void {
  const warning = withFlags(data.source)?.warning;
  if (warning) ['', `warning: MOST OF THE DATA WAS NOT USED. ${warning}`, ''].forEach((line) => note(line));
}

/** What a reader understood, with the options in its sentences spelled as flags. */
export function withFlags(source?: Source): Source | undefined {
  if (!source) return undefined;
  const { hints = [], notes, warning, ...rest } = source;
  const respell = (sentence: string): string => {
    const hint = hints.find(({ problem }) => sentence.startsWith(problem));
    return hint ? asFlags(hint) : sentence;
  };
  return { ...rest, notes: notes?.map(respell), warning: warning && respell(warning) };
}

export function columnsOf({ source }: Dataset | Items): string {
  return Object.entries(source?.columns ?? {})
    .map(([role, name]) => `${role} = ${name}`)
    .join(', ');
}

/** The rows that the reader skipped, and its decisions and doubts. */
export function remarks({ source }: Dataset | Items): string[] {
  const skipped = (source?.skipped ?? []).map(({ reason, count, lines, files }) => {
    const places = lines.map((line, i) => (files && files[i] !== files[i + 1] ? `${line} of ${files[i]}` : line));
    const where =
      lines.length === 0
        ? ''
        : ` (line${count > 1 ? 's' : ''} ${places.join(', ')}${count > lines.length ? ', ...' : ''})`;
    return `Skipped ${counted(count, 'row')}: ${reason}${where}.`;
  });
  return [...skipped, ...(withFlags(source)?.notes ?? [])];
}
