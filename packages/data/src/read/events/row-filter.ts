import { remembered } from '../../meaning/remember';
import { isTime, toFlag, toNumber, toText } from '../table/cells';
import { plainName } from '../table/names';
import { fateOf, type Fate } from '../table/statuses';
import type { Row } from '../table/table';
import type { Applied } from './applied';
import type { Audit } from './audit';

/** Event types that say a product was put before somebody, who did nothing with it. */
const SHOWN =
  /impression|exposure|^(view(ed)?(item|product)list|(item|product)list(view(ed)?|filtered)|viewpromotion|promotionviewed|shown?|expose|曝光)$/;

const namesImpression = remembered((type) => SHOWN.test(plainName(type)));

export const isShown = (type: unknown): boolean =>
  typeof type === 'string' && type.length < 50 && namesImpression(type);

/** Decides which rows with an item are no event, or none that the caller wants. */
export class RowFilter {
  private readonly dropsImpressions: boolean;
  private readonly statuses: { column: number; marks?: Fate }[];
  private readonly actions: number[];
  private readonly partOf: number;

  constructor(
    private readonly applied: Applied,
    private readonly audit: Audit,
  ) {
    const { plan, planned, options } = applied;
    this.dropsImpressions = plan.events.dropImpressions && !options.eventTypes;
    this.statuses = plan.orders.statuses.map(({ column, marks }) => ({ column: planned.at(column), marks }));
    this.actions = plan.events.actions.map(planned.at);
    this.partOf = planned.at(plan.items.partOf);
  }

  /** The reason to leave a row out, if there is one. */
  reject(row: Row, rating: number, quantity: number): string | undefined {
    const { at, options } = this.applied;
    if (this.partOf >= 0 && toNumber(row[this.partOf]) > 0) return 'a part of another line';
    if (at.event >= 0) {
      if (this.dropsImpressions && isShown(row[at.event])) return 'only shown (an impression)';
      if (!this.audit.admitsType(toText(row[at.event]) ?? '')) return 'another event type';
    }
    if (at.click >= 0 && this.wasOnlyShown(row)) return 'only shown (no click)';
    if (options.minRating !== undefined && !(rating >= options.minRating))
      return Number.isNaN(rating) ? 'no readable rating' : `rated below ${options.minRating}`;
    if (quantity < 0 && options.skipReturns) return 'a return (negative quantity)';
    return undefined;
  }

  /** Why the row's order was no purchase, if it was none. */
  failureOf(row: Row): Fate | undefined {
    const { at, plan } = this.applied;
    if (at.event >= 0 && fateOf(row[at.event]) === 'unfinished') return 'unfinished';
    let hasRefund = false;
    let stands = false;
    for (const { column, marks } of this.statuses) {
      const cell = row[column];
      if (cell === '' || cell === undefined) continue;
      if (marks) {
        // A column such as `Cancelled at` says so by a date or a yes. An amount may be a part of the order's.
        if (!(toFlag(cell) ?? isTime(cell))) continue;
        if (marks === 'cancelled') return marks;
        hasRefund = true;
        continue;
      }
      const fate = fateOf(cell);
      if (fate === 'stands') stands = true;
      else if (fate) return fate;
      else if (plan.orders.refundWords.some((word) => word === toText(cell)?.toLowerCase())) return 'refunded';
    }
    return hasRefund && !stands ? 'refunded' : undefined;
  }

  private wasOnlyShown(row: Row): boolean {
    const cell = row[this.applied.at.click];
    if (toNumber(cell) !== 0 && toFlag(cell) !== false) return false;
    return !this.actions.some((column) => toFlag(row[column]));
  }
}
