import { detach, type Id } from '../../dataset/id-map';

/** Text in which the start of a list is the start of the text. */
export const spell = (items: unknown[]): string => `${items.join('\0')}\0`;

/** For tables in which each row of a user repeats the whole history so far. */
export class RepeatedLists {
  private readonly longest = new Map<string, string>();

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
