import type { ImportResult } from '@rec/site';
import type { Command } from 'commander';
import { addDataFlags, announce, DATA_ARGUMENT, readData, readItemFile, type DataFlags } from '../flags/data';
import { attributesFlag, checkAttributesFlag } from '../flags/rules';
import { counted, print, printJson } from '../output/text';
import { databaseOf, withSite } from '../site/address';

interface Flags extends DataFlags {
  replace?: boolean;
  json?: boolean;
}

/** With REC_DATABASE_URL, the first word is the site only if it looks like one. */
function splitWords(words: string[]): { address: string | undefined; files: string[] } {
  const fromEnvironment = databaseOf(undefined);
  if (fromEnvironment && !/:\/\/|\.(db|sqlite3?)$/i.test(words[0] ?? ''))
    return { address: fromEnvironment, files: words };
  return { address: words[0], files: words.slice(1) };
}

function describe({ stored, duplicates, cancelled, forgotten, future }: ImportResult, site: string): string[] {
  const remarks: [number, string][] = [
    [duplicates, 'Stored before'],
    [cancelled, 'No longer counted, as their orders were cancelled'],
    [forgotten, 'Left out, as their people were forgotten'],
    [future, 'Left out, as they are dated in the future'],
  ];
  return [
    `Stored ${counted(stored, 'event')} in ${site}.`,
    ...remarks.filter(([count]) => count > 0).map(([count, remark]) => `${remark}: ${counted(count, 'event')}.`),
  ];
}

async function importFiles(first: string | undefined, others: string[], flags: Flags): Promise<void> {
  const { address, files } = splitWords(first === undefined ? [] : [first, ...others]);
  if (address === undefined || (files.length === 0 && flags.items === undefined))
    throw new Error('Name a site and what to put in it, as in: rec import shop.db orders.csv --items products.csv');
  checkAttributesFlag(flags);
  if (flags.replace && flags.items === undefined) throw new Error('--replace needs --items FILE, the whole catalogue.');
  const itemFile = await readItemFile(flags);
  const data = files.length > 0 ? announce(await readData(files, flags, itemFile)) : undefined;
  await withSite(address, { create: true }, async (site) => {
    const events = data && (await site.importEvents(data));
    const items = itemFile && (await site.setItems(itemFile, { replace: flags.replace }));
    if (flags.json) return printJson({ site: site.name, events, items });
    await print([
      ...(events ? describe(events, site.name) : []),
      ...(items ? [`Added or changed ${counted(items.changed, 'item')}, and retired ${items.retired}.`] : []),
    ]);
  });
}

export function addImport(program: Command): void {
  const command = program
    .command('import')
    .description("put an export into a site's database; what is there already is stored once")
    .argument('[site]', 'a SQLite file, which is made if need be, or a postgres:// address; default: REC_DATABASE_URL')
    .argument('[data...]', DATA_ARGUMENT)
    .addOption(attributesFlag())
    .option('--replace', 'retire the items that the item file lacks')
    .option('--json', 'print the result as JSON');
  addDataFlags(command).action(importFiles);
}
