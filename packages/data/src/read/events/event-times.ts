import type { EventLog } from '../../dataset/event-log';
import { TimeColumn } from '../../time/time-column';
import { show } from '../../wording';
import { orderNumberOf } from '../plan/orders';
import type { EventPlan } from '../plan/types';
import { dayOf, isMissing, toNumber, toText } from '../table/cells';
import { isDatedClock } from '../table/driver-dates';
import type { Row } from '../table/table';
import type { Applied } from './applied';
import type { Audit } from './audit';
import { directionOf, rankBackwards, type Steps } from './newest-first';

/** Two counters share one number, in which the lesser gets this much room. */
const COUNTER_RANGE = 2 ** 20;

/** Gives the rows of a log their times, and what orders those of one time. */
export class EventTimes {
  private readonly times: TimeColumn;
  /** The least significant first. */
  private readonly counters: number[];
  private lastOrderNumber: unknown;
  private lastRank = 0;

  constructor(
    private readonly applied: Applied,
    private readonly log: EventLog,
    private readonly audit: Audit,
  ) {
    const { reading, plan, planned, options } = applied;
    const column = reading.followsPlan ? `${show(plan.columns.time)}, ` : '';
    const given = { dateOrder: options.dateOrder ?? plan.times.dateOrder, timeUnit: options.timeUnit };
    this.times = new TimeColumn(log.times, given, (line) => column + reading.where(line));
    this.counters = plan.times.tieBreaks.map(planned.at).reverse();
  }

  cellOf(row: Row): unknown {
    const { at } = this.applied;
    const cell = row[at.time];
    if (at.clock < 0 || isMissing(cell)) return cell;
    const clock = row[at.clock];
    return `${dayOf(cell)} ${isDatedClock(clock) ? clock.toISOString().slice(11) : (toText(clock) ?? '')}`;
  }

  /** Returns false, and adds nothing, if the row has no readable time. */
  add(row: Row, line: number): boolean {
    if (this.applied.at.time < 0) return true;
    const cell = this.cellOf(row);
    const number = toNumber(cell);
    if (number > 1e8 && typeof cell === 'string' && cell.length < 13 && cell.includes('+'))
      this.audit.roundedTimes.add(line, cell);
    return this.times.push(Number.isNaN(number) ? cell : number, line);
  }

  /** Adds what orders the events of one time. Positions start again in each order or session, so those come first. */
  addPlace(row: Row, visitor: number, position: number): void {
    const { log, counters } = this;
    const { at } = this.applied;
    if (counters.length > 0) {
      const [least, next = 0, most = 0] = counters.map((column) => toNumber(row[column]) || 0);
      log.ranks.push(most);
      log.tieBreaks.push(next * COUNTER_RANGE + least);
    } else if (at.orderNumber >= 0) {
      const cell = row[at.orderNumber];
      const number = cell === this.lastOrderNumber ? NaN : orderNumberOf(cell);
      this.lastOrderNumber = cell;
      if (!Number.isNaN(number)) this.lastRank = number;
      log.ranks.push(this.lastRank);
    } else if (at.order >= 0 && at.visitor >= 0) {
      log.ranks.padTo(log.length - 1, -1);
      log.ranks.push(visitor);
    }
    if (at.order >= 0 && counters.length === 0) log.tieBreaks.push(position);
  }

  /** Settles what only the whole column shows, where the plan does not say it, and returns that part of the plan. */
  finish(orderSteps: Steps): EventPlan['times'] {
    const { reading, table, plan, at } = this.applied;
    for (const note of this.times.finish(table.names[at.time])) reading.note(note);
    const { dateOrder = plan.times.dateOrder, unit = plan.times.unit } = this.times.found;
    if (plan.times.unit !== undefined && unit !== plan.times.unit) {
      throw reading.error(
        `has times in another unit (${unit}) in the column ${show(plan.columns.time)} than the plan says (${plan.times.unit}). ` +
          'If the export has changed for good, read it without the plan.',
      );
    }
    return { ...plan.times, dateOrder, unit, newestFirst: this.settleDirection(orderSteps) };
  }

  /** Turns the order of equal times round if the input runs newest first. */
  private settleDirection(orderSteps: Steps): boolean | undefined {
    const { reading, plan, at, options } = this.applied;
    if (at.orderNumber >= 0 || at.order >= 0 || this.counters.length > 0) return false;
    const hasOwnOrder = plan.users.areOrders || (at.time >= 0 && at.basket === at.time);
    const holdsHistories = plan.items.lists.length > 0 && !plan.orders.areLists && at.basket < 0;
    const mayDetect = !hasOwnOrder && !holdsHistories && options.columns?.time !== false;
    const known = options.newestFirst ?? plan.times.newestFirst ?? (mayDetect ? undefined : false);
    const { backwards, matters } =
      known === undefined ? directionOf(this.log, orderSteps) : { backwards: known, matters: known };
    if (backwards && matters) {
      rankBackwards(this.log);
      const decision =
        'The rows run newest first, and were read so where their times leave it open. That can be turned off.';
      reading.suggest(decision, 'newestFirst', [false]);
    } else if (at.time < 0 && at.item >= 0) {
      reading.note('There is no time column, so the order of the rows is the order of the events.');
    }
    return backwards;
  }
}
