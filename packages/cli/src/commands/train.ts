import { summarize, type Id } from '@rec/data';
import { checkWritable } from '@rec/data/internal/files';
import type { FitSummary, Recommender, SaveOptions, UpdateOptions } from '@rec/models';
import type { Search, SearchOptions } from '@rec/workflow';
import { DEFAULT_MODEL } from '@rec/workflow/internal';
import { Option, type Command } from 'commander';
import { existsSync } from 'node:fs';
import { addDataFlags, announce, DATA_ARGUMENT, readData, readItemFile, type DataFlags } from '../flags/data';
import { addModelFlags, choiceOf, withEmbeddings, type ModelFlags } from '../flags/model';
import { checkOutput } from '../flags/output-file';
import { lists } from '../flags/parsers';
import { attributesFlag, checkAttributesFlag } from '../flags/rules';
import { catchInterrupts, INTERRUPTED, isInterrupt } from '../interrupt';
import { explain } from '../output/errors';
import { redraw, showProgress, trainingProgress } from '../output/progress';
import { counted, duration, note, print, printJson } from '../output/text';
import { onFirstRank } from '../ranks';
import { orOnSite } from '../site/train';
import { saveUnfinished } from '../unfinished';

interface Flags extends DataFlags, ModelFlags, SaveOptions {
  out: string;
  model?: string;
  from?: string;
  since?: string;
  checkpoint?: string;
  resume?: boolean;
  never?: string[];
  json?: boolean;
}

async function checkCheckpoint(model: string, { checkpoint, resume }: Flags): Promise<void> {
  if (checkpoint === undefined) {
    if (resume) throw new Error('--resume needs --checkpoint FILE.');
    return;
  }
  const { MODELS } = await import('@rec/models');
  if (!MODELS[model].declaration.trainsInEpochs)
    return note(`${model} learns in one pass, so ${checkpoint} is neither read nor written.`);
  await checkWritable(checkpoint);
  if (!existsSync(checkpoint)) {
    if (resume) note(`There is no ${checkpoint} yet, so training starts from the beginning.`);
  } else if (!resume) {
    throw new Error(`${checkpoint} exists. Pass --resume to go on from it, or delete it to start again.`);
  } else {
    note(`Going on from ${checkpoint}. The epochs that it holds are kept, and count towards --epochs.`);
  }
}

function describe(
  { epochs, bestEpoch, seconds, history, protocol, findings }: FitSummary,
  isUpdate: boolean,
): string[] {
  if (findings) return [`Trained in ${duration(seconds)}.`, ...findings];
  if (epochs === 0) return [];
  const score = history[bestEpoch - 1].valid?.['ndcg@10'];
  const unvalidated = isUpdate ? 'No events were held back to validate on.' : 'The data is too small to validate on.';
  const kept =
    score === undefined ? unvalidated : `Kept epoch ${bestEpoch}: NDCG@10 ${score.toFixed(4)} (${protocol}).`;
  return [`Trained ${counted(epochs, 'epoch')} in ${duration(seconds)}. ${kept}`];
}

async function bytesOf(model: Recommender, { never = [], quantize }: Flags): Promise<Uint8Array> {
  await model.removeItems(never);
  return model.toBytes({ quantize });
}

/** Saves the best epoch or, if there is none yet, the best trial of the search. */
async function keepAfterInterrupt(flags: Flags, best?: Recommender, trial?: Uint8Array): Promise<void> {
  const { out, checkpoint } = flags;
  // A checkpoint means that an earlier run got further than the search.
  if (!best && trial && checkpoint !== undefined && existsSync(checkpoint))
    return note(`Interrupted before training went on. ${out} is as it was.`);
  if (!best && !trial) return note('Interrupted before the first epoch or trial ended, so nothing was saved.');
  const where = await saveUnfinished(out, best ? await bytesOf(best, flags) : trial!);
  note(`Interrupted. The best ${best ? 'model' : 'trial'} so far is in ${where}`);
}

async function keepAfterFailure(flags: Flags, best: Recommender): Promise<void> {
  note(`Training failed. The best model so far is in ${await saveUnfinished(flags.out, await bytesOf(best, flags))}`);
}

/** An id that is in no catalogue is kept all the same, as an update may bring it, but it may be misspelt. */
function warnOfUnknown(never: string[], catalogues: (readonly Id[])[]): void {
  const known = new Set(catalogues.flat().map(String));
  const unknown = never.filter((id) => !known.has(id));
  if (unknown.length > 0) note(`warning: --never names ids that are not in the data: ${unknown.join(', ')}.`);
}

/** A new model's options, some of which may be searched, or a saved model and the options of its update. */
type Subject =
  { plan: SearchOptions; saved?: never; update?: never } | { plan?: never; saved: Recommender; update: UpdateOptions };

