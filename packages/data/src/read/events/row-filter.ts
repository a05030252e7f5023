import type { ReadOptions } from '../options';
import type { Plan } from '../plan/plan';
import { isMissing, toFlag, toNumber, toText } from '../table/cells';
import { idText } from '../table/ids';
import { plainName, ROLE_NAMES } from '../table/names';
import type { Row, Table } from '../table/table';
import type { Audit } from './audit';

/** Event types that say a product was put before somebody, who did nothing with it. */
const SHOWN =
  /impression|exposure|^(view(ed)?(item|product)list|(item|product)list(view(ed)?|filtered)|viewpromotion|promotionviewed|shown?|expose|曝光)$/;
const CANCELLED =
  /^(?!.*(partial|not|teil))(.*(cancell?ed|refunded|voided)|(wc|order)?(cancel|cancellation|refund|void|failed|returned|declined|rejected|trash)|storniert|erstattet|annulee?|rembourse|cancelad[oa]|reembolsad[oa]|annullato|geannuleerd|.*(取消|退款).*|отменен|возврат)$/;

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
  private readonly isCancelled = matcher(CANCELLED);
  private readonly isShown = matcher(SHOWN);
  private readonly dropsShownTypes: boolean;
  private readonly cancelTests: { column: number; test: (cell: unknown) => boolean }[];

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
    // A column such as `Cancelled at` says so by being filled.
    const isSet = (cell: unknown): boolean => !isMissing(cell) && toFlag(cell) !== false && !/^0000-/.test(`${cell}`);
    const columns = plan.event < 0 ? plan.statuses : [...plan.statuses, plan.event];
    this.cancelTests = columns.map((column) => ({
      column,
      test: ROLE_NAMES.status[1].test(plainName(table.names[column])) ? isSet : this.isCancelled,
    }));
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
    if (options.skipCancelled && this.cancellation(row) !== undefined) return 'cancelled or refunded';
    return undefined;
  }

  /** The cell that marks a row as cancelled or refunded, if one does. */
  cancellation(row: Row): unknown {
    for (const { column, test } of this.cancelTests) if (test(row[column])) return row[column];
    return undefined;
  }

  private wasOnlyShown(row: Row): boolean {
    const cell = row[this.plan.click];
    if (toNumber(cell) !== 0 && toFlag(cell) !== false) return false;
    return !this.plan.actions.some((column) => toFlag(row[column]));
  }
}
