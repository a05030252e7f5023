import { leaveOneOut, repeatShare, summarize, type Dataset, type Split } from '@rec/data';
import type { Prediction, RankingOptions, Recommender } from '@rec/models';
import { Option, type Command } from 'commander';
import type { Experiment } from '../compare/assess';
import { Journal, prepareJournal } from '../compare/journal';
import { assessAll, type Contender } from '../compare/line-up';
import { outcomeOf, type Outcome } from '../compare/outcome';
import { queriesForTgh, someQueries } from '../compare/samples';
import { sideThreadFor } from '../compare/side-thread';
import { withEmbeddings } from '../embed';
import { addDataFlags, announce, DATA_ARGUMENT, readData, readItemFile, type DataFlags } from '../flags/data';
import {
  addModelFlags,
  BASELINES,
  budgetFlag,
  MODEL_NAMES,
  modelOptions,
  planModels,
  type ModelFlags,
} from '../flags/model';
import { checkOutput, writeResult } from '../flags/output-file';
import { list, wholeNumber } from '../flags/parsers';
import { addSplitFlags, splitData, type SplitFlags } from '../flags/split';
import { catchInterrupts, INTERRUPTED, isInterrupt } from '../interrupt';
import { defaultModelWarning } from '../output/advice';
import { repeatRows, resultTables, sliceRows, varietyRows } from '../output/results';
import { counted, note, print, printJson, table } from '../output/text';
import { onFirstRank } from '../ranks';
import type { Plan } from '../search/plan';
import { sharedDislike } from '../search/search';

interface Flags
  extends DataFlags, ModelFlags, SplitFlags, Pick<RankingOptions, 'sampled' | 'sampleBy' | 'requestTime'> {
  model?: string[];
  from?: string;
  out?: string;
  predictions?: string;
  report?: string;
  checkpoint?: string;
  resume?: boolean;
  seeds?: number;
  k?: number[];
  includeSeen?: boolean;
  excludeSeen?: boolean;
  refit?: boolean;
  details?: boolean;
  json?: boolean;
}

const EXAMPLES = 4;

/** A saved model that was trained by leave-one-out is tested so, even where the default is now another split. */
function splitFor(data: Dataset, flags: Flags, saved?: Recommender): Split {
  const single = saved && data.baskets && flags.split === undefined ? leaveOneOut(data) : undefined;
  const isSingle = single && saved!.wasTrainedOn(single.train, single.valid);
  const split = splitData(data, isSingle ? { ...flags, split: 'leave-one-out' } : flags);
  if (split.test.user.length === 0) {
    const needs =
      flags.split === 'last-basket'
        ? 'last-basket needs users with three baskets'
        : 'leave-one-out needs users with three events';
    throw new Error(`There is nothing to test on: ${needs} or more.`);
  }
  if (!saved || saved.wasTrainedOn(split.train, split.valid)) return split;
  throw new Error(
    `${flags.from} was not trained and validated on exactly this split, so it may have seen the test events. ` +
      'Test a model saved by rec evaluate --out without --refit, with the same data and split flags.',
  );
}

async function checkFlags(source: string[], flags: Flags, names: string[]): Promise<void> {
  const { out, predictions, report, sampled, sampleBy, seeds = 1 } = flags;
  if (sampleBy && !sampled) throw new Error('--sample-by needs --sampled N.');
  if (flags.refit && flags.from !== undefined)
    throw new Error('--refit trains again after validation, so it cannot test a saved model. Leave out --from.');
  if (out !== undefined && names.length === 0)
    throw new Error('--out saves a model that this command trains: name one with --model.');
  if (seeds > 1 && names.length === 0)
    throw new Error('--seeds repeats the training, and a saved model is not trained: name one with --model.');
  if (flags.resume && flags.checkpoint === undefined) throw new Error('--resume needs --checkpoint FOLDER.');
  const outputs = [out, predictions, report].filter((path) => path !== undefined);
  for (const [i, path] of outputs.entries()) await checkOutput(path, source, flags, ...outputs.slice(0, i));
  if (flags.checkpoint !== undefined) await onFirstRank(() => prepareJournal(flags.checkpoint!, flags.resume ?? false));
}

/** The saved model, those that the user named, and then the baselines. */
function lineUp(
  plans: Plan[],
  names: string[],
  saved: Recommender | undefined,
  { train, valid, test }: Split,
  flags: Flags,
): Contender[] {
  const { out, predictions } = flags;
  const hasRepeats = repeatShare(valid) > 0 || repeatShare(test) > 0;
  const useful = plans.filter(({ model }) => model !== 'topfreq' || hasRepeats || names.includes(model));
  const planned = useful.map((plan): Contender => {
    const named = names.includes(plan.model);
    return { plan, named, extras: { maxQueries: plan.model === 'tgh' && !named ? queriesForTgh(train) : undefined } };
  });
  const contenders: Contender[] = saved ? [{ saved, named: true, extras: {} }, ...planned] : planned;
  if (out !== undefined) planned[0].extras.onFitted = (model) => model.save(out);
  const asLine = (prediction: Prediction): string => `${JSON.stringify(prediction)}\n`;
  if (predictions !== undefined)
    contenders[0].extras.onPredictions = (all) => writeResult(predictions, all.map(asLine));
  planned[0].extras.outputs = [out, saved ? undefined : predictions].filter((path) => path !== undefined);
  return contenders;
}

