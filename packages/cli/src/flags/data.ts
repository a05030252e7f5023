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
import { FILE_OPTIONS, ITEM_OPTIONS, READ_OPTIONS } from '@rec/data/internal';
import { Option, type Command } from 'commander';
import { asFlags } from '../output/errors';
import { bar, redraw } from '../output/progress';
import { counted, note } from '../output/text';
import { readWithPrompts } from '../prompts';
import { flagOf } from './declared';
import { readJsonObject } from './json-file';
import { typedAssignments, boolean, lists } from './parsers';

/** Each flag is the reader's option of the same name. */
const fileFlags = (prefix: string): Option[] => [
  flagOf(`--${prefix}column <role=name>`, READ_OPTIONS.columns, 'repeatable').argParser(typedAssignments),
  new Option(
    `--${prefix}plan <file>`,
    `read as rec inspect --save-${prefix}plan did, or fail with the column that changed`,
  ),
  flagOf(`--${prefix}date-order <order>`, READ_OPTIONS.dateOrder),
  flagOf(`--${prefix}delimiter <text>`, FILE_OPTIONS.delimiter),
  flagOf(`--${prefix}header <true|false>`, FILE_OPTIONS.header).argParser(boolean),
  flagOf(`--${prefix}encoding <name>`, FILE_OPTIONS.encoding),
  flagOf(`--${prefix}sheet <name>`, FILE_OPTIONS.sheet),
  flagOf(`--${prefix}max-unpacked-bytes <n>`, FILE_OPTIONS.maxUnpackedBytes),
];

const dataFlags = (): Option[] => [
  ...fileFlags(''),
  flagOf('--layout <kind>', READ_OPTIONS.layout),
  flagOf('--fragments <true|false>', READ_OPTIONS.fragments).argParser(boolean),
  flagOf('--time-unit <unit>', READ_OPTIONS.timeUnit),
  flagOf('--context <names>', READ_OPTIONS.context).argParser(lists),
  flagOf('--profiles <file>', READ_OPTIONS.profiles),
  flagOf('--newest-first <true|false>', READ_OPTIONS.newestFirst).argParser(boolean),
  flagOf('--guests', READ_OPTIONS.guests),
  new Option('--no-guests', 'take a customer such as 0 or Guest for one person'),
  flagOf('--min-rating <x>', READ_OPTIONS.minRating),
  flagOf('--event-types <names>', READ_OPTIONS.eventTypes).argParser(lists),
  flagOf('--skip-returns', READ_OPTIONS.skipReturns),
  flagOf('--skip-cancelled', READ_OPTIONS.skipCancelled),
  new Option('--keep-cancelled', 'count those orders').conflicts('skipCancelled'),
  flagOf('--skip-fees', READ_OPTIONS.skipFees),
  new Option('--keep-fees', 'treat those lines as products').conflicts('skipFees'),
  flagOf('--every-event', READ_OPTIONS.everyEvent),
  new Option('--no-every-event', 'judge the rows of a public data set as those of a shop'),
  flagOf('--collapse-repeats', READ_OPTIONS.collapseRepeats),
  flagOf('--k-core <k>', READ_OPTIONS.kCore),
  flagOf('--cache-dir <folder>', FILE_OPTIONS.cacheDir),
  flagOf('--mirror <address>', FILE_OPTIONS.mirror),
];
const itemFlags = (): Option[] => [
  ...fileFlags('items-'),
  flagOf('--items-vectors <file>', ITEM_OPTIONS.vectors),
  flagOf('--items-tensor <name>', ITEM_OPTIONS.tensor),
  flagOf('--items-first-id <n>', ITEM_OPTIONS.firstId),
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
  command
    .optionsGroup('Reading an item file:')
    .option('--items <file>', 'the catalogue: titles, text, categories and attributes of the items');
  for (const flag of itemFlags()) command.addOption(flag);
  return command;
}

function readerOptions(flags: DataFlags, definitions: Option[], prefix: string): object {
  const options = definitions.flatMap((flag): [string, unknown][] => {
    const name = flag
      .attributeName()
      .slice(prefix.length)
      .replace(/^./, (letter) => letter.toLowerCase());
    const value = flags[flag.attributeName() as keyof DataFlags];
    if (value === undefined) return [];
    if (name === 'plan') return [[name, readJsonObject(value as string, 'a plan')]];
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
