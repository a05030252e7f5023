import type { Command } from 'commander';
import { choiceOf, type ModelFlags } from '../flags/model';
import { catchInterrupts, INTERRUPTED, isInterrupt } from '../interrupt';
import { note, print, printJson } from '../output/text';
import { databaseOf, withSite } from './address';

interface Flags extends ModelFlags {
  db?: string;
  out?: string;
  model?: string;
  force?: boolean;
  json?: boolean;
}

type Action<Own> = (source: string[], flags: Own, command: Command) => Promise<void>;

/** The status of a training that ran well, but whose model was not published. */
const REFUSED = 3;
/** The others are about files, or about a search, and a site has neither. */
const SUITED = ['db', 'force', 'json', 'model', 'set', 'config', 'epochs', 'seed', 'threads', 'device'];

async function trainOnSite(address: string, flags: Flags, command: Command): Promise<void> {
  const unsuited = command.options.find(
    (flag) => command.getOptionValueSource(flag.attributeName()) === 'cli' && !SUITED.includes(flag.attributeName()),
  );
  const extra = unsuited?.long ?? (command.args.length > 0 && 'a file of events');
  if (extra) throw new Error(`A site trains on what rec import has put in its database, so leave out ${extra}.`);
  const { model, force, json, device } = flags;
  const { options, ...own } = await choiceOf(flags);
  const given = Object.fromEntries(Object.entries(own).filter(([, value]) => value !== undefined));
  await withSite(address, { create: false, device }, async (site) => {
    const signal = catchInterrupts();
    const onProgress = (step: string): void => note(`${step}.`);
    try {
      const result = await site.train({ model, options: { ...options, ...given }, force, signal, onProgress });
      const outcome = result.published ? 'Published' : 'Refused';
      const heading = result.skipped ? 'Nothing was trained.' : `${outcome} version ${result.version} in ${site.name}.`;
      await (json ? printJson(result) : print([heading, result.reason]));
      if (!result.published && !result.skipped) process.exitCode = REFUSED;
    } catch (error) {
      if (!signal.aborted && !isInterrupt(error)) throw error;
      note('Interrupted, so nothing was published.');
      process.exitCode = INTERRUPTED;
    }
  });
}

/** The action of rec train: on a site, or else on files. */
export function orOnSite<Own extends Flags>(trainOnFiles: Action<Own>): Action<Own> {
  return (source, flags, command) => {
    const address = source.length === 0 && flags.out === undefined ? databaseOf(flags.db) : flags.db;
    if (address !== undefined) return trainOnSite(address, flags, command);
    if (source.length === 0) command.error("error: missing required argument 'data'");
    if (flags.out === undefined) command.error("error: required option '--out <file>' not specified");
    if (flags.force) command.error('error: --force is for a site, so it needs --db.');
    return trainOnFiles(source, flags, command);
  };
}
