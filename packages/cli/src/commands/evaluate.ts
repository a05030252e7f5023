import { summarize, type Split } from '@rec/data';
import { writeOutput } from '@rec/data/internal';
import type { Evaluation, RankingOptions, Recommender } from '@rec/models';
import { Option, type Command } from 'commander';
import { addDataFlags, announce, readData, readItemFile, type DataFlags } from '../flags/data';
import { addModelFlags, BASELINE, budgetFlag, MODEL_NAMES, planModels, type ModelFlags } from '../flags/model';
import { checkOutput } from '../flags/output-file';
import { list, wholeNumber } from '../flags/parsers';
import { addSplitFlags, splitData, type SplitFlags } from '../flags/split';
import { detailTables, resultTable, type Result } from '../output/results';
import { counted, note, print, printJson } from '../output/text';
import { isSearch } from '../search/plan';
import { describeSearch, fit, rehearse, search, sharedDislike } from '../search/search';

interface Flags
  extends DataFlags, ModelFlags, SplitFlags, Pick<RankingOptions, 'sampled' | 'sampleBy' | 'requestTime'> {
  model?: string[];
  from?: string;
  out?: string;
  predictions?: string;
  k?: number[];
  includeSeen?: boolean;
  details?: boolean;
  json?: boolean;
}

const UNTRAINED = { epochs: 0, bestEpoch: 0, seconds: 0, epochSeconds: 0 };

async function loadForTest(
  path: string,
  { train, valid }: Split,
  { threads, device }: ModelFlags,
): Promise<Recommender> {
  const model = await (await import('@rec/models')).load(path, { threads, device });
  if (model.wasTrainedOn(train, valid)) return model;
  throw new Error(
    `${path} was not trained and validated on exactly this split, so it may have seen the test events. ` +
      'Test a model saved by rec evaluate --out, with the same data and split flags.',
  );
}

async function evaluateModels(source: string, flags: Flags): Promise<void> {
  const {
    from,
    out,
    predictions,
    k = [10],
    sampled,
    sampleBy,
    requestTime,
    model: names = from ? [] : ['sasrec'],
  } = flags;
  if (sampleBy && !sampled) throw new Error('--sample-by needs --sampled N.');
  if (out !== undefined && names.length === 0)
    throw new Error('--out saves a model that this command trains: name one with --model.');
  const plans = await planModels([...new Set([...names, BASELINE])], flags);
  if (out !== undefined) await checkOutput(out, source, flags);
  if (predictions !== undefined) await checkOutput(predictions, source, flags, out);
  const items = await readItemFile(flags);
  const data = announce(await readData(source, flags, items));
  const split = splitData(data, flags);
  if (split.test.user.length === 0)
    throw new Error('There is nothing to test on: leave-one-out needs users with three events or more.');
  const saved = from === undefined ? undefined : await loadForTest(from, split, flags);

  const { evaluate } = await import('@rec/models');

  // The baseline goes first, so that a warning about the protocol comes before any long training.
  const models = plans.map((plan) => plan.create());
  const all = saved ? [saved, ...models] : models;
  const dislikedBelow = (saved?.options.dislikedBelow as number | undefined) ?? sharedDislike(plans);
  const ranking = { excludeSeen: !flags.includeSeen, sampled, sampleBy, requestTime, dislikedBelow };
  const order = [...all].sort((a, b) => Number(b.name === BASELINE) - Number(a.name === BASELINE));
  const results: Result[] = [];
  let first: Evaluation | undefined;
  let protocol = '';
  const task = { train: split.train, valid: split.valid, items, ranking, k: k.includes(10) ? 10 : k[0] };
  for (const plan of plans.filter(isSearch)) await rehearse(plan, task);
  for (const entry of order) {
    const plan = plans[models.indexOf(entry)];
    const found = plan && isSearch(plan) ? await search(plan, task) : undefined;
    if (found) note(describeSearch(plan.model, found));
    const { model, summary } =
      entry === saved
        ? { model: entry, summary: UNTRAINED }
        : (found?.winner ?? (await fit(plan.create(found?.best), task, plan.model)));
    if (plan) models[models.indexOf(entry)] = all[all.indexOf(entry)] = model;
    const { epochs, bestEpoch, seconds, epochSeconds } = summary;
    if (out !== undefined && model === models[0]) await model.save(out);
    const [valid, test] = [
      await evaluate(model, split.valid, { k, ...ranking }),
      await evaluate(model, split.test, {
        k,
        items,
        predictions: predictions !== undefined && model === all[0],
        ...ranking,
      }),
    ];
    if (test.predictions)
      await writeOutput(
        predictions!,
        test.predictions.map((line) => `${JSON.stringify(line)}\n`),
      );
    if (!first)
      for (const warning of test.warnings)
        note(`warning: ${warning}${warning.includes('seen items') ? ' Pass --include-seen to rank them.' : ''}`);
    first ??= test;
    // That of a model which reads times is the same, and goes on to say which time it was given.
    if (test.protocol.length > protocol.length) protocol = test.protocol;
    results[all.indexOf(model)] = {
      model: model.name,
      options: model.options,
      epochs,
      bestEpoch,
      seconds,
      epochSeconds,
      valid: valid.metrics,
      test: test.metrics,
      slices: test.slices,
      variety: test.variety,
    };
  }

  const { queries, warnings } = first!;
  const { backend } = all.find((model) => model.name !== BASELINE) ?? all[0];
  if (flags.json) await printJson({ data: summarize(data), protocol, backend, queries, warnings, results });
  else
    await print([
      `Test set of ${counted(queries, 'case')}: ${protocol}, epoch chosen on validation.`,
      ...resultTable(results, k, split),
      ...(flags.details ? detailTables(results, k) : []),
    ]);
}

export function addEvaluate(program: Command): void {
  const command = program
    .command('evaluate')
    .description('split the data, train, and test beside the popularity baseline')
    .argument('<data>', 'a file of events, or the name of a public data set')
    .option('--model <names>', `any of ${MODEL_NAMES}; default: sasrec`, list)
    .option('--from <file>', 'test a model saved by --out')
    .option('--out <file>', 'save the first model')
    .option('--predictions <file>', "write the first model's list and the true items of each test case, as JSON Lines")
    .option('--k <list>', 'the cut-offs; default: 10', (text) => list(text).map(wholeNumber(1)))
    .option('--include-seen', 'rank the items of the history too')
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
  addDataFlags(addSplitFlags(addModelFlags(command))).action(evaluateModels);
}
