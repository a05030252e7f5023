import { shuffledOrder } from '@rec/data';
import { seededRandom } from '@rec/data/internal/random';
import type { Auto, MODELS, Recommender } from '@rec/models';
import { DEFAULT_TRIALS, type Budget } from '../options';

/** A model's class, with what it says of itself. */
export type ModelClass = (typeof MODELS)[string];

export type Options = Record<string, unknown>;

/** A model, and the options to try it with. */
export interface Plan {
  model: string;
  /** Tells it from another model of the same kind. */
  label: string;
  /** Whether it was asked for, rather than brought in as a baseline. */
  named: boolean;
  declaration: ModelClass['declaration'];
  /** As they were given, with a list for each that is searched. */
  options: Options;
  /** The values of the searched options in each trial. With nothing to search, one empty object. */
  trials: Options[];
  /** How many combinations the lists have, of which the trials may be a sample. */
  combinations: number;
  seconds?: number;
  /** An untrained model with the options that are not searched, and these. */
  create(values?: Options): Recommender;
}

/** A grid with more combinations than this is drawn from, and never laid out. */
const MOST_LAID_OUT = 5000;

export const isSearch = ({ trials }: Plan): boolean => Object.keys(trials[0]).length > 0;

/** The options that a model was constructed with. Its `options` are JSON, and so lack its functions and its network. */
export function recipeOf(model: Recommender): Options {
  const network = (model as Auto)['ownNetwork'];
  return { ...model['given'], ...(network && { network }) };
}

function refusal(construct: () => unknown): Error | undefined {
  try {
    construct();
  } catch (error) {
    return error as Error;
  }
}

/** Distinct combinations: all, in the order of the lists, if the budget is sure to cover them, and else shuffled. */
function combine(lists: [string, unknown[]][], size: number, { trials = 0 }: Budget): Options[] {
  const random = seededRandom(0);
  if (size > Math.max(MOST_LAID_OUT, trials)) {
    const draws = Array.from({ length: Math.max(MOST_LAID_OUT, 2 * trials) }, () =>
      Object.fromEntries(lists.map(([name, values]) => [name, values[Math.floor(random() * values.length)]])),
    );
    return distinct(draws);
  }
  const grid = lists.reduce<Options[]>(
    (partial, [name, values]) => partial.flatMap((chosen) => values.map((value) => ({ ...chosen, [name]: value }))),
    [{}],
  );
  return size <= trials ? grid : Array.from(shuffledOrder(size, random), (index) => grid[index]);
}

function distinct<Value>(values: Value[]): Value[] {
  return [...new Map(values.map((value) => [JSON.stringify(value), value])).values()];
}

/**
 * Turns the lists among the options into trials, and refuses a value that no trial could have. A list that the model
 * accepts as it is, such as TGH's budgets, is one value. In a list, null stands for the default.
 */
export function planSearch(
  model: string,
  Model: ModelClass,
  options: Options,
  budget: Budget = { trials: DEFAULT_TRIALS },
): Plan {
  const lists = Object.entries(options)
    .filter(([name, value]) => Array.isArray(value) && refusal(() => new Model({ [name]: value } as never)))
    .map(([name, values]): [string, unknown[]] => [name, distinct(values as unknown[])]);
  const create = (values: Options = {}): Recommender => {
    const searched = lists.map(([name]) => [name, values[name] ?? undefined]);
    return new Model({ ...options, ...values, ...Object.fromEntries(searched) } as never);
  };
  create();
  for (const [name, values] of lists) {
    if (values.length === 0) throw new RangeError(`${name} is an empty list. Give it a value, or several to search.`);
    for (const value of values) create({ [name]: value });
  }

  const combinations = lists.reduce((size, [, values]) => size * values.length, 1);
  const candidates = combine(lists, combinations, budget);
  const isAllowed = (values: Options): boolean => !refusal(() => create(values));
  for (const [name, values] of lists) {
    for (const value of values) {
      const having = candidates.filter((trial) => trial[name] === value);
      if (having.length > 0 && !having.some(isAllowed)) create(having[0]);
    }
  }
  const trials: Options[] = [];
  for (const values of candidates) if (trials.length !== budget.trials && isAllowed(values)) trials.push(values);
  const { declaration } = Model;
  return {
    model,
    label: model,
    named: true,
    declaration,
    options,
    trials,
    combinations,
    seconds: budget.seconds,
    create,
  };
}
