import type { Recommender } from '@rec/models';
import { explain } from '../output/errors';
import { note } from '../output/text';
import { isSearch, type Plan } from '../search/plan';
import { rehearse } from '../search/search';
import { assess, assessSaved, type Course, type Entry, type Extras } from './assess';

/** A model of the comparison: one to train, or a saved one. */
export type Contender = { extras: Extras; named: boolean } & (
  { plan: Plan; saved?: never } | { saved: Recommender; plan?: never }
);

export interface Failure {
  model: string;
  error: string;
  /** Whether the user asked for this model, rather than getting it as a baseline. */
  named: boolean;
}

function warnOf({ runs }: Entry): void {
  for (const warning of runs[0].test.warnings)
    note(`warning: ${warning}${warning.includes('seen items') ? ' Pass --include-seen to rank them.' : ''}`);
}

/**
 * Trains and tests the contenders, one of which is Popularity. A model that fails does not take with it the work done
 * for the others, so it ends the run only if no other model that the user named is left.
 */
export async function assessAll(
  contenders: Contender[],
  course: Course,
): Promise<{ entries: Entry[]; failures: Failure[] }> {
  const plans = contenders.flatMap(({ plan, named }) => (plan && named ? [plan] : []));
  if (plans.length > 1 || plans.some(isSearch)) for (const plan of plans) await rehearse(plan, course);

  // Popularity goes first, so that a warning or an error about the protocol comes before any long training.
  const first = contenders.find(({ plan }) => plan?.model === 'popularity')!;
  const entries = new Map([[first, await assess(first.plan!, course, first.extras)]]);
  warnOf(entries.get(first)!);

  const failures: Failure[] = [];
  let left = contenders.filter(({ named }) => named).length;
  for (const contender of contenders.filter((other) => other !== first)) {
    const { plan, saved, extras, named } = contender;
    try {
      entries.set(contender, await (plan ? assess(plan, course, extras) : assessSaved(saved, course, extras)));
    } catch (error) {
      if (named && --left === 0) throw error;
      const failure = { model: plan?.model ?? saved!.name, error: explain(error), named };
      note(`warning: ${failure.model} failed and is left out. ${failure.error}`);
      failures.push(failure);
    }
  }
  return { entries: contenders.flatMap((contender) => entries.get(contender) ?? []), failures };
}
