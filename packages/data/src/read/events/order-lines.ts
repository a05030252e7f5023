import { orderNumberOf } from '../plan/orders';
import { areFarApart, isMissing } from '../table/cells';
import { idText } from '../table/ids';
import type { Row } from '../table/table';
import type { Applied } from './applied';

/** The id of an order that no column names, from the line on which it starts. */
const unnamed = (line: number): string => `\0${line}`;
export const lineOfUnnamed = (order: string): number | undefined => (order[0] === '\0' ? +order.slice(1) : undefined);

/** Finds the order of each row, and fills in what an order's later lines leave blank from its first line. */
export class OrderLines {
  /** How often the number in an order's id was higher, or lower, than that of the order above. */
  readonly steps = { up: 0, down: 0 };
  /** Later lines that had no user of their own. */
  completed = 0;
  /** How many orders have started. */
  started = 0;
  private readonly sharedColumns: number[];
  private current?: { id: string; first: Row };
  /** Every order's first line, kept only if an order's lines are not side by side. */
  private readonly firstLines?: Map<string, Row>;
  private lastNumber = NaN;
  private lastCell: unknown;
  private lastId: string | undefined;

  constructor(private readonly applied: Applied) {
    const { at, plan, planned } = applied;
    const statuses = plan.orders.statuses.map(({ column }) => planned.at(column));
    this.sharedColumns = [at.user, at.visitor, at.time, at.clock, at.orderNumber, ...statuses].filter(
      (column) => column >= 0,
    );
    if (plan.orders.areScattered) this.firstLines = new Map();
  }

  /** Completes the row in place, and returns the id of its order if it has one. */
  complete(row: Row, line: number): string | undefined {
    const { at, plan } = this.applied;
    const { orders } = plan;
    if (at.basket < 0 ? !orders.continueWithoutId : at.basket === at.time)
      return orders.areLists ? unnamed(line) : undefined;
    let id = this.idIn(row[at.basket]);
    if (id === undefined && orders.areLists) return unnamed(line);
    const lacksUser = isMissing(row[at.user]);
    if (id === undefined && lacksUser && isMissing(row[at.time]) && !plan.events.areMixed) id = this.current?.id;
    else if (orders.continueWithoutId) id = unnamed(line);
    if (id === undefined) {
      this.current = undefined;
      return undefined;
    }

    const first = id === this.current?.id ? this.current.first : this.firstLines?.get(id);
    // Each customer or each shop may count orders from 1, so the same id can start another order.
    const isAnother =
      !first ||
      (!lacksUser && row[at.user] !== first[at.user]) ||
      (orders.haveOneTime && areFarApart(row[at.time], first[at.time]));
    if (isAnother) this.start(id, row);
    else {
      if (lacksUser && !isMissing(first[at.user])) this.completed++;
      for (const column of this.sharedColumns)
        if (row[column] !== first[column] && isMissing(row[column])) row[column] = first[column];
      if (id !== this.current?.id) this.current = { id, first };
    }
    return id;
  }

  private idIn(cell: unknown): string | undefined {
    if (cell !== this.lastCell) {
      const id = idText(cell);
      this.lastCell = cell;
      this.lastId = id !== undefined && this.applied.plan.orders.standIns.includes(id) ? undefined : id;
    }
    return this.lastId;
  }

  private start(id: string, first: Row): void {
    this.started++;
    this.current = { id, first };
    this.firstLines?.set(id, first);
    const number = this.applied.at.basket < 0 ? NaN : orderNumberOf(id);
    if (number > this.lastNumber) this.steps.up++;
    if (number < this.lastNumber) this.steps.down++;
    this.lastNumber = number;
  }
}
