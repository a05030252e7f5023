import { summarize, type Dataset, type Source } from '@rec/data';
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
import { checkOutput, writeResult } from '../flags/output-file';
import { attributesFlag } from '../flags/rules';
import { count, note, print, printJson } from '../output/text';

interface Flags extends DataFlags {
  sequences?: boolean;
  savePlan?: string;
  saveItemsPlan?: string;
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

/** The decisions of a plan that are not "no" or "none", such as `times.unit=seconds`. */
function decisions(value: unknown, path: string[] = []): string[] {
  if (typeof value === 'object' && value !== null)
    return Object.entries(value).flatMap(([name, part]) => decisions(part, [...path, name]));
  if (value === false || value === undefined) return [];
  return [path.join('.') + (value === true ? '' : `=${JSON.stringify(value)}`)];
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
    plan: decisions({ ...data.source?.plan, version: undefined, kind: undefined, columns: undefined }).join(' '),
    users: count(users),
    items: count(items) + (data.titles ? ` (${count(data.titles.filter(Boolean).length)} with a title)` : ''),
    interactions: count(interactions),
    kept: shareKept(data),
    'per user': `${lengths[0]} to ${count(lengths[users - 1])}, median ${count(lengths[users >> 1])}`,
  };
  const lines = Object.entries(facts).flatMap(([name, value]) => (value ? [`${name.padEnd(14)}${value}`] : []));
  return [...lines, ...remarks(data)];
}

async function save(source: Source | undefined, path?: string): Promise<void> {
  if (path === undefined) return;
  if (!source?.plan) throw new Error(`This input is read without guessing, so there is no plan to save as ${path}.`);
  await writeResult(path, [`${JSON.stringify(source.plan, null, 2)}\n`]);
  note(`Saved the plan as ${path}`);
}

async function inspect(source: string[], flags: Flags): Promise<void> {
  const { savePlan, saveItemsPlan } = flags;
  if (saveItemsPlan !== undefined && flags.items === undefined)
    throw new Error('--save-items-plan needs --items FILE.');
  const outputs = [savePlan, saveItemsPlan].filter((path) => path !== undefined);
  for (const [i, path] of outputs.entries()) await checkOutput(path, source, flags, ...outputs.slice(0, i));
  const items = await readItemFile(flags);
  const data = await readData(source, flags, items);
  await save(data.source, savePlan);
  await save(items?.source, saveItemsPlan);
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
    .option('--save-plan <file>', 'keep how the log was read, so that --plan reads later exports the same way')
    .option('--save-items-plan <file>', 'the same for --items, and --items-plan')
    .addOption(attributesFlag())
    .option('--sequences', "print each user's items as a line of JSON")
    .option('--json', 'print the result as JSON');
  addDataFlags(command).action(inspect);
}
