import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { groceryLog, groceryProducts } from './groceries';
import { printable } from './terminal';

/** What every example learns from. */
export interface Input {
  eventsFile: string;
  itemsFile?: string;
  /** Without it, a model trains until validation stops improving. */
  epochs?: number;
}

type Flags = Record<string, string | number | string[]>;

/** A folder that lasts as long as the process. */
export function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'rec-example-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

function generatedGroceries(log: string): Input {
  console.error('This grocery log is generated, not real. To use your own, name it: EVENTS [ITEMS].');
  const folder = temporaryFolder();
  const eventsFile = join(folder, 'orders.csv');
  const itemsFile = join(folder, 'products.csv');
  writeFileSync(eventsFile, log);
  writeFileSync(itemsFile, groceryProducts());
  return { eventsFile, itemsFile };
}

function wholeNumber(flag: string, text: unknown): number {
  if (!/^\d+$/.test(String(text))) throw new Error(`--${flag} must be a whole number, not '${text}'.`);
  return Number(text);
}

export function exitWithMessage(error: Error): never {
  console.error(process.env.REC_DEBUG ? error : `error: ${printable(error.message)}`);
  process.exit(1);
}

/**
 * Reads `[EVENTS [ITEMS]] [--epochs N]`, and a flag for each of `defaults`, where a list is a flag that may be repeated.
 * Without a file, the input is the generated grocery log. From here on, an error ends the process with its message.
 */
export function commandLine<Own extends Flags>(
  defaults = {} as Own,
  groceryEpochs = 12,
  generate = groceryLog,
): Input & Own {
  process.on('uncaughtException', exitWithMessage);
  const all: Flags = { ...defaults, epochs: 0 };
  const options = Object.fromEntries(
    Object.entries(all).map(([flag, value]) => [flag, { type: 'string', multiple: Array.isArray(value) } as const]),
  );
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (positionals.length > 2) throw new Error(`Name two files at most, EVENTS and ITEMS, not ${positionals.length}.`);
  const given = Object.entries(values).map(([flag, text]) => [
    flag,
    typeof all[flag] === 'number' ? wholeNumber(flag, text) : text,
  ]);
  const [eventsFile, itemsFile] = positionals;
  const input = eventsFile ? { eventsFile, itemsFile } : { ...generatedGroceries(generate()), epochs: groceryEpochs };
  return { ...defaults, ...input, ...Object.fromEntries(given) };
}
