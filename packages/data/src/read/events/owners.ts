import type { EventLog } from '../../dataset/event-log';
import { detach, type Id } from '../../dataset/id-map';
import { show, showList } from '../../wording';
import { areFarApart, toText } from '../table/cells';
import type { IdReader } from '../table/ids';
import type { Row } from '../table/table';
import { idReaderOf, type Applied } from './applied';
import { Guests } from './guests';
import { lineOfUnnamed } from './order-lines';
import { Visitors } from './visitors';

/** The id of the user in a file of one person's history. */
const ONLY_USER = '1';
/** A guest's order is compared with so many of the latest that have its id. */
const ORDERS_COMPARED = 10;

/** Finds whose row it is: a person's, an anonymous visitor's, or a guest's. */
export class Owners {
  /** The result of the last `read`. A row that is kept has one of these, or both. */
  user: Id | undefined;
  visitor: Id | undefined;
  readonly visitors: Visitors;
  private readonly guests: Guests;
  private readonly readUser: IdReader;
  private readonly readVisitor: IdReader;
  /** Whether equal times can stand in for a guest's order. A whole day cannot. */
  private readonly timesTellOrders: boolean;
  /** By the id of a guest's order: the time of each order that has had it. */
  private readonly guestOrders = new Map<string, unknown[]>();
  /** By an id that a person had before: the id that replaced it. */
  private readonly aliases = new Map<string, Id>();
  private droppedGuests = 0;
  private keptGuests = 0;

  constructor(
    private readonly applied: Applied,
    private readonly log: EventLog,
  ) {
    const { at, plan, options } = applied;
    this.visitors = new Visitors(log);
    this.readUser = idReaderOf(applied, 'user');
    this.readVisitor = idReaderOf(applied, 'visitor');
    this.guests = new Guests(plan.users, options.guests);
    this.timesTellOrders = at.time >= 0 && (at.basket === at.time || (at.basket < 0 && !plan.times.areDays));
  }

  /** Sets `user` and `visitor`, or returns the reason why the row is nobody's. */
  read(row: Row, line: number, order: string | undefined): string | undefined {
    const { at, options } = this.applied;
    const user = at.user < 0 ? this.userWithoutColumn(line) : this.readUser(row[at.user], line);
    const isGuest = user !== undefined && this.guests.includes(user);
    this.user = isGuest ? undefined : user;
    this.visitor = at.visitor < 0 ? undefined : this.visitorOf(row[at.visitor], line);
    if (at.alias >= 0 && this.user !== undefined) this.addAlias(this.readUser(row[at.alias], line), this.user);
    if (this.user !== undefined || this.visitor !== undefined) return undefined;

    const occasion =
      order ?? (this.timesTellOrders ? `${toText(row[at.time])} ${toText(row[at.clock]) ?? ''}`.trim() : undefined);
    if (options.guests && occasion !== undefined) {
      this.user = `guest:${this.nameOf(occasion, row)}`;
      this.keptGuests++;
      return undefined;
    }
    if (order !== undefined || isGuest || options.guests) this.droppedGuests++;
    return isGuest ? 'a guest' : 'no user';
  }

  /** Gives the anonymous events their users, and says what became of visitors and guests. */
  finish(): void {
    const { reading, table, at, options } = this.applied;
    const { names } = table;
    const { joined, strangers } = this.visitors.assign(names[at.visitor], (visitor) => this.aliases.get(`${visitor}`));
    if (joined + strangers > 0) {
      reading.note(
        `Rows without a ${show(names[at.user])} go by their ${show(names[at.visitor])}. ` +
          `Events given to the person who logged in: ${joined}. Visitors who never did, each one history: ${strangers}.`,
      );
    }
    if (this.aliases.size > 0) this.log.renameUsers(this.latestIds());
    if (this.keptGuests > 0) reading.note(`Rows of guests: ${this.keptGuests}. Each of their orders is one history.`);
    if (this.droppedGuests === 0) return;
    const { seen } = this.guests;
    const who = seen.size > 0 ? `whose customer is blank or ${showList([...seen])}` : 'without a customer';
    const problem = `Rows ${who}: ${this.droppedGuests}. They look like the orders of guests, not of one person, and were left out.`;
    if (!options.guests) reading.suggest(`${problem} Each order can be a history of its own.`, 'guests', [true]);
    else if (at.basket < 0) reading.suggest(`${problem} No column tells their orders apart.`, 'columns.basket', []);
  }

  /** Whether the option `guests` would have kept more rows. */
  get couldKeepGuests(): boolean {
    return this.droppedGuests > 0 && !this.applied.options.guests;
  }

  /** An id goes to the first person who claims it, so that a shared device does not make two people one. */
  private addAlias(previous: Id | undefined, user: Id): void {
    if (previous === undefined || this.aliases.has(`${previous}`) || this.guests.includes(previous)) return;
    if (`${this.latestId(user)}` !== `${previous}`) this.aliases.set(detach(`${previous}`), user);
  }

  /** Follows a chain of aliases, which `addAlias` never lets close, and shortens it. */
  private latestId(id: Id): Id {
    const chain: string[] = [];
    let latest = id;
    for (; this.aliases.has(`${latest}`); latest = this.aliases.get(`${latest}`)!) chain.push(`${latest}`);
    for (const earlier of chain) this.aliases.set(earlier, latest);
    return latest;
  }

  private latestIds(): Id[] {
    return this.log.users.ids.map((id) => this.latestId(id));
  }

  /** Where two orders of guests have one id, as those of two shops may, the later gets a number. */
  private nameOf(occasion: string, row: Row): string {
    const { reading, plan, at } = this.applied;
    const firstLine = lineOfUnnamed(occasion);
    if (firstLine !== undefined) return `${reading.unit} ${reading.label(firstLine)}`;
    if (!plan.orders.haveOneTime) return occasion;
    const time = row[at.time];
    if (!this.guestOrders.has(occasion)) this.guestOrders.set(detach(occasion), []);
    const times = this.guestOrders.get(occasion)!;
    const from = Math.max(0, times.length - ORDERS_COMPARED);
    const recent = times.slice(from).findLastIndex((earlier) => !areFarApart(earlier, time));
    const index = recent >= 0 ? from + recent : times.push(typeof time === 'string' ? detach(time) : time) - 1;
    return index === 0 ? occasion : `${occasion}:${index + 1}`;
  }

  /** Arrays of ids are numbered from 0, as `toDataset` does, and lines by their line number. */
  private userWithoutColumn(line: number): Id {
    const { reading, table, at } = this.applied;
    if (at.item >= 0) return ONLY_USER;
    return table.kind === 'objects' ? line - 1 : reading.label(line);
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
