import type { Source } from '../../dataset/types';
import { makeHint, spellHint, type Hint } from '../../errors';
import { show } from '../../wording';
import { choicesOf, valuesOf } from '../table/table';
import { Draft } from '../plan/draft';
import { likeliestFirst } from '../plan/likely';
import type { Applied } from './applied';
import { NO_PURCHASE } from './cancellations';

/** The likely cause of the commonest reason to skip a row, and the option that would help. */
function diagnose({ reading, table, plan, at }: Applied, reason: string): string | Hint {
  const name = (column: number): string => show(table.names[column]);
  const another = (role: 'user' | 'item', column: number, cause: string): string | Hint => {
    const taken = [at.user, at.item, at.time, at.event, at.quantity, at.rating, at.status];
    const filled = (other: number): number => valuesOf(table, other).length;
    const fuller = [...table.names.keys()].filter((other) => !taken.includes(other) && filled(other) > filled(column));
    const likely = likeliestFirst(new Draft(reading, table, {}), role, fuller).slice(0, 3);
    return likely.length === 0
      ? cause
      : makeHint(`${cause} Another column may be the ${role}.`, `columns.${role}`, choicesOf(table, likely));
  };
  if (
    reason === 'a guest' ||
    (reason === 'no user' && (at.basket >= 0 || plan.orders.areLists) && !plan.events.areMixed)
  )
    return makeHint('They look like the orders of guests, each of which can be a history of its own.', 'guests', [
      true,
    ]);
  if (reason === 'no user') return another('user', at.user, `${name(at.user)} is empty in them.`);
  if (reason === 'no item') {
    const column = Math.max(at.item, at.items);
    const expected = plan.events.areMixed ? ' That is no fault for events such as page views.' : '';
    return another('item', column, `${name(column)} is empty in them.${expected}`);
  }
  if (reason === 'only shown (no click)')
    return makeHint(`${name(at.click)} is 0 in them. They can be kept as events.`, 'columns.click', [false]);
  if (reason === NO_PURCHASE)
    return makeHint('If their status means something else, they can be kept.', 'skipCancelled', [false]);
  return 'Check that this is meant.';
}

/** The share of rows that became events and, if that is under half, a warning with the likely cause. */
export function withLoss(applied: Applied, source: Source, events: number): Source {
  const lost = source.skipped.reduce((sum, { count }) => sum + count, 0);
  const kept = events / (events + lost);
  if (kept >= 0.5) return { ...source, kept };
  const [{ reason, count }] = source.skipped.toSorted((a, b) => b.count - a.count);
  const facts = `Only ${events} of the ${events + lost} rows of ${applied.reading.name} were kept, and ${count} were skipped for "${reason}".`;
  const cause = diagnose(applied, reason);
  if (typeof cause === 'string') return { ...source, kept, warning: `${facts} ${cause}` };
  const hint = { ...cause, problem: `${facts} ${cause.problem}` };
  return { ...source, kept, warning: spellHint(hint), hints: [...(source.hints ?? []), hint] };
}
