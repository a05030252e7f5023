import type { Source } from '../../dataset/types';
import { makeHint, spellHint, type Hint } from '../../errors';
import { show } from '../../wording';
import type { Plan } from '../plan/plan';
import { choicesOf, valuesOf, type Table } from '../table/table';
import { Draft } from '../plan/draft';
import { likeliestFirst } from '../plan/likely';
import type { Reading } from '../reading';

/** The likely cause of the commonest reason to skip a row, and the option that would help. */
function diagnose(reading: Reading, table: Table, plan: Plan, reason: string): string | Hint {
  const name = (column: number): string => show(table.names[column]);
  const another = (role: 'user' | 'item', column: number, cause: string): string | Hint => {
    const taken = [plan.user, plan.item, plan.time, plan.event, plan.quantity, plan.rating, plan.status];
    const filled = (other: number): number => valuesOf(table, other).length;
    const fuller = [...table.names.keys()].filter((other) => !taken.includes(other) && filled(other) > filled(column));
    const likely = likeliestFirst(new Draft(reading, table, {}), role, fuller).slice(0, 3);
    return likely.length === 0
      ? cause
      : makeHint(`${cause} Another column may be the ${role}.`, `columns.${role}`, choicesOf(table, likely));
  };
  if (reason === 'a guest' || (reason === 'no user' && (plan.basket >= 0 || plan.listsAreOrders) && !plan.isEventLog))
    return makeHint('They look like the orders of guests, each of which can be a history of its own.', 'guests', [
      true,
    ]);
  if (reason === 'no user') return another('user', plan.user, `${name(plan.user)} is empty in them.`);
  if (reason === 'no item') {
    const column = Math.max(plan.item, plan.items);
    const expected = plan.isEventLog ? ' That is no fault for events such as page views.' : '';
    return another('item', column, `${name(column)} is empty in them.${expected}`);
  }
  if (reason === 'only shown (no click)')
    return makeHint(`${name(plan.click)} is 0 in them. They can be kept as events.`, 'columns.click', [false]);
  return 'Check that this is meant.';
}

/** The share of rows that became events and, if that is under half, a warning with the likely cause. */
export function withLoss(reading: Reading, table: Table, plan: Plan, source: Source, events: number): Source {
  const lost = source.skipped.reduce((sum, { count }) => sum + count, 0);
  const kept = events / (events + lost);
  if (kept >= 0.5) return { ...source, kept };
  const [{ reason, count }] = source.skipped.toSorted((a, b) => b.count - a.count);
  const facts = `Only ${events} of the ${events + lost} rows of ${reading.name} were kept, and ${count} were skipped for "${reason}".`;
  const cause = diagnose(reading, table, plan, reason);
  if (typeof cause === 'string') return { ...source, kept, warning: `${facts} ${cause}` };
  const hint = { ...cause, problem: `${facts} ${cause.problem}` };
  return { ...source, kept, warning: spellHint(hint), hints: [...(source.hints ?? []), hint] };
}
