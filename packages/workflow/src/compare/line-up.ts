import { isAbort, messageOf, warn, type Watching } from '../progress';

/** A model of the comparison, and the work of testing it. */
export interface Contender<Outcome> {
  label: string;
  /** Whether the user asked for this model, rather than getting it as a baseline. */
  named: boolean;
  assess(): Promise<Outcome>;
}

export interface Failure {
  model: string;
  error: string;
  /** Whether the user asked for this model, rather than getting it as a baseline. */
  named: boolean;
}

/**
 * Assesses the contenders in the order of `turns`, and gives their outcomes in their own order. One that fails does
 * not take with it the work done for the others: it ends the run only if it is the first, or no named one is left.
 */
export async function assessInTurn<Outcome>(
  contenders: Contender<Outcome>[],
  turns: Contender<Outcome>[],
  watching: Watching,
): Promise<{ outcomes: Outcome[]; failures: Failure[] }> {
  const outcomes = new Map<Contender<Outcome>, Outcome>();
  const failures: Failure[] = [];
  let left = contenders.filter(({ named }) => named).length;
  for (const contender of new Set([...turns, ...contenders])) {
    const { label, named } = contender;
    try {
      watching.signal?.throwIfAborted();
      outcomes.set(contender, await contender.assess());
    } catch (error) {
      if (outcomes.size === 0 || isAbort(error, watching) || (named && --left === 0)) throw error;
      warn(watching, `${label} failed and is left out. ${messageOf(error)}`);
      failures.push({ model: label, error: messageOf(error), named });
    }
  }
  return { outcomes: contenders.flatMap((contender) => outcomes.get(contender) ?? []), failures };
}
