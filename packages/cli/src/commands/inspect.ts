import { summarize, type Dataset } from '@rec/data';
import type { Command } from 'commander';
import {
  addDataFlags,
  columnsOf,
  DATA_ARGUMENT,
  readData,
  readItemFile,
  remarks,
  shareKept,
  warnOfLoss,
  withFlags,
  type DataFlags,
} from '../flags/data';
import { count, note, print, printJson } from '../output/text';

interface Flags extends DataFlags {
  sequences?: boolean;
  json?: boolean;
}

async function printSequences({ users, items, offsets, events }: Dataset): Promise<void> {
  for (const [u, user] of users.ids.entries()) {
    await print([
      JSON.stringify({
        user,
        items: Array.from(events.subarray(offsets[u], offsets[u + 1]), (item) => items.ids[item]),
      }),
    ]);
  }
}

function describe(data: Dataset): string[] {
  const { users, items, interactions } = summarize(data);
  const lengths = data.offsets
    .subarray(1)
    .map((end, u) => end - data.offsets[u])
    .sort();
  const facts = {
    format: data.source?.format,
    columns: columnsOf(data),
    users: count(users),
    items: count(items) + (data.titles ? ` (${count(data.titles.filter(Boolean).length)} with a title)` : ''),
    interactions: count(interactions),
    kept: shareKept(data),
    'per user': `${lengths[0]} to ${count(lengths[users - 1])}, median ${count(lengths[users >> 1])}`,
  };
  const lines = Object.entries(facts).flatMap(([name, value]) => (value ? [`${name.padEnd(14)}${value}`] : []));
  return [...lines, ...remarks(data)];
}

async function inspect(source: string[], flags: Flags): Promise<void> {
  const data = await readData(source, flags, await readItemFile(flags));
  if (flags.sequences) {
    for (const line of remarks(data)) note(line);
    await printSequences(data);
  } else if (flags.json) await printJson({ ...summarize(data), ...withFlags(data.source) });
  else await print(describe(data));
  warnOfLoss(data);
}

export function addInspect(program: Command): void {
  const command = program
    .command('inspect')
    .description('show what was understood of a file')
    .argument('<data...>', DATA_ARGUMENT)
    .option('--sequences', "print each user's items as a line of JSON")
    .option('--json', 'print the result as JSON');
  addDataFlags(command).action(inspect);
}
