import { toDataset, type DatasetInput, type Items } from '@rec/data';
import { callback, checkOptions, option, text, type Declarations } from '@rec/data/internal/options';
import type { Recommender } from '@rec/models';
import { asModelsSeeIt } from '../compare/events';
import { CHOICE, DEFAULT_MODEL, ITEMS, type ModelChoice } from '../options';
import { note, WATCHING, type Watching } from '../progress';
import { defaultHoldout } from '../splits';
import { hasPreset, planModels, sharedDislike } from './choice';
import { isSearch, type Plan } from './plan';
import { describeSearch, onHoldout, rehearseAll, searchTrials, type Search } from './search';

export interface SearchOptions extends Omit<ModelChoice, 'models'>, Watching {
  model?: string;
  items?: Items;
  onTrial?: (model: Recommender, score: number) => Promise<void> | void;
}

const { options, epochs, seed, budget, threads, device } = CHOICE;
const SEARCHING: Declarations<SearchOptions> = {
  model: option(text, "the model's name", { default: 'auto' }),
  options,
  epochs,
  seed,
  budget,
  threads,
  device,
  items: ITEMS,
  onTrial: option(callback, 'is lent the model of each trial, with its score'),
  ...WATCHING,
};

function planFor(given: SearchOptions): Plan {
  checkOptions('search', given, SEARCHING);
  return planModels({ ...given, models: [given.model ?? DEFAULT_MODEL] })[0];
}

/** Refuses what `search` would, so that a program can know of a wrong model or option before it reads any data. */
export function checkSearch(given: SearchOptions): void {
  planFor(given);
}

/**
 * Tries the values that `options` list, each on held-out events, and gives an untrained model with the best ones, to
 * be fitted on all the data. With nothing to search, it only constructs the model.
 */
export async function search(
  input: DatasetInput,
  given: SearchOptions = {},
): Promise<{ model: Recommender; search?: Search }> {
  const plan = planFor(given);
  const { onTrial, onProgress, signal } = given;
  signal?.throwIfAborted();
  if (!isSearch(plan)) return { model: plan.create() };
  const { data, items } = asModelsSeeIt(toDataset(input), given.items, hasPreset({ ...given, models: [plan.model] }));
  const { train, valid } = defaultHoldout(data, given);
  if (valid.user.length === 0)
    throw new RangeError('A search needs users with three events or more to validate on. Give each option one value.');
  const ranking = { dislikedBelow: sharedDislike([plan]) };
  const task = { train, valid, items, ranking, k: 10, onTrial, onProgress, signal };
  await rehearseAll([plan], task);
  const { winner, search: found } = await searchTrials(plan, task, onHoldout(task));
  winner?.model.dispose();
  note(given, describeSearch(plan.label, found));
  return { model: plan.create(found.best), search: found };
}
