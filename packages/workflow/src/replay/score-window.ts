import { toDataset, type DatasetInput, type Id } from '@rec/data';
import { MOMENT, toSeconds } from '@rec/data/internal';
import { checkOptions, checkValue, option, wholeNumber, type Declarations } from '@rec/data/internal/options';
import type { Recommender } from '@rec/models';
import { asModelsSeeIt } from '../compare/events';
import { ITEMS, type ReplayOptions } from '../options';
import { WATCHING, type Watching } from '../progress';
import { timesOf } from './past';
import { QUESTIONS, type Question } from './questions';
import { listsFor, ndcgOf, windowOf } from './window';

export interface WindowOptions extends Pick<Watching, 'signal'>, Pick<ReplayOptions, 'items'> {
  from: Date | number | string;
  to?: Date | number | string;
  k?: number;
}

/** One question's cases in a window. Every list of scores has an NDCG for each of `users`, as `pairedTest` takes them. */
export interface WindowScores<Name extends string = string> {
  users: Id[];
  scores: Record<Name, number[]>;
}

const SCORING: Declarations<WindowOptions> = {
  from: option(MOMENT, 'the start of the window: histories end there, and the lists are asked for then'),
  to: option(MOMENT, 'the end of the window', { defaultInWords: 'just after the last event' }),
  k: option(wholeNumber(1), 'the length of the lists', { default: 10 }),
  items: ITEMS,
  signal: WATCHING.signal,
};

/**
 * Scores trained models on what people did in one window, person by person. The figures mean
 * something only if no model has learned from the window: train on `eventsBefore(data, from)`.
 */
export async function scoreWindow<Name extends string>(
  models: Record<Name, Recommender>,
  input: DatasetInput,
  options: WindowOptions,
): Promise<Record<Question, WindowScores<Name>>> {
  checkOptions('scoreWindow', options, SCORING);
  checkValue('scoreWindow: from', options.from, MOMENT);
  const { k = 10, items, signal } = options;
  const { data } = asModelsSeeIt(toDataset(input), items, false);
  const from = toSeconds(options.from);
  const to =
    options.to === undefined ? timesOf(data).reduce((a, b) => Math.max(a, b), from) + 1 : toSeconds(options.to);
  if (to <= from) throw new RangeError('scoreWindow: the window must end after it starts.');
  const window = windowOf(data, from, to);

  const results = {} as Record<Question, WindowScores<Name>>;
  for (const question of QUESTIONS) {
    const cases = window.cases[question];
    const scores = {} as Record<Name, number[]>;
    for (const name of Object.keys(models) as Name[])
      scores[name] = ndcgOf(await listsFor(models[name], window, question, { depth: k, signal }), cases, k);
    results[question] = { users: cases.map(({ user }) => user), scores };
  }
  return results;
}
