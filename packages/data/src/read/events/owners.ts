import type { EventLog } from '../../dataset/event-log';
import type { Id } from '../../dataset/id-map';
import { show, showList } from '../../wording';
import type { Plan } from '../plan/plan';
import type { Reading } from '../reading';
import { isDayOnly, toText } from '../table/cells';
import { idReader, type IdReader } from '../table/ids';
import { shareOf, valuesOf, type Row, type Table } from '../table/table';
import { Guests } from './guests';
import { lineOfUnnamed } from './order-lines';
import { Visitors } from './visitors';

/** The id of the user in a file of one person's history. */
const ONLY_USER = '1';

/** Finds whose row it is: a person's, an anonymous visitor's, or a guest's. */
export class Owners {
  /** The result of the last `read`. A row that is kept has one of these, or both. */
  user: Id | undefined;
  visitor: Id | undefined;
  readonly visitors: Visitors;
  private plan!: Plan;
  private guests!: Guests;
  private readUser!: IdReader;
  private readVisitor!: IdReader;
  /** Whether equal times can stand in for a guest's order. A whole day cannot. */
  private timesTellOrders = false;
  private droppedGuests = 0;
  private keptGuests = 0;

  constructor(
    private readonly reading: Reading,
    private readonly table: Table,
    log: EventLog,
    private readonly keepsGuests: boolean | undefined,
  ) {
    this.visitors = new Visitors(log);
  }

  follow(plan: Plan): void {
    const { reading, table } = this;
    const seen = this.guests?.seen ?? [];
    this.plan = plan;
    this.readUser = idReader(reading, table, plan.user);
    this.readVisitor = idReader(reading, table, plan.visitor);
    this.guests = new Guests(table, plan, this.keepsGuests);
    for (const id of seen) this.guests.seen.add(id);
    const isDaily = plan.clock < 0 && shareOf(valuesOf(table, plan.time).slice(0, 500), isDayOnly) > 0.5;
    this.timesTellOrders = plan.time >= 0 && (plan.basket === plan.time || (plan.basket < 0 && !isDaily));
  }

  /** Sets `user` and `visitor`, or returns the reason why the row is nobody's. */
  read(row: Row, line: number, order: string | undefined): string | undefined {
    const { plan } = this;
    const user = plan.user < 0 ? this.userWithoutColumn(line) : this.readUser(row[plan.user], line);
    const isGuest = user !== undefined && this.guests.includes(user);
    this.user = isGuest ? undefined : user;
    this.visitor = plan.visitor < 0 ? undefined : this.visitorOf(row[plan.visitor], line);
    if (this.user !== undefined || this.visitor !== undefined) return undefined;

    const occasion =
      order ?? (this.timesTellOrders ? `${toText(row[plan.time])} ${toText(row[plan.clock]) ?? ''}`.trim() : undefined);
    if (this.keepsGuests && occasion !== undefined) {
      const firstLine = lineOfUnnamed(occasion);
      this.user = `guest:${firstLine === undefined ? occasion : `${this.reading.unit} ${this.reading.label(firstLine)}`}`;
      this.keptGuests++;
      return undefined;
    }
    if (order !== undefined || isGuest || this.keepsGuests) this.droppedGuests++;
    return isGuest ? 'a guest' : 'no user';
  }

  /** Gives the anonymous events their users, and says what became of visitors and guests. */
  finish(): void {
    const { reading, plan } = this;
    const { names } = this.table;
    const { joined, strangers } = this.visitors.assign(names[plan.visitor]);
    if (joined + strangers > 0) {
      reading.note(
        `Rows without a ${show(names[plan.user])} go by their ${show(names[plan.visitor])}. ` +
          `Events given to the person who logged in: ${joined}. Visitors who never did, each one history: ${strangers}.`,
      );
    }
    if (this.keptGuests > 0) reading.note(`Rows of guests: ${this.keptGuests}. Each of their orders is one history.`);
    if (this.droppedGuests === 0) return;
    const { seen } = this.guests;
    const who = seen.size > 0 ? `whose customer is blank or ${showList([...seen])}` : 'without a customer';
    const problem = `Rows ${who}: ${this.droppedGuests}. They look like the orders of guests, not of one person, and were left out.`;
    if (!this.keepsGuests) reading.suggest(`${problem} Each order can be a history of its own.`, 'guests', [true]);
    else if (plan.basket < 0) reading.suggest(`${problem} No column tells their orders apart.`, 'columns.basket', []);
  }

  /** Whether the option `guests` would have kept more rows. */
  get couldKeepGuests(): boolean {
    return this.droppedGuests > 0 && !this.keepsGuests;
  }

  /** Arrays of ids are numbered from 0, as `toDataset` does, and lines by their line number. */
  private userWithoutColumn(line: number): Id {
    if (this.plan.item >= 0) return ONLY_USER;
    return this.table.kind === 'objects' ? line - 1 : this.reading.label(line);
  }

  private visitorOf(cell: unknown, line: number): Id | undefined {
    try {
      const id = this.readVisitor(cell, line);
      return id === '-1' || id === -1 ? undefined : id;
    } catch (error) {
      // An anonymous id that lost its digits does no harm in a row that has its user.
      if (this.user === undefined) throw error;
      return undefined;
    }
  }
}
