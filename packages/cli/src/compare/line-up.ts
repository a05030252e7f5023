import type { Recommender } from '@rec/models';
import { existsSync } from 'node:fs';
import { isInterrupt } from '../interrupt';
import { explain } from '../output/errors';
import { note } from '../output/text';
import { onFirstRank } from '../ranks';
import { isSearch, type Plan } from '../search/plan';
import { rehearse } from '../search/search';
import { assess, assessSaved, type Experiment, type Entry, type Extras } from './assess';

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

/** `assess`, unless an earlier run has finished the same work and its outputs are still there. */
async function assessOnce(plan: Plan, experiment: Experiment, extras: Extras): Promise<Entry> {
  const { journal } = experiment;
  if (!journal) return assess(plan, experiment, extras);
  const { maxQueries, outputs = [] } = extras;
  const { cutoffs, seeds, refit, examples } = experiment;
  const testing = { cutoffs, seeds, refit, examples: examples?.cut, maxQueries, outputs };
  const key = { options: plan.create().options, trials: plan.trials, seconds: plan.seconds, testing };
  const earlier = await onFirstRank(async () =>
    outputs.every((path) => existsSync(path)) ? journal.read<Entry>(plan.model, key) : undefined,
  );
  if (earlier) {
    note(`${plan.model} is finished already: its results come from the checkpoint.`);
    return earlier;
  }
  const entry = await assess(plan, experiment, extras);
  await onFirstRank(() => journal.write(plan.model, key, entry));
  await journal.dropCheckpoints();
  return entry;
}

/**
 * Trains and tests the contenders, one of which is Popularity. A model that fails does not take with it the work done
 * for the others, so it ends the run only if no other model that the user named is left.
 */
export async function assessAll(
  contenders: Contender[],
  experiment: Experiment,
): Promise<{ entries: Entry[]; failures: Failure[] }> {
  const plans = contenders.flatMap(({ plan, named }) => (plan && named ? [plan] : []));
  if (plans.length > 1 || plans.some(isSearch)) for (const plan of plans) await rehearse(plan, experiment);

  // Popularity goes first, so that a warning or an error about the protocol comes before any long training.
  const first = contenders.find(({ plan }) => plan?.model === 'popularity')!;
  const entries = new Map([[first, await assessOnce(first.plan!, experiment, first.extras)]]);
  warnOf(entries.get(first)!);

  const failures: Failure[] = [];
  let left = contenders.filter(({ named }) => named).length;
  for (const contender of contenders.filter((other) => other !== first)) {
    const { plan, saved, extras, named } = contender;
    try {
      entries.set(
        contender,
        await (plan ? assessOnce(plan, experiment, extras) : assessSaved(saved, experiment, extras)),
      );
    } catch (error) {
      if (isInterrupt(error) || (named && --left === 0)) throw error;
      const failure = { model: plan?.model ?? saved!.name, error: explain(error), named };
      note(`warning: ${failure.model} failed and is left out. ${failure.error}`);
      failures.push(failure);
    }
  }
  return { entries: contenders.flatMap((contender) => entries.get(contender) ?? []), failures };
}
