import { summarize } from '@rec/data';
import type { FitSummary, Recommender } from '@rec/models';
import type { Command } from 'commander';
import { existsSync } from 'node:fs';
import { addDataFlags, announce, readData, type DataFlags } from '../flags/data';
import { addModelFlags, createModels, type ModelFlags } from '../flags/model';
import { checkOutput } from '../flags/output-file';
import { redraw, trainingProgress } from '../output/progress';
import { counted, duration, note, print, printJson } from '../output/text';

interface Flags extends DataFlags, ModelFlags {
  out: string;
  model: string;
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

async function train(source: string, flags: Flags): Promise<void> {
  const { out, checkpoint } = flags;
  const [model] = await createModels([flags.model], flags);
  await checkOutput(out, source, flags);
  checkCheckpoint(flags);
  const data = announce(await readData(source, flags));

  const interrupt = new AbortController();
  // npx passes Ctrl-C on although the terminal has already sent it, so a second signal must not kill us.
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => interrupt.abort());
  let summary: FitSummary;
  try {
    summary = await model
      .fit(data, { ...trainingProgress(model.name), checkpoint, signal: interrupt.signal })
      .finally(() => redraw());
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
  else await print([...describe(summary), `Saved ${model.name} as ${out}`]);
}

export function addTrain(program: Command): void {
  const command = program
    .command('train')
    .description('train a model for production, on all the data')
    .argument('<data>', 'a file of events, or the name of a public data set')
    .requiredOption('--out <file>', 'where to save the model')
    .option('--model <name>', 'sasrec, gsasrec or popularity', 'sasrec')
    .option('--checkpoint <file>', "save the trainer's whole state after each epoch")
    .option('--resume', 'go on from the checkpoint')
    .option('--json', 'print the result as JSON');
  addDataFlags(addModelFlags(command)).action(train);
}
