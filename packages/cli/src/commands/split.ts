import { writeSubsequences, type SubsequenceMode } from '@rec/data';
import { defaultHoldout } from '@rec/workflow/internal';
import { Option, type Command } from 'commander';
import { addDataFlags, announce, DATA_ARGUMENT, readData, readItemFile, type DataFlags } from '../flags/data';
import { checkOutput } from '../flags/output-file';
import { boolean, wholeNumber } from '../flags/parsers';
import { addSplitFlags, splitterOf, type SplitFlags } from '../flags/split';
import { showProgress } from '../output/progress';
import { counted, print, printJson } from '../output/text';

interface Flags extends DataFlags, SplitFlags {
  mode: SubsequenceMode;
  out: string;
  window?: number;
  step?: number;
  keepTail?: boolean;
  targets?: 'all' | 'last';
  json?: boolean;
}

async function split(source: string[], flags: Flags): Promise<void> {
  const { mode, out, window, step, keepTail, targets } = flags;
  await checkOutput(out, source, flags);
  const splitter = splitterOf(flags);
  const data = announce(await readData(source, flags, await readItemFile(flags)));
  const { train, test } = splitter?.(data) ?? defaultHoldout(data, { onProgress: showProgress() });
  const written = await writeSubsequences(train, out, { mode, window, step, keepTail, targets });
  if (flags.json) await printJson({ out, protocol: test.protocol, ...written });
  else
    await print([
      `Wrote ${counted(written.rows, 'row')} with ${counted(written.targets, 'target')} to ${out}, from the training part (${test.protocol}).`,
    ]);
}

export function addSplit(program: Command): void {
  const command = program
    .command('split')
    .description('write sub-sequences of the training part to a file')
    .argument('<data...>', DATA_ARGUMENT)
    .requiredOption('--mode <mode>', 'none, prefix, suffix, slide, slide-plus-full, slide-back or chunk')
    .requiredOption('--out <file>', 'a .txt, .jsonl, .csv or .tsv file, with or without .gz')
    .option('--window <n>', 'events in a window, counting the target', wholeNumber(2))
    .option('--step <n>', 'events between windows; default: 1', wholeNumber(1))
    .option('--keep-tail <true|false>', 'keep the events after the last window; default: true', boolean)
    .addOption(
      new Option('--targets <which>', 'a target at every position, or at the last; default: all').choices([
        'all',
        'last',
      ]),
    )
    .option('--json', 'print the result as JSON');
  addDataFlags(addSplitFlags(command, { replays: false })).action(split);
}
