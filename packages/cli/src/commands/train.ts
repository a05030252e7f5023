import { summarize } from '@rec/data';
import type { FitSummary, Recommender, UpdateOptions } from '@rec/models';
import type { Command } from 'commander';
import { existsSync } from 'node:fs';
import { addDataFlags, announce, readData, readItemFile, type DataFlags } from '../flags/data';
import {
  addModelFlags,
  createModels,
  MODEL_NAMES,
  modelOptions,
  type ModelFlags,
  type PlacementFlags,
} from '../flags/model';
import { checkOutput } from '../flags/output-file';
import { redraw, trainingProgress } from '../output/progress';
import { counted, duration, note, print, printJson } from '../output/text';

interface Flags extends DataFlags, ModelFlags {
  out: string;
  model?: string;
  from?: string;
  since?: string;
  checkpoint?: string;
  resume?: boolean;
  json?: boolean;
}

const INTERRUPTED = 130;

function checkCheckpoint({ checkpoint, resume }: Flags): void {
  if (checkpoint === undefined) {
    if (resume) throw new Error('--resume needs --checkpoint FILE.');
  } else if (!existsSync(checkpoint)) {
    if (resume) note(`There is no ${checkpoint} yet, so training starts from the beginning.`);
  } else if (!resume) {
    throw new Error(`${checkpoint} exists. Pass --resume to go on from it, or delete it to start again.`);
  }
}

function describe({ epochs, bestEpoch, seconds, history, protocol }: FitSummary): string[] {
  if (epochs === 0) return [];
  const score = history[bestEpoch - 1].valid?.['ndcg@10'];
  const kept =
    score === undefined
      ? 'The data is too small to validate on.'
      : `Kept epoch ${bestEpoch}: NDCG@10 ${score.toFixed(4)} (${protocol}).`;
  return [`Trained ${counted(epochs, 'epoch')} in ${duration(seconds)}. ${kept}`];
}

async function keepAfterInterrupt(model: Recommender, { out, checkpoint }: Flags): Promise<void> {
  process.exitCode = INTERRUPTED;
  if (model.trained) await model.save(out);
  note(
    model.trained
      ? `Interrupted. The best model so far is in ${out}.`
      : 'Interrupted before the first epoch ended, so there is no model.',
  );
  if (checkpoint) note(`Add --resume to go on from ${checkpoint}.`);
}

/** The model to train and, if it is a saved one, the options of its update. */
async function openModel(flags: Flags): Promise<{ model: Recommender; update?: UpdateOptions }> {
  const { from, since, model: name } = flags;
  if (from === undefined) {
    if (since !== undefined) throw new Error('--since needs --from FILE, the model to update.');
    return { model: (await createModels([name ?? 'sasrec'], flags))[0] };
  }
  const { threads, device, epochs, learningRate, dropout, ...fixed } = (await modelOptions(flags)).all;
  const [refused] = Object.keys(fixed);
  if (refused)
    throw new Error(
      `With --from, the model keeps its options: only epochs, learningRate and dropout can be set, not ${refused}.`,
    );
  const model = await (await import('@rec/models')).load(from, { threads, device } as PlacementFlags);
  if (name !== undefined && name !== model.name)
    throw new Error(`${from} holds ${model.name}, not ${name}. Leave --model out.`);
  return { model, update: { since, epochs, learningRate, dropout } as UpdateOptions };
}

async function train(source: string, flags: Flags): Promise<void> {
  const { out, checkpoint } = flags;
  const { model, update } = await openModel(flags);
  await checkOutput(out, source, flags);
  checkCheckpoint(flags);
  const items = await readItemFile(flags);
  // An update's item file may list only items that are not in its events.
  const data = announce(await readData(source, flags, update ? undefined : items));
  const known = update ? model.items.length : 0;

  const interrupt = new AbortController();
  // npx passes Ctrl-C on although the terminal has already sent it, so a second signal must not kill us.
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => interrupt.abort());
  let summary: FitSummary;
  try {
    const options = { ...trainingProgress(model.name), items, checkpoint, signal: interrupt.signal };
    summary = await (update ? model.update(data, { ...options, ...update }) : model.fit(data, options)).finally(() =>
      redraw(),
    );
  } catch (error) {
    if (error === interrupt.signal.reason) return keepAfterInterrupt(model, flags);
    throw error;
  }
  await model.save(out);
  if (flags.json)
    await printJson({
      data: summarize(data),
      model: model.name,
      out,
      backend: model.backend,
      options: model.options,
      ...summary,
    });
  else
    await print([
      ...(update ? [`Added ${counted(model.items.length - known, 'item')}.`] : []),
      ...describe(summary),
      `Saved ${model.name} as ${out}`,
    ]);
}

export function addTrain(program: Command): void {
  const command = program
    .command('train')
    .description('train a model for production, on all the data')
    .argument('<data>', 'a file of events, or the name of a public data set')
    .requiredOption('--out <file>', 'where to save the model')
    .option('--model <name>', `one of ${MODEL_NAMES}; default: sasrec`)
    .option('--from <file>', 'go on from a saved model; the data holds whole histories')
    .option('--since <date>', 'with --from: the time from which events are new; default: all are')
    .option('--checkpoint <file>', "save the trainer's whole state after each epoch")
    .option('--resume', 'go on from the checkpoint')
    .option('--json', 'print the result as JSON');
  addDataFlags(addModelFlags(command)).action(train);
}
