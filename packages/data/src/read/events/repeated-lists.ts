import { detach, type Id } from '../../dataset/id-map';
import type { Plan } from '../plan/plan';
import { toText } from '../table/cells';
import { shareOf, type Row, type Table } from '../table/table';

/** Text in which the start of a list is the start of the text. */
const spell = (items: unknown[]): string => `${items.join('\0')}\0`;
const overlap = (a: string, b: string): boolean => a.startsWith(b) || b.startsWith(a);

/** For tables in which each row of a user repeats the whole history so far. */
export class RepeatedLists {
  private readonly longest = new Map<string, string>();

  /** Undefined unless the lists are histories: by their name, or because a user's rows nearly always overlap. */
  static detect(table: Table, plan: Plan, itemsOf: (row: Row) => unknown[]): RepeatedLists | undefined {
    if (plan.item >= 0 || plan.user < 0 || plan.basket >= 0) return undefined;
    if (table.sample.some((row) => Array.isArray(row[plan.time]))) return undefined;
    if (/hist/i.test(table.names[plan.items])) return new RepeatedLists();
    const latest = new Map<string | undefined, string>();
    const overlaps: boolean[] = [];
    let hasLongList = false;
    for (const row of table.sample) {
      const user = toText(row[plan.user]);
      const items = itemsOf(row);
      if (user === undefined || items.length === 0) continue;
      const list = spell(items);
      if (latest.has(user)) {
        overlaps.push(overlap(latest.get(user)!, list));
        hasLongList ||= items.length > 1;
      }
      latest.set(user, list);
    }
    const repeats = hasLongList && shareOf(overlaps, Boolean) >= 0.9 && plan.quantity < 0;
    return repeats ? new RepeatedLists() : undefined;
  }

  /** How many items at the start of a list the user's earlier rows have given already. */
  countKnown(user: Id, items: unknown[]): number {
    const key = String(user);
    const list = spell(items);
    const earlier = this.longest.get(key) ?? '';
    if (earlier.startsWith(list)) return items.length;
    this.longest.set(detach(key), list);
    return list.startsWith(earlier) ? earlier.split('\0').length - 1 : 0;
  }
}
