import { summarize } from '@rec/data';
import type { CompareOptions, Comparison } from '@rec/workflow';
import { COMPARING } from '@rec/workflow/internal';
import { Option, type Command } from 'commander';
import { addDataFlags, announce, DATA_ARGUMENT, readData, readItemFile, type DataFlags } from '../flags/data';
import { flagOf } from '../flags/declared';
import { addModelFlags, choiceOf, withEmbeddings, type ModelFlags } from '../flags/model';
import { checkOutput, writeResult } from '../flags/output-file';
import { list, wholeNumber } from '../flags/parsers';
import { addSplitFlags, splitterOf, type SplitFlags } from '../flags/split';
import { catchInterrupts, INTERRUPTED, isInterrupt } from '../interrupt';
import { showProgress } from '../output/progress';
import { inWords } from '../output/results';
import { note, print, printJson } from '../output/text';

/** Each of these flags is the option of the same name. */
const PASSED_ON = [
  'k',
  'seeds',
  'refit',
  'sampled',
  'sampleBy',
  'requestTime',
  'days',
  'checkpoint',
  'resume',
] as const;

interface Flags extends DataFlags, ModelFlags, SplitFlags, Pick<CompareOptions, (typeof PASSED_ON)[number]> {
  model?: string[];
  from?: string;
  out?: string;
  predictions?: string;
  report?: string;
  includeSeen?: boolean;
  excludeSeen?: boolean;
  details?: boolean;
  json?: boolean;
}

async function optionsOf(flags: Flags): Promise<CompareOptions> {
  const { from, threads, device, split, testFrom } = flags;
  const { load } = await import('@rec/models');
  const saved = from === undefined ? undefined : await load(from, { threads, device });
  return {
    ...choiceOf(flags),
    ...Object.fromEntries(PASSED_ON.map((name) => [name, flags[name]])),
    models: saved ? [saved, ...(flags.model ?? [])] : flags.model,
    split: splitterOf(flags) ?? split,
    dates: split === 'replay' && testFrom !== undefined ? [testFrom] : flags.dates,
    excludeSeen: flags.includeSeen ? false : flags.excludeSeen,
    save: flags.out,
    predictions: flags.predictions !== undefined,
    onProgress: showProgress(),
  };
}

/** Of a replay, only the next orders are written, as the printed `queries` count those. */
function predictionLines({ predictions = [] }: Comparison): string[] {
  return predictions
    .filter(({ question = 'next' }) => question === 'next')
    .map(({ user, items, targets, date }) => `${JSON.stringify({ user, items, targets, date })}\n`);
}

async function evaluate(source: string[], flags: Flags): Promise<void> {
  const { out, predictions, report, config } = flags;
  const { checkComparison, compare } = await import('@rec/workflow');
  const options = await optionsOf(flags);
  checkComparison(options);
  const outputs = [out, predictions, report].filter((path) => path !== undefined);
  for (const [i, path] of outputs.entries()) await checkOutput(path, source, flags, ...outputs.slice(0, i));
  const itemFile = await readItemFile(flags);
  const data = announce(await readData(source, flags, itemFile));
  const items = await withEmbeddings(itemFile, data, flags);
  const signal = flags.checkpoint === undefined ? undefined : catchInterrupts();
  const found = await compare(data, { ...options, items, signal });

  const { protocol, backend, queries, warnings, remarks, verdict, results, questions, windows } = found;
  const facts = { protocol, backend, queries, warnings, remarks, verdict, windows, questions, results };
  await (flags.json ? printJson({ data: summarize(data), ...facts }) : print(inWords(found, flags.details)));
  if (predictions !== undefined && found.predictions) await writeResult(predictions, predictionLines(found));
  if (report !== undefined) {
    const { reportPage } = await import('../report/page');
    const words = process.argv.slice(2);
    const settings = config === undefined ? undefined : { path: config, options: choiceOf({ config }).options };
    await writeResult(report, [await reportPage(found, { source: source[0], data, items, words, config: settings })]);
    note(`Wrote ${report}`);
  }
  const failed = found.failures.find(({ named }) => named);
  if (failed) throw new Error(`${failed.model} failed, and the results are without it. ${failed.error}`);
}

async function evaluateOrPause(source: string[], flags: Flags): Promise<void> {
  try {
    await evaluate(source, flags);
  } catch (error) {
    if (!isInterrupt(error) || flags.checkpoint === undefined) throw error;
    note(`Interrupted. The work so far is in ${flags.checkpoint}. Add --resume to go on from it.`);
    process.exitCode = INTERRUPTED;
  }
}

export function addEvaluate(program: Command): void {
  const command = program
    .command('evaluate')
    .argument('<data...>', DATA_ARGUMENT)
    .description('test a model on events that it has not seen, beside best-sellers and other simple methods')
    .option('--model <names>', 'any that rec models lists, with commas between; default: auto', list)
    .option('--report <file>', 'write the comparison as one HTML page, with charts')
    .option('--json', 'print the result as JSON')
    .option('--details', 'also print more metrics, results by head, tail and length, and what the lists are like')
    .addOption(flagOf('--k <list>', COMPARING.k).argParser((text) => list(text).map(wholeNumber(1))))
    .addOption(flagOf('--seeds <n>', COMPARING.seeds))
    .option('--from <file>', 'test a model saved by --out')
    .addOption(flagOf('--out <file>', COMPARING.save))
    .option('--predictions <file>', "write the first model's list and the true items of each test case, as JSON Lines")
    .addOption(flagOf('--checkpoint <folder>', COMPARING.checkpoint))
    .addOption(flagOf('--resume', COMPARING.resume))
    .addOption(flagOf('--exclude-seen', COMPARING.excludeSeen))
    .addOption(new Option('--include-seen', 'rank them too').conflicts('excludeSeen'))
    .addOption(flagOf('--refit', COMPARING.refit))
    .addOption(flagOf('--sampled <n>', COMPARING.sampled))
    .addOption(flagOf('--sample-by <how>', COMPARING.sampleBy))
    .addOption(flagOf('--request-time <which>', COMPARING.requestTime));
  addDataFlags(addSplitFlags(addModelFlags(command), { replays: true })).action(evaluateOrPause);
}
