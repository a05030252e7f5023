import type { LoadOptions } from '@rec/models';
import { Option, type Command } from 'commander';
import { readFile } from 'node:fs/promises';
import { MODEL_GUIDES } from '../guide/models';
import { DEFAULT_TRIALS, isSearch, planSearch, type Budget, type Options, type Plan } from '../search/plan';
import { budget, optionAssignments, wholeNumber } from './parsers';

export type PlacementFlags = Pick<LoadOptions, 'device' | 'threads'>;

export interface ModelFlags extends PlacementFlags {
  epochs?: number;
  seed?: number;
  set?: Record<string, unknown>;
  config?: string;
  budget?: Budget;
  embed?: string;
}

/** In the order of their rows in a comparison. */
export const BASELINES = ['tgh', 'popularity', 'topfreq', 'pctm'];
/** Whether a built-in model has no network, and so no epochs. */
export const isTrainingFree = (name: string): boolean =>
  Object.hasOwn(MODEL_GUIDES, name) && !('epochs' in MODEL_GUIDES[name].options);
/** The names come from the guide and not from the library, because the help must not wait for tfjs to load. */
export const MODEL_NAMES = Object.keys(MODEL_GUIDES).join(', ');

export function addPlacementFlags(command: Command, threads = 'the processors, up to 8'): Command {
  const device = new Option('--device <name>', 'default: auto, which is native where that loads, else wasm');
  return command
    .addOption(device.choices(['auto', 'native', 'wasm', 'gpu', 'webgpu']))
    .option('--threads <n>', `default: ${threads}`, wholeNumber(1));
}

export function addModelFlags(command: Command): Command {
  return addPlacementFlags(command)
    .option('--epochs <n>', 'the most to train; it stops sooner once validation stops improving', wholeNumber(0))
    .option('--seed <n>', 'default: 0', wholeNumber(0))
    .option(
      '--set <option=value>',
      'a model option, such as dim=128, or bsarec.alpha=0.3 for one model (repeatable)',
      optionAssignments,
    )
    .option('--config <file>', 'model options as a JSON object; flags override it')
    .option('--embed <model>', "turn the items' text into vectors with a text model: a Hugging Face name, or a folder");
}

export function budgetFlag(): Option {
  const help = `for each model's search of listed options: trials, or a time such as 30m; default: ${DEFAULT_TRIALS}`;
  return new Option('--budget <n|time>', help).argParser(budget);
}

async function readConfig(path: string): Promise<object> {
  try {
    const config = JSON.parse(new TextDecoder().decode(await readFile(path)));
    if (config?.constructor !== Object) throw new Error('It must hold one object, such as { "dim": 128 }.');
    return config;
  } catch (cause) {
    throw new Error(`Cannot use ${path} as a config file. ${(cause as Error).message}`, { cause });
  }
}

/** Parts the options for all models from those for one, which are written as `bsarec.alpha`. */
function byModel(options: Options, names: string[]): { common: Options; scoped: Map<string, Options> } {
  const common: Options = {};
  const scoped = new Map<string, Options>();
  for (const [key, value] of Object.entries(options)) {
    const [, model, option] = /^([^.]*)\.(.*)$/s.exec(key) ?? [];
    if (model === undefined) common[key] = value;
    else if (names.includes(model)) scoped.set(model, { ...scoped.get(model), [option]: value });
    else throw new Error(`${key} is an option for '${model}', but the models here are ${names.join(', ')}.`);
  }
  return { common, scoped };
}

/** The options that the flags give: those of --config and --set, and those that have flags of their own. */
export async function modelOptions({
  config,
  set,
  epochs,
  seed,
  threads,
  device,
}: ModelFlags): Promise<Record<'own' | 'all', Record<string, unknown>>> {
  const own = { ...(config !== undefined && (await readConfig(config))), ...set };
  const flags = Object.entries({ epochs, seed, threads, device }).filter(([, value]) => value !== undefined);
  return { own, all: { ...own, ...Object.fromEntries(flags) } };
}

/**
 * Checks the models' options before any data is read, and lays out a search of those that are lists. The options are
 * for the trained models or, if there are none, for the first baseline that has options of its own. An option that
 * names its model is for that one alone, and overrides the others.
 */
export async function planModels(names: string[], flags: ModelFlags): Promise<Plan[]> {
  const { MODELS } = await import('@rec/models'); // tfjs takes a while to load, and some commands do without it
  const given = await modelOptions(flags);
  const { common: own, scoped } = byModel(given.own, names);
  const all = byModel(given.all, names).common;
  const owner = names.every(isTrainingFree) && (names.find((name) => name !== 'popularity') ?? 'popularity');
  const shared = {
    ...(flags.seed !== undefined && { seed: flags.seed }),
    threads: flags.threads,
    device: flags.device,
  };
  const plans = names.map((name) => {
    if (!Object.hasOwn(MODELS, name))
      throw new Error(`There is no model '${name}'. The models are ${Object.keys(MODELS).join(', ')}.`);
    const options = isTrainingFree(name) ? { ...(name === owner && own), ...shared } : all;
    // A baseline that counted dislikes would be too easy to beat on the liked targets.
    const dislike = name === 'popularity' &&
      typeof own.dislikedBelow === 'number' && { dislikedBelow: own.dislikedBelow };
    return planSearch(name, MODELS[name], { ...options, ...dislike, ...scoped.get(name) }, flags.budget);
  });
  if (flags.budget && !plans.some(isSearch))
    throw new Error('--budget limits a search, but no option lists values, as { "dim": [32, 64] } does.');
  return plans;
}
