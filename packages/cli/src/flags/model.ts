import { IdMap, type Dataset, type Items } from '@rec/data';
import { itemsFor, titlesAsItems } from '@rec/data/internal';
import type { LoadOptions, Recommender } from '@rec/models';
import type { ModelChoice, TextVectorOptions } from '@rec/workflow';
import { CHOICE } from '@rec/workflow/internal';
import { Option, type Command } from 'commander';
import { showProgress } from '../output/progress';
import { flagOf } from './declared';
import { readJsonObject } from './json-file';
import { budget, optionAssignments, wholeNumber } from './parsers';

export type PlacementFlags = Pick<LoadOptions, 'device' | 'threads'>;

export interface ModelFlags
  extends Omit<ModelChoice, 'models' | 'options'>, Pick<TextVectorOptions, 'cacheDir' | 'pooling' | 'prompt'> {
  set?: Record<string, unknown>;
  config?: string;
  embed?: string;
}

export function addPlacementFlags(command: Command, threads = CHOICE.threads.defaultInWords): Command {
  const device = new Option('--device <name>', 'where to run; default: auto, which is native or else wasm');
  return command
    .addOption(device.choices(['auto', 'native', 'wasm', 'gpu', 'webgpu']))
    .option('--threads <n>', `how many to use; default: ${threads}`, wholeNumber(1));
}

export function addModelFlags(command: Command): Command {
  command
    .optionsGroup('The model:')
    .option(
      '--set <option=value>',
      'a model option, such as dim=128, or bsarec.alpha=0.3 for one model (repeatable)',
      optionAssignments,
    )
    .option('--config <file>', 'model options as a JSON object; flags override it')
    .addOption(flagOf('--epochs <n>', CHOICE.epochs))
    .addOption(flagOf('--seed <n>', CHOICE.seed))
    .addOption(flagOf('--budget <n|time>', CHOICE.budget).argParser(budget))
    .option('--embed <model>', "turn the items' text into vectors with a text model: a Hugging Face name, or a folder")
    .option('--pooling <kind>', "with --embed: such as mean, cls or lasttoken; default: as the text model's files say")
    .option('--prompt <text>', "with --embed: what is put before each text; default: as the text model's files say");
  return addPlacementFlags(command);
}

/** The options that the flags give the models. */
export function choiceOf(flags: ModelFlags): Omit<ModelChoice, 'models'> {
  const { config, set, epochs, seed, budget, threads, device } = flags;
  const options = { ...(config !== undefined && readJsonObject(config, 'a config file')), ...set };
  return { options, epochs, seed, budget, threads, device };
}

/** The items of the item file or, for --embed, else the titles in the log, with the vectors that it asks for. */
export async function withEmbeddings(
  file: Items | undefined,
  data: Dataset,
  flags: ModelFlags,
  saved?: Recommender,
): Promise<Items | undefined> {
  const { embed, pooling, prompt, cacheDir } = flags;
  if (embed === undefined && (pooling ?? prompt) !== undefined)
    throw new Error('--pooling and --prompt need --embed MODEL.');
  const items = file && itemsFor(file, new IdMap([...data.items.ids, ...(saved?.items ?? [])]));
  const described = items ?? titlesAsItems(data);
  // An update finds the recorded text model by itself, unless that lies in a cache of the user's choice.
  const isElsewhere = cacheDir !== undefined && described?.texts.some(Boolean) && !described.vectors;
  const source = embed ?? (isElsewhere ? saved?.info().encoder : undefined);
  if (source === undefined) return items;
  if (!described) throw new Error('--embed needs text: pass --items FILE, or a log with a column of product names.');
  const { withTextVectors } = await import('@rec/workflow');
  return withTextVectors(described, source, { pooling, prompt, matching: saved, cacheDir, onProgress: showProgress() });
}
