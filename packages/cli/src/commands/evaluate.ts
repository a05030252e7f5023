import { summarize, type Split } from '@rec/data';
import type { Evaluation, FitSummary, RankingOptions, Recommender } from '@rec/models';
import { Option, type Command } from 'commander';
import { addDataFlags, announce, readData, type DataFlags } from '../flags/data';
import { addModelFlags, BASELINE, createModels, type ModelFlags } from '../flags/model';
import { checkOutput } from '../flags/output-file';
import { list, wholeNumber } from '../flags/parsers';
import { addSplitFlags, splitData, type SplitFlags } from '../flags/split';
import { redraw, trainingProgress } from '../output/progress';
import { counted, note, print, printJson, table } from '../output/text';

interface Flags extends DataFlags, ModelFlags, SplitFlags, Pick<RankingOptions, 'sampled' | 'sampleBy'> {
  model?: string[];
  from?: string;
  out?: string;
  k?: number[];
  includeSeen?: boolean;
  json?: boolean;
}

interface Result extends Omit<FitSummary, 'history'> {
  model: string;
  options: object;
  valid: Evaluation['metrics'];
  test: Evaluation['metrics'];
}

const UNTRAINED = { epochs: 0, bestEpoch: 0, seconds: 0, epochSeconds: 0 };

function resultTable(results: Result[], cutoffs: number[], { test }: Split): string[] {
  const severalTargets = test.end.some((end, query) => end - test.cut[query] > 1);
  const names = cutoffs.flatMap((k) =>
    ['hr', ...(severalTargets ? ['recall'] : []), 'ndcg', 'mrr'].map((name) => `${name}@${k}` as keyof Result['test']),
  );
  const rows = results.map(({ model, test, bestEpoch, epochs, seconds }) => [
    model,
    ...names.map((name) => test[name].toFixed(4)),
    ...(epochs > 0 ? [String(bestEpoch), String(epochs), seconds.toFixed(1)] : ['', '', '']),
  ]);
  return table([['model', ...names.map((name) => name.toUpperCase()), 'best epoch', 'epochs', 'seconds'], ...rows]);
}

async function loadForTest(path: string, { train, valid }: Split, threads?: number): Promise<Recommender> {
  const model = await (await import('@rec/models')).load(path, { threads });
  if (model.wasTrainedOn(train, valid)) return model;
  throw new Error(
    `${path} was not trained and validated on exactly this split, so it may have seen the test events. ` +
      'Test a model saved by rec evaluate --out, with the same data and split flags.',
  );
}

async function evaluateModels(source: string, flags: Flags): Promise<void> {
  const { from, out, k = [10], sampled, sampleBy, model: names = from ? [] : ['sasrec'] } = flags;
  if (sampleBy && !sampled) throw new Error('--sample-by needs --sampled N.');
  if (out !== undefined && names.length === 0)
    throw new Error('--out saves a model that this command trains: name one with --model.');
  const models = await createModels([...new Set([...names, BASELINE])], flags);
  if (out !== undefined) await checkOutput(out, source, flags);
  const data = announce(await readData(source, flags));
  const split = splitData(data, flags);
  if (split.test.user.length === 0)
    throw new Error('There is nothing to test on: leave-one-out needs users with three events or more.');
  const saved = from === undefined ? undefined : await loadForTest(from, split, flags.threads);

  const { evaluate } = await import('@rec/models');
  const ranking = { excludeSeen: !flags.includeSeen, sampled, sampleBy };
  // The baseline goes first, so that a warning about the protocol comes before any long training.
  const all = saved ? [saved, ...models] : models;
  const order = [...all].sort((a, b) => Number(b.name === BASELINE) - Number(a.name === BASELINE));
  const results: Result[] = [];
  let first: Evaluation | undefined;
  for (const model of order) {
    const fit = (): Promise<FitSummary> =>
      model.fit(split.train, { valid: split.valid, ranking, ...trainingProgress(model.name) }).finally(() => redraw());
    const { epochs, bestEpoch, seconds, epochSeconds } = model === saved ? UNTRAINED : await fit();
    if (out !== undefined && model === models[0]) await model.save(out);
    const [valid, test] = [
      await evaluate(model, split.valid, { k, ...ranking }),
      await evaluate(model, split.test, { k, ...ranking }),
    ];
    if (!first)
      for (const warning of test.warnings)
        note(`warning: ${warning}${warning.includes('seen items') ? ' Pass --include-seen to rank them.' : ''}`);
    first ??= test;
    results[all.indexOf(model)] = {
      model: model.name,
      options: model.options,
      epochs,
      bestEpoch,
      seconds,
      epochSeconds,
      valid: valid.metrics,
      test: test.metrics,
    };
  }

  const { protocol, queries, warnings } = first!;
  const { backend } = all.find((model) => model.name !== BASELINE) ?? all[0];
  if (flags.json) await printJson({ data: summarize(data), protocol, backend, queries, warnings, results });
  else
    await print([
      `Test set of ${counted(queries, 'case')}: ${protocol}, epoch chosen on validation.`,
      ...resultTable(results, k, split),
    ]);
}

export function addEvaluate(program: Command): void {
  const command = program
    .command('evaluate')
    .description('split the data, train, and test beside the popularity baseline')
    .argument('<data>', 'a file of events, or the name of a public data set')
    .option('--model <names>', 'from sasrec, gsasrec and popularity; default: sasrec', list)
    .option('--from <file>', 'test a model saved by --out')
    .option('--out <file>', 'save the first model')
    .option('--k <list>', 'the cut-offs; default: 10', (text) => list(text).map(wholeNumber(1)))
    .option('--include-seen', 'rank the items of the history too')
    .option('--sampled <n>', 'rank against n sampled negatives, not the whole catalogue', wholeNumber(1))
    .addOption(new Option('--sample-by <how>', 'default: uniform').choices(['uniform', 'popularity']))
    .option('--json', 'print the result as JSON');
  addDataFlags(addSplitFlags(addModelFlags(command))).action(evaluateModels);
}
