import { chunksOf } from '../database/queries';
import type { EventRow, NewEvent, Queries } from '../database/tables';
import { wholePerson } from './people';
import { signOfRow } from './rows';
import { orderOf } from './same-event';

export async function setCancelled(queries: Queries, events: EventRow[], cancelled: number | null): Promise<void> {
  for (const some of chunksOf(events.map(({ seq }) => seq)))
    await queries.updateTable('rec_events').set({ cancelled }).where('seq', 'in', some).execute();
}

const isTrackedReturn = (event: NewEvent): boolean =>
  event.tracked === 1 && event.cancelled === null && signOfRow(event) === 'return';

/** `events` are one person's, oldest first. A return is of the purchase in its order, or else of the latest one. */
function returnsOfCancelled(events: EventRow[]): EventRow[] {
  const latest = new Map<string, EventRow>();
  const ofOrder = new Map<string, EventRow>();
  const lineOf = (event: EventRow): string => `${event.item}\0${orderOf(event)}`;
  return events.filter((event) => {
    if (signOfRow(event) === 'purchase') {
      // A line that only an export knows, and calls cancelled, may be a payment that failed beside one that did not.
      if (event.tracked || event.cancelled === null) latest.set(event.item, event);
      if (orderOf(event) && ofOrder.get(lineOf(event))?.cancelled !== null) ofOrder.set(lineOf(event), event);
    }
    if (!isTrackedReturn(event)) return false;
    const purchase = ofOrder.get(lineOf(event)) ?? latest.get(event.item);
    return purchase !== undefined && purchase.cancelled !== null;
  });
}

/**
 * An export calls a refunded order cancelled. The refund that was tracked for it then stops counting too, or it would
 * take back a second sale. This looks at the people who have a tracked return among `events`.
 */
export async function cancelReturns(queries: Queries, events: NewEvent[], reach: number): Promise<void> {
  const people = new Map(events.filter(isTrackedReturn).map((row) => [`${row.user_id}\0${row.visitor_id}`, row]));
  for (const { user_id: user, visitor_id: visitor } of people.values()) {
    const person = await wholePerson(queries, user === null ? { visitor: visitor! } : { user });
    await setCancelled(queries, returnsOfCancelled(person.events), reach);
  }
}
