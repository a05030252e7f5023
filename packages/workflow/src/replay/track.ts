// One model's way through the windows of a replay.
import type { Dataset, Id, Items } from '@rec/data';
import { hasBaskets } from '@rec/data/internal';
import type { FitSummary, Recommender } from '@rec/models';
import type { Journal } from '../compare/journal';
import type { Watching } from '../progress';
import type { Options, Plan } from '../search/plan';
import { fit, type Task } from '../search/search';
import { dateText } from '../wording';
import { basketsAsUsers, variantsOf, type Variant } from './peers';
import { byQuestion, QUESTIONS, type Question } from './questions';
import { listsFor, meanOf, ndcgOf, type Window } from './window';

/** What all the models of a replay meet. */
export interface Course extends Watching {
  /** Each window that is scored, with the one before it, on which settings are chosen. They are in order of time. */
  stages: { before: Window; window: Window }[];
  /** The length of a window. */
  days: number;
  items?: Items;
  k: number;
  depth: number;
  excludeSeen?: boolean;
  journal?: Journal;
}

/** A model's lists for one question in one window. */
interface Attempt {
  lists: Id[][];
  /** The tuned settings that gave them. */
  options: Options;
  /** Their mean NDCG in this window or, for a scored window, in the one before it. */
  valid: number;
}

type Attempts = Record<Question, Attempt>;

/** One seed of one model. */
export interface Lap {
  /** Of the last training. */
  summary: FitSummary;
  /** In the window before the first date. */
  validation: Attempts;
  /** By stage. */
  tests: Attempts[];
}

export function taskAt({ past, from }: Window, course: Course, train: Dataset = past): Task {
  const { items, k, journal, onProgress, signal } = course;
  return { train, items, k, journal: journal?.within({ from }), onProgress, signal };
}

/**
 * Trains the plan's model afresh at each date. A baseline tries its variants on the window before each, and enters
 * each question with the best. `look` is lent the model that answers the last date's next orders.
 */
export async function runLap(
  plan: Plan,
  values: Options,
  course: Course,
  look?: (model: Recommender) => Promise<void>,
): Promise<Lap> {
  const { stages, days, k, depth, excludeSeen, signal } = course;
  const variants = variantsOf(plan, { days, hasCarts: hasBaskets(stages[0].before.past) });
  // A trained model has nothing to tune, so the first window before a date is enough to judge it on.
  const tuning = new Set(stages.slice(0, plan.declaration.trainsInEpochs ? 1 : undefined).map(({ before }) => before));
  const windows = [...new Set([...tuning, ...stages.map(({ window }) => window)])].sort((a, b) => a.from - b.from);
  const best = new Map<Window, Record<Question, (Attempt & { variant: Variant }) | undefined>>();
  const tests: Attempts[] = [];
  let summary!: FitSummary;

  for (const window of windows) {
    const stage = stages.findIndex((scored) => scored.window === window);
    const earlier = best.get(stages[stage]?.before);
    const chosen = (question: Question): Variant | undefined =>
      stage < 0 ? undefined : (earlier?.[question]?.variant ?? variants[0]);
    if (stage >= 0) tests[stage] = {} as Attempts;
    if (tuning.has(window))
      best.set(
        window,
        byQuestion(() => undefined),
      );
    const leaders = best.get(window);

    for (const variant of variants) {
      const isTried = (question: Question): boolean => Boolean(leaders) && (!variant.cartAlone || question === 'cart');
      const questions = QUESTIONS.filter((question) => isTried(question) || chosen(question) === variant);
      if (questions.length === 0) continue;
      const { options, cartAlone } = variant;
      const model = plan.create({ ...options, ...values });
      try {
        const task = taskAt(window, course, cartAlone ? basketsAsUsers(window.past) : window.past);
        const label = `${plan.label} at ${dateText(window.from)}`;
        course.onProgress?.({ kind: 'share', label, share: windows.indexOf(window) / windows.length });
        const fitted = await fit(model, task, label);
        for (const question of questions) {
          const lists = await listsFor(model, window, question, { depth, excludeSeen, cartAlone, signal });
          const valid = meanOf(ndcgOf(lists, window.cases[question], k));
          if (leaders && isTried(question) && valid > (leaders[question]?.valid ?? -1))
            leaders[question] = { lists, options, valid, variant };
          if (chosen(question) !== variant) continue;
          const shown = cartAlone ? { ...options, users: 'baskets' } : options;
          tests[stage][question] = { lists, options: shown, valid: earlier?.[question]?.valid ?? 0 };
        }
        if (stage < stages.length - 1 || chosen('next') !== variant) continue;
        summary = fitted.summary;
        await look?.(model);
      } finally {
        model.dispose();
      }
    }
  }
  return { summary, validation: best.get(stages[0].before) as Attempts, tests };
}

/** A baseline that is still in the running at one date, and its lists there. */
export interface Peer {
  model: string;
  attempt: Attempt;
}

/** The one that did best on the window before. Of equals, the first. */
export function bestPeer(laps: { model: string; lap: Lap }[], stage: number, question: Question): Peer {
  const peers = laps.map(({ model, lap }) => ({ model, attempt: lap.tests[stage][question] }));
  return peers.reduce((a, b) => (b.attempt.valid > a.attempt.valid ? b : a));
}
