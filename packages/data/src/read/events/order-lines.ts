import { valuesByKey } from '../plan/draft';
import { orderNumberOf } from '../plan/orders';
import type { Plan } from '../plan/plan';
import { isMissing } from '../table/cells';
import { idsOf, idText } from '../table/ids';
import { shareOf, type Row, type Table } from '../table/table';

const STAND_INS = ['0', '-1'];

/** The id of an order that no column names, from the line on which it starts. */
const unnamed = (line: number): string => `\0${line}`;
export const lineOfUnnamed = (order: string): number | undefined => (order[0] === '\0' ? +order.slice(1) : undefined);

/** Finds the order of each row, and fills in what an order's later lines leave blank from its first line. */
export class OrderLines {
  /** How often the number in an order's id was higher, or lower, than that of the order above. */
  readonly steps = { up: 0, down: 0 };
  /** Later lines that had no user of their own. */
  completed = 0;
  private plan!: Plan;
  private sharedColumns: number[] = [];
  /** Ids that many people's rows have, such as 0 for the events that are no purchase. */
  private standIns: string[] = [];
  private current?: { id: string; first: Row };
  /** Every order's first line, kept only if an order's lines are not side by side. */
  private firstLines?: Map<string, Row>;
  private lastNumber = NaN;

  constructor(private readonly table: Table) {}

  follow(plan: Plan): void {
    const { sample } = this.table;
    this.plan = plan;
    this.sharedColumns = [plan.user, plan.visitor, plan.time, plan.clock, plan.orderNumber, ...plan.statuses].filter(
      (column) => column >= 0,
    );
    if (plan.basket < 0 || plan.basket === plan.time) return;
    const ids = idsOf(this.table, plan.basket);
    const users = valuesByKey(ids, idsOf(this.table, plan.user));
    const isShared = (id: string): boolean => (users.get(id)?.size ?? 0) > 1;
    const realIds = [...users.keys()].filter((id) => !STAND_INS.includes(id));
    const areUnique = shareOf(realIds, isShared) < 0.1;
    this.standIns = STAND_INS.filter((id) => isShared(id) && areUnique && plan.basket !== plan.orderNumber);
    const isScattered = ids.some(
      (id, row) => id !== ids[row - 1] && users.has(id!) && isMissing(sample[row][plan.user]),
    );
    if (isScattered && areUnique) this.firstLines ??= new Map();
  }

  /** Completes the row in place, and returns the id of its order if it has one. */
  complete(row: Row, line: number): string | undefined {
    const { plan } = this;
    if (plan.basket < 0 ? !plan.continuesWithoutId : plan.basket === plan.time)
      return plan.listsAreOrders ? unnamed(line) : undefined;
    let id = idText(row[plan.basket]);
    if (id !== undefined && this.standIns.includes(id)) id = undefined;
    if (id === undefined && plan.listsAreOrders) return unnamed(line);
    const lacksUser = isMissing(row[plan.user]);
    if (id === undefined && lacksUser && isMissing(row[plan.time]) && !plan.isEventLog) id = this.current?.id;
    else if (plan.continuesWithoutId) id = unnamed(line);
    if (id === undefined) {
      this.current = undefined;
      return undefined;
    }

    const first = id === this.current?.id ? this.current.first : this.firstLines?.get(id);
    // Each customer may count orders from 1, so the same id under another customer starts another order.
    if (!first || (!lacksUser && row[plan.user] !== first[plan.user])) this.start(id, row);
    else {
      if (lacksUser && !isMissing(first[plan.user])) this.completed++;
      for (const column of this.sharedColumns) if (isMissing(row[column])) row[column] = first[column];
      if (id !== this.current?.id) this.current = { id, first };
    }
    return id;
  }

  private start(id: string, first: Row): void {
    this.current = { id, first };
    this.firstLines?.set(id, first);
    const number = this.plan.basket < 0 ? NaN : orderNumberOf(id);
    if (number > this.lastNumber) this.steps.up++;
    if (number < this.lastNumber) this.steps.down++;
    this.lastNumber = number;
  }
}