function inWords(outcome: Outcome, { cutoffs, test }: Experiment, details?: boolean): string[] {
  const { queries, protocol, remarks, verdict } = outcome;
  return [
    `Test set of ${counted(queries, 'case')}: ${protocol}, epoch chosen on validation. ± holds the 95% interval.`,
    ...remarks,
    ...resultTables(outcome, cutoffs, test),
    ...(outcome.results[0].repeats.share > 0 ? ['', ...table(repeatRows(outcome))] : []),
    ...(details ? [sliceRows, varietyRows].flatMap((rows) => ['', ...table(rows(outcome))]) : []),
    '',
    ...verdict.text,
  ];
}

async function evaluateModels(source: string[], flags: Flags): Promise<void> {
  const { from, report, k = [10], seeds = 1, sampled, sampleBy, requestTime } = flags;
  const names = flags.model ?? (from === undefined ? ['sasrec'] : []);
  const plans = await planModels([...new Set([...names, ...BASELINES])], flags);
  await checkFlags(source, flags, names);
  const baselines = plans.filter(({ model }) => !names.includes(model));
  // Only the main thread writes to a checkpoint.
  const sideThread = flags.checkpoint === undefined ? sideThreadFor(baselines) : undefined;
  const itemFile = await readItemFile(flags);
  const data = announce(await readData(source, flags, itemFile));
  const { load } = await import('@rec/models');
  const saved = from === undefined ? undefined : await load(from, { threads: flags.threads, device: flags.device });
  const split = splitFor(data, flags, saved);
  const items = await withEmbeddings(itemFile, data, flags);
  const excludeSeen = !flags.includeSeen && (flags.excludeSeen ?? split.test.excludeSeen ?? true);
  const poorChoice = flags.model === undefined && !saved ? defaultModelWarning(data) : undefined;
  if (poorChoice) note(`warning: ${poorChoice}`);

  const dislikedBelow = (saved?.options.dislikedBelow as number | undefined) ?? sharedDislike(plans);
  const experiment: Experiment = {
    ...split,
    items,
    seeds,
    refit: flags.refit ?? false,
    ranking: { excludeSeen, sampled, sampleBy, requestTime, dislikedBelow },
    cutoffs: [...new Set(k)],
    k: k.includes(10) ? 10 : k[0],
    examples: report === undefined ? undefined : someQueries(split.test, EXAMPLES, dislikedBelow),
  };
  const config =
    flags.config === undefined
      ? undefined
      : { path: flags.config, options: (await modelOptions({ config: flags.config })).own };
  if (flags.checkpoint !== undefined) {
    experiment.journal = new Journal(flags.checkpoint, { split, items, ranking: experiment.ranking, k: experiment.k });
    experiment.signal = catchInterrupts();
  }
  const { entries, failures } = await assessAll(lineUp(plans, names, saved, split, flags), experiment, sideThread);
  const outcome = outcomeOf(entries, failures, experiment);

  const { protocol, backend, queries, warnings, remarks, verdict, results } = outcome;
  if (flags.json)
    await printJson({ data: summarize(data), protocol, backend, queries, warnings, remarks, verdict, results });
  else await print(inWords(outcome, experiment, flags.details));
  if (report !== undefined) {
    const { reportPage } = await import('../report/page');
    const page = await reportPage(outcome, experiment, { source: source[0], words: process.argv.slice(2), config });
    await writeResult(report, [page]);
    note(`Wrote ${report}`);
  }
  const failed = failures.find(({ named }) => named);
  if (failed) throw new Error(`${failed.model} failed, and the results are without it. ${failed.error}`);
}

async function evaluateOrPause(source: string[], flags: Flags): Promise<void> {
  try {
    await evaluateModels(source, flags);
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
    .description('split the data, train, and compare with the baselines: popularity, tgh, topfreq and pctm')
    .option('--model <names>', `any of ${MODEL_NAMES}; default: sasrec`, list)
    .option('--report <file>', 'write the comparison as one HTML page, with charts')
    .option('--seeds <n>', 'train each model with n seeds, counting up from --seed; default: 1', wholeNumber(1))
    .option('--from <file>', 'test a model saved by --out')
    .option('--out <file>', 'save the first model')
    .option('--predictions <file>', "write the first model's list and the true items of each test case, as JSON Lines")
    .option('--checkpoint <folder>', 'keep finished models, search trials and epochs there, for --resume')
    .option('--resume', 'go on from the checkpoint')
    .option('--k <list>', 'the cut-offs; default: 10', (text) => list(text).map(wholeNumber(1)))
    .option('--include-seen', 'rank the items of the history too; the default for last-basket')
    .addOption(new Option('--exclude-seen', 'leave them out; the default for other splits').conflicts('includeSeen'))
    .option('--refit', 'after validation, let every model learn from the validation events too')
    .option('--sampled <n>', 'rank against n sampled negatives, not the whole catalogue', wholeNumber(1))
    .addOption(new Option('--sample-by <how>', 'default: uniform').choices(['uniform', 'popularity']))
    .addOption(
      new Option('--request-time <which>', 'the time given to a model that reads times; default: last-event').choices([
        'last-event',
        'target',
      ]),
    )
    .addOption(budgetFlag())
    .option('--details', 'also print results by head, tail and length, and what the lists are like')
    .option('--json', 'print the result as JSON');
  addDataFlags(addSplitFlags(addModelFlags(command))).action(evaluateOrPause);
}
