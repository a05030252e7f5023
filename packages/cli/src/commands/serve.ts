import type { Command } from 'commander';
import { once } from 'node:events';
import { addItemFlags, itemOptionsOf, type DataFlags } from '../flags/data';
import { addPlacementFlags, type PlacementFlags } from '../flags/model';
import { list, wholeNumber } from '../flags/parsers';
import { catchInterrupts } from '../interrupt';
import { explain } from '../output/errors';
import { print } from '../output/text';
import { UNDER_MPIRUN } from '../ranks';

interface Flags extends DataFlags, PlacementFlags {
  port: number;
  host: string;
  maxQueue?: number;
}

async function serve(model: string, flags: Flags): Promise<void> {
  if (UNDER_MPIRUN) throw new Error('rec serve is one process, so start it without mpirun.');
  const { port, host, items, attributes, maxQueue, threads, device } = flags;
  if (attributes && items === undefined)
    throw new Error('--attributes names columns of an item file, so it needs --items.');
  const options = { model, port, host, items, itemOptions: itemOptionsOf(flags), maxQueue, threads, device };
  const { serve: start } = await import('@rec/server');
  const server = await start(options).catch((cause) => {
    throw new Error(explain(cause, 'items-'), { cause });
  });
  const interrupted = once(catchInterrupts(), 'abort');
  await print([`Listening on ${server.listeningOrigin}`]);
  await interrupted;
  await server.close();
}

export function addServe(program: Command): void {
  const command = program
    .command('serve')
    .description('answer HTTP requests, and take up the model and item files again when they change')
    .argument('<model>', 'a file saved by rec train')
    .option('--port <n>', 'or 0 for any free one', wholeNumber(0), 3000)
    .option('--host <address>', 'any but a loopback address needs a token in REC_TOKEN', '127.0.0.1')
    .option(
      '--max-queue <n>',
      'how many requests may wait before the next gets status 503; default: 256',
      wholeNumber(1),
    );
  addItemFlags(addPlacementFlags(command, '1'))
    .option('--attributes <names>', "the columns that rules may use; default: those of the model's attributes", list)
    .action(serve);
}
