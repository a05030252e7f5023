import type { Recommender } from '@rec/models';
import { existsSync } from 'node:fs';
import { isTrainingFree } from '../flags/model';
import { isInterrupt } from '../interrupt';
import { explain } from '../output/errors';
import { note } from '../output/text';
import { onFirstRank } from '../ranks';
import { isSearch, type Plan } from '../search/plan';
import { rehearse } from '../search/search';
import { assess, assessSaved, type Experiment, type Entry, type Extras } from './assess';
import type { SideThread } from './side-thread';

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

/** A model that fails does not take with it the work done for the others. It ends the run only if no named one is left. */
async function assessInTurn(
  [popularity, ...others]: Contender[],
  entryOf: (contender: Contender) => Promise<Entry>,
): Promise<{ entries: Map<Contender, Entry>; failures: Failure[] }> {
  const entries = new Map([[popularity, await entryOf(popularity)]]);
  warnOf(entries.get(popularity)!);

  const failures: Failure[] = [];
  let left = [popularity, ...others].filter(({ named }) => named).length;
  for (const contender of others) {
    const { plan, saved, named } = contender;
    try {
      entries.set(contender, await entryOf(contender));
    } catch (error) {
      if (isInterrupt(error) || (named && --left === 0)) throw error;
      const failure = { model: plan?.model ?? saved!.name, error: explain(error), named };
      note(`warning: ${failure.model} failed and is left out. ${failure.error}`);
      failures.push(failure);
    }
  }
  return { entries, failures };
}

/**
 * Popularity goes first, so that a warning or an error about the protocol comes before any long training.
 * A model on a side thread is waited for after the other baselines, so that it takes no core from a network.
 */
function inOrder(contenders: Contender[], aside?: Contender): Contender[] {
  const popularity = contenders.find(({ plan }) => plan?.model === 'popularity')!;
  if (!aside) return [...new Set([popularity, ...contenders])];
  const beside = contenders.filter((other) => other !== aside && other.plan && isTrainingFree(other.plan.model));
  return [...new Set([popularity, ...beside, aside, ...contenders])];
}

/** Trains and tests the contenders, one of which is Popularity. */
export async function assessAll(
  contenders: Contender[],
  experiment: Experiment,
  sideThread?: SideThread,
): Promise<{ entries: Entry[]; failures: Failure[] }> {
  const plans = contenders.flatMap(({ plan, named }) => (plan && named ? [plan] : []));
  if (plans.length > 1 || plans.some(isSearch)) for (const plan of plans) await rehearse(plan, experiment);

  const aside = sideThread?.isWorthUsing(experiment)
    ? contenders.find(({ plan }) => plan === sideThread.plan)
    : undefined;
  if (!aside) sideThread?.end();
  const entryAside = aside && sideThread!.assess(experiment, aside.extras);
  // Its failure is reported when its turn comes.
  entryAside?.catch(() => {});
  const entryOf = (contender: Contender): Promise<Entry> => {
    const { plan, saved, extras } = contender;
    if (contender === aside) return entryAside!;
    return plan ? assessOnce(plan, experiment, extras) : assessSaved(saved, experiment, extras);
  };
  const { entries, failures } = await assessInTurn(inOrder(contenders, aside), entryOf).finally(() =>
    sideThread?.end(),
  );
  return { entries: contenders.flatMap((contender) => entries.get(contender) ?? []), failures };
}
