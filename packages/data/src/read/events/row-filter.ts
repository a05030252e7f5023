import type { ReadOptions } from '../options';
import type { Plan } from '../plan/plan';
import { isTime, toFlag, toNumber, toText } from '../table/cells';
import { idText } from '../table/ids';
import { plainName, ROLE_NAMES } from '../table/names';
import { fateOf } from '../table/statuses';
import type { Row, Table } from '../table/table';
import type { Audit } from './audit';

/** Event types that say a product was put before somebody, who did nothing with it. */
const SHOWN =
  /impression|exposure|^(view(ed)?(item|product)list|(item|product)list(view(ed)?|filtered)|viewpromotion|promotionviewed|shown?|expose|曝光)$/;

const NO_PURCHASE = 'an order that was cancelled, refunded or never completed';

/** Tests a cell's plain text, and remembers the answers, since such columns have few values. */
function matcher(pattern: RegExp): (cell: unknown) => boolean {
  const answers = new Map<unknown, boolean>();
  return (cell) => {
    if (answers.size > 1000) answers.clear();
    if (!answers.has(cell))
      answers.set(cell, typeof cell === 'string' && cell.length < 50 && pattern.test(plainName(cell)));
    return answers.get(cell)!;
  };
}

/** Decides which rows with an item are no event, or none that the caller wants. */
export class RowFilter {
  private readonly isShown = matcher(SHOWN);
  private readonly dropsShownTypes: boolean;
  private readonly statuses: { column: number; marks?: 'cancelled' | 'refunded' }[];

  constructor(
    table: Table,
    private readonly plan: Plan,
    private readonly options: ReadOptions,
    private readonly audit: Audit,
  ) {
    const hasItem = (row: Row): boolean => idText(row[plan.item] ?? row[plan.items]) !== undefined;
    this.dropsShownTypes =
      plan.event >= 0 &&
      !options.eventTypes &&
      table.sample.some((row) => hasItem(row) && !this.isShown(row[plan.event]));
    this.statuses = plan.statuses.map((column) => {
      const name = plainName(table.names[column]);
      if (!ROLE_NAMES.status[1].test(name)) return { column };
      return { column, marks: name.includes('refund') ? 'refunded' : 'cancelled' };
    });
  }

  /** The reason to leave a row out, if there is one. */
  reject(row: Row, rating: number, quantity: number): string | undefined {
    const { plan, options } = this;
    if (plan.event >= 0) {
      if (this.dropsShownTypes && this.isShown(row[plan.event])) return 'only shown (an impression)';
      if (!this.audit.admitsType(toText(row[plan.event]) ?? '')) return 'another event type';
    }
    if (plan.click >= 0 && this.wasOnlyShown(row)) return 'only shown (no click)';
    if (options.minRating !== undefined && !(rating >= options.minRating))
      return Number.isNaN(rating) ? 'no readable rating' : `rated below ${options.minRating}`;
    if (quantity < 0 && options.skipReturns) return 'a return (negative quantity)';
    if ((options.skipCancelled ?? !options.everyEvent) && this.isNoPurchase(row)) return NO_PURCHASE;
    return undefined;
  }

  private isNoPurchase(row: Row): boolean {
    if (this.plan.event >= 0 && fateOf(row[this.plan.event]) === 'unfinished') return true;
    let hasRefund = false;
    let stands = false;
    for (const { column, marks } of this.statuses) {
      const cell = row[column];
      if (marks) {
        // A column such as `Cancelled at` says so by a date or a yes. An amount may be a part of the order's.
        if (cell === '' || !(toFlag(cell) ?? isTime(cell))) continue;
        if (marks === 'cancelled') return true;
        hasRefund = true;
      } else if (fateOf(cell) === 'stands') stands = true;
      else if (fateOf(cell)) return true;
    }
    return hasRefund && !stands;
  }

  private wasOnlyShown(row: Row): boolean {
    const cell = row[this.plan.click];
    if (toNumber(cell) !== 0 && toFlag(cell) !== false) return false;
    return !this.plan.actions.some((column) => toFlag(row[column]));
  }
}
