import { Column } from '../../dataset/column';
import { groupRows, type EventLog } from '../../dataset/event-log';
import { IdMap, type Id } from '../../dataset/id-map';

/** Beyond so many anonymous ids, new ones are kept only for anonymous events. An IdMap holds twice as many. */
const MAX_LINKED = 2 ** 23;

/** Remembers the anonymous id of each row of a log, and in the end gives the anonymous events their users. */
export class Visitors {
  /** By the id of each user whom `assign` made of a visitor: the anonymous id. */
  readonly anonymous = new Map<string, string>();
  private readonly ids = new IdMap();
  private readonly visitorOf = new Column(Int32Array);
  /** Who logged in, for the rows that only hold the place of a login. */
  private readonly people = new IdMap();
  private readonly loginOf = new Column(Int32Array);
  /** By visitor: who the latest row was a login of, or -1. A run of logins needs only one place. */
  private readonly latestLogin = new Column(Int32Array);
  private anonymousEvents = 0;

  constructor(private readonly log: EventLog) {}

  /** Notes the visitor of the row added last, and returns the visitor's number, or -1. */
  add(id: Id, isAnonymous: boolean): number {
    const visitor = isAnonymous || this.ids.size < MAX_LINKED ? this.ids.add(id) : this.ids.indexOf(id);
    this.visitorOf.padTo(this.log.length - 1, -1);
    this.visitorOf.push(visitor);
    if (isAnonymous) this.anonymousEvents++;
    if (visitor >= 0 && visitor < this.latestLogin.length) this.latestLogin.set(visitor, -1);
    return visitor;
  }

  /** Whether a row that is no event, but names both a visitor and a person, says anything new. */
  isNewLogin(id: Id, person: Id): boolean {
    const visitor = this.ids.indexOf(id);
    if (visitor < 0) return this.ids.size < MAX_LINKED;
    const known = this.people.indexOf(person);
    return known < 0 || visitor >= this.latestLogin.length || this.latestLogin.get(visitor) !== known;
  }

  /** Notes that the row added last is a login. */
  addLogin(id: Id, person: Id): number {
    const visitor = this.add(id, false);
    const index = this.people.add(person);
    this.loginOf.padTo(this.log.length - 1, -1);
    this.loginOf.push(index);
    this.latestLogin.padTo(visitor + 1, -1);
    this.latestLogin.set(visitor, index);
    return visitor;
  }

  /**
   * Gives each anonymous event to the person who next logged in with its visitor id, or failing that to the one who last
   * did. A visitor who never logged in is the person whom `aliasOf` gives, or else becomes a user, whose id gets
   * `prefix` if it could be taken for a person's.
   */
  assign(prefix: string, aliasOf?: (visitor: Id) => Id | undefined): { joined: number; strangers: number } {
    const { log, ids } = this;
    const counts = { joined: 0, strangers: 0 };
    if (this.anonymousEvents === 0) return counts;
    this.loginOf.padTo(log.length, -1);
    const { offsets, order } = groupRows(this.visitorOf, ids.size);
    const rowsOf = (visitor: number): Int32Array => order.subarray(offsets[visitor], offsets[visitor + 1]);
    const compare = log.comparator();
    const strangers: number[] = [];
    for (let visitor = 0; visitor < ids.size; visitor++) {
      const rows = rowsOf(visitor);
      const known = rows.reduce((count, row) => count + Number(this.personOf(row) !== undefined), 0);
      const alias = known === 0 ? aliasOf?.(ids.ids[visitor]) : undefined;
      if (alias !== undefined) {
        for (const row of rows) log.userColumn.set(row, log.users.add(alias));
        counts.joined += rows.length;
      } else if (known === 0) strangers.push(visitor);
      else if (known < rows.length) counts.joined += this.giveToPeople(rows.sort(compare));
    }
    const collides = strangers.some((visitor) => log.users.indexOf(ids.ids[visitor]) >= 0);
    for (const visitor of strangers) {
      const user = log.users.add(collides ? `${prefix}:${ids.ids[visitor]}` : ids.ids[visitor]);
      for (const row of rowsOf(visitor)) log.userColumn.set(row, user);
      this.anonymous.set(`${log.users.ids[user]}`, `${ids.ids[visitor]}`);
    }
    return { ...counts, strangers: strangers.length };
  }

  private personOf(row: number): Id | undefined {
    const user = this.log.userColumn.get(row);
    if (user >= 0) return this.log.users.ids[user];
    const login = this.loginOf.get(row);
    return login < 0 ? undefined : this.people.ids[login];
  }

  /** `rows` are one visitor's, oldest first. Returns how many were anonymous. */
  private giveToPeople(rows: Int32Array): number {
    const known = Array.from(rows, (row) => this.personOf(row));
    const owners = ownersOf(known);
    const anonymous = [...known.keys()].filter((i) => known[i] === undefined).reverse();
    for (const i of anonymous) this.log.userColumn.set(rows[i], this.log.users.add(owners[i]!));
    return anonymous.length;
  }
}

/** For one visitor's rows, oldest first: each row's own user, else the next who logged in, else the last who did. */
export function ownersOf<User>(users: readonly (User | undefined)[]): (User | undefined)[] {
  let owner = users.findLast((user) => user !== undefined);
  return users
    .toReversed()
    .map((user) => (owner = user ?? owner))
    .reverse();
}
