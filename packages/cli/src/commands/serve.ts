import type { ServeOptions } from '@rec/server';
import type { Command } from 'commander';
import { once } from 'node:events';
import { addItemFlags, itemOptionsOf, type DataFlags } from '../flags/data';
import { addPlacementFlags, type PlacementFlags } from '../flags/model';
import { lists, wholeNumber } from '../flags/parsers';
import { catchInterrupts } from '../interrupt';
import { explain } from '../output/errors';
import { print } from '../output/text';
import { UNDER_MPIRUN } from '../ranks';
import { databaseOf } from '../site/address';

interface Flags extends DataFlags, PlacementFlags {
  port: number;
  host: string;
  maxQueue?: number;
  db?: string;
  train?: string;
}

/** In the form of the server's own lines, where 40 is a warning. */
function logWarning({ message }: Error): void {
  process.stderr.write(`${JSON.stringify({ level: 40, time: Date.now(), msg: message })}\n`);
}

async function listenUntilInterrupted(options: ServeOptions, { port, host, maxQueue }: Flags): Promise<void> {
  const { serve: start } = await import('@rec/server');
  const server = await start({ ...options, port, host, maxQueue }).catch((cause) => {
    throw new Error(explain(cause, 'items-'), { cause });
  });
  const interrupted = once(catchInterrupts(), 'abort');
  await print([`Listening on ${server.listeningOrigin}`]);
  await interrupted;
  await server.close();
}

async function serveFile(model: string, flags: Flags): Promise<void> {
  const { items, attributes, threads, device } = flags;
  if (flags.db) throw new Error('Serve a model file or a database, not both.');
  if (flags.train) throw new Error('--train needs a database, which has the events to train on. Give it with --db.');
  // An error about a missing file would show the address, with its password.
  if (/^postgres(ql)?:/i.test(model)) throw new Error('Give a database with --db, or in REC_DATABASE_URL.');
  if (attributes && items === undefined)
    throw new Error('--attributes names columns of an item file, so it needs --items.');
  await listenUntilInterrupted({ model, items, itemOptions: itemOptionsOf(flags), threads, device }, flags);
}

async function serveSite(flags: Flags): Promise<void> {
  const { items, attributes, threads, device, train } = flags;
  const address = databaseOf(flags.db);
  if (!address) throw new Error('Name a model file, or a database with --db or REC_DATABASE_URL.');
  if (items ?? attributes) throw new Error('A database holds its own items. Give them to rec import, with --items.');
  const { openSite } = await import('@rec/site');
  const site = await openSite(address, { threads, device, onError: logWarning });
  await listenUntilInterrupted({ site, train }, flags).finally(() => site.close());
}

async function serve(model: string | undefined, flags: Flags): Promise<void> {
  if (UNDER_MPIRUN) throw new Error('rec serve is one process, so start it without mpirun.');
  await (model === undefined ? serveSite(flags) : serveFile(model, flags));
}

export function addServe(program: Command): void {
  const command = program
    .command('serve')
    .description('answer HTTP requests, from a model file or a database')
    .argument('[model]', 'a file saved by rec train, which is taken up again when it changes')
    .option('--db <address>', 'serve a site: a SQLite file or a postgres:// address; default: REC_DATABASE_URL')
    .option('--train <cron>', "when to train the site, such as '0 3 * * *' for 03:00 each night")
    .option('--port <n>', 'or 0 for any free one', wholeNumber(0), 3000)
    .option('--host <address>', 'any but a loopback address needs a token in REC_TOKEN', '127.0.0.1')
    .option(
      '--max-queue <n>',
      'how many requests may wait before the next gets status 503; default: 256',
      wholeNumber(1),
    );
  addItemFlags(addPlacementFlags(command, '1'))
    .option('--attributes <names>', "the columns that rules may use; default: those of the model's attributes", lists)
    .action(serve);
}
