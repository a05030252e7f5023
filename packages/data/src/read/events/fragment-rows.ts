import { fragmentId } from '../../dataset/fragments';
import type { Id } from '../../dataset/id-map';
import { shareOf } from '../table/table';

/** A line's user, if it has one, and its items. */
export type Line = [user: string | undefined, items: unknown[]];

/** Fewer pairs of lines than this may overlap by chance. */
const FEWEST_PAIRS = 3;
/** Nearly all of one user's fragments overlap. Without users, so do only some neighbours, as the others belong to two. */
const SHARE_WITH_USERS = 0.8;
const SHARE_WITHOUT_USERS = 0.3;

const holdsAt = (whole: unknown[], part: unknown[], place: number): boolean =>
  part.every((item, i) => item === whole[place + i]);

/** Whether the end of `a` is the start of `b`, in `least` items or more. */
function runsInto(a: unknown[], b: unknown[], least: number): boolean {
  for (let shared = least; shared < Math.min(a.length, b.length); shared++) {
    if (a[a.length - shared] === b[0] && holdsAt(a, b.slice(0, shared), a.length - shared)) return true;
  }
  return false;
}

/** Whether two lists could be prefixes, suffixes or windows of one history. Equal lists say nothing. */
function overlap(a: unknown[], b: unknown[], least: number): boolean {
  const [short, long] = [a, b].sort((x, y) => x.length - y.length);
  if (short.length < long.length && short.length >= least) {
    if (holdsAt(long, short, 0) || holdsAt(long, short, long.length - short.length)) return true;
  }
  return runsInto(a, b, least) || runsInto(b, a, least);
}

/** For lines that are not known to have a user. A first word that both have may be one all the same. */
function overlapAsLists(a: unknown[], b: unknown[]): boolean {
  return overlap(a, b, 2) || (a[0] === b[0] && Math.min(a.length, b.length) > 2 && overlap(a.slice(1), b.slice(1), 1));
}

/** Each line's items beside those of the same user's line before it. */
export function neighbours(lines: Line[]): [unknown[], unknown[]][] {
  const latest = new Map<string | undefined, unknown[]>();
  const pairs: [unknown[], unknown[]][] = [];
  for (const [user, items] of lines) {
    if (latest.has(user)) pairs.push([latest.get(user)!, items]);
    latest.set(user, items);
  }
  return pairs;
}

export function looksLikeFragments(lines: Line[]): boolean {
  const pairs = neighbours(lines).filter((pair) => pair.every((items) => items.length > 0));
  if (lines.every(([user]) => user === undefined))
    return (
      pairs.filter(([a, b]) => overlapAsLists(a, b)).length >=
      Math.max(FEWEST_PAIRS, SHARE_WITHOUT_USERS * pairs.length)
    );
  return pairs.length >= FEWEST_PAIRS && shareOf(pairs, ([a, b]) => overlap(a, b, 1)) >= SHARE_WITH_USERS;
}

/** For tables whose rows are training fragments. Each row becomes a history of its own. */
export class FragmentRows {
  private previous: unknown[] = [];
  private histories = 0;

  constructor(private readonly hasUsers: boolean) {}

  /** The user id for the next row. Without users, the rows of one history are those that overlap. */
  idOf(user: Id, items: unknown[], line: Id): string {
    if (this.hasUsers) return fragmentId(user, line);
    if (!overlapAsLists(this.previous, items)) this.histories++;
    this.previous = items;
    return fragmentId(this.histories, line);
  }
}