async function openSubject(flags: Flags): Promise<Subject> {
  const { from, since, model: name } = flags;
  if (from === undefined) {
    if (since !== undefined) throw new Error('--since needs --from FILE, the model to update.');
    const plan = { model: name, ...choiceOf(flags) };
    (await import('@rec/workflow')).checkSearch(plan);
    return { plan };
  }
  if (flags.budget)
    throw new Error('With --from, the model keeps its options, so there is no search for --budget to limit.');
  const { options, ...own } = choiceOf(flags);
  const given = Object.entries(own).filter(([, value]) => value !== undefined);
  const { threads, device, epochs, learningRate, dropout, ...fixed } = { ...options, ...Object.fromEntries(given) };
  const [refused] = Object.keys(fixed);
  if (refused)
    throw new Error(
      `With --from, the model keeps its options: only epochs, learningRate and dropout can be set, not ${refused}.`,
    );
  const model = await (await import('@rec/models')).load(from, { threads, device } as ModelFlags);
  if (name !== undefined && name !== model.name)
    throw new Error(`${from} holds ${model.name}, not ${name}. Leave --model out.`);
  return { saved: model, update: { since, epochs, learningRate, dropout } as UpdateOptions };
}

async function train(source: string[], flags: Flags): Promise<void> {
  const { out, checkpoint, quantize } = flags;
  flags.never ??= [];
  const { never } = flags;
  checkAttributesFlag(flags);
  const { plan, saved, update } = await openSubject(flags);
  await checkOutput(out, source, flags);
  await onFirstRank(() => checkCheckpoint(saved?.name ?? flags.model ?? DEFAULT_MODEL, flags));
  const itemFile = await readItemFile(flags);
  // An update's item file may list only items that are not in its events.
  const data = announce(await readData(source, flags, update ? undefined : itemFile));
  const items = await withEmbeddings(itemFile, data, flags, saved);
  const known = saved?.items.length ?? 0;
  const trainings = saved?.info().trainedOn.length ?? 0;
  if (never.length > 0) warnOfUnknown(never, [data.items.ids, items?.ids.ids ?? [], saved?.items ?? []]);

  const signal = catchInterrupts();
  let bestTrial: { score: number; bytes: Uint8Array } | undefined;
  const onTrial = async (trial: Recommender, score: number): Promise<void> => {
    if (!bestTrial || score > bestTrial.score) bestTrial = { score, bytes: await bytesOf(trial, flags) };
  };
  let model: Recommender | undefined;
  let search: Search | undefined;
  let summary: FitSummary;
  try {
    ({ model, search } = plan
      ? await (
          await import('@rec/workflow')
        ).search(data, { ...plan, items, signal, onTrial, onProgress: showProgress() })
      : { model: saved, search: undefined });
    const options = { ...trainingProgress(model.name), items, checkpoint, signal };
    summary = await (update ? saved.update(data, { ...options, ...update }) : model.fit(data, options)).finally(() =>
      redraw(),
    );
  } catch (error) {
    // An abort whose checkpoint cannot be written rejects with that error.
    const isAbort = isInterrupt(error);
    // A saved model whose update finished no epoch is still the old one.
    const best = model?.trained && model.info().trainedOn.length > trainings ? model : undefined;
    if (isAbort || signal.aborted) await onFirstRank(() => keepAfterInterrupt(flags, best, bestTrial?.bytes));
    else if (best) await onFirstRank(() => keepAfterFailure(flags, best)).catch((failure) => note(explain(failure)));
    if (!isAbort) throw error;
    if (model && checkpoint) note(`Add --resume to go on from ${checkpoint}.`);
    process.exitCode = INTERRUPTED;
    return;
  }
  await model.removeItems(never);
  await model.save(out, { quantize });
  if (flags.json)
    await printJson({
      data: summarize(data),
      model: model.name,
      out,
      backend: model.backend,
      options: model.options,
      ...summary,
      search,
    });
  else
    await print([
      ...(update ? [`Added ${counted(model.items.length - known, 'item')}.`] : []),
      ...describe(summary, Boolean(update)),
      `Saved ${model.name} as ${out}`,
    ]);
}

export function addTrain(program: Command): void {
  const command = program
    .command('train')
    .description('train a model for production, on all the data')
    .argument('[data...]', DATA_ARGUMENT)
    .option('--out <file>', 'where to save the model')
    .option('--db <site>', "train on a site's database, and publish there; default with no data: REC_DATABASE_URL")
    .option('--force', 'with --db: publish the model whatever it scores')
    .option('--model <name>', `one that rec models lists; default: ${DEFAULT_MODEL}, which suits any log`)
    .option('--from <file>', 'update a saved model, from the whole log or only its new events')
    .option(
      '--since <date>',
      'with --from: the time from which events are new; default: those that the model has not learned',
    )
    .option('--checkpoint <file>', "save the trainer's whole state after each epoch")
    .option('--resume', 'go on from the checkpoint')
    .addOption(attributesFlag())
    .option('--never <ids>', 'items never to recommend, such as POST,DISCOUNT (repeatable)', lists)
    .addOption(new Option('--quantize <type>', 'store the weights in a quarter of the size').choices(['int8']))
    .option('--json', 'print the result as JSON');
  addDataFlags(addModelFlags(command)).action(orOnSite(train));
}
