// Whether several people have had an item or a pair, across updates, without a record of who they were.
//
// A tally is 0 for nobody, holds a one-byte tag for each of the first two people, and is SHARED from the third on. Two
// people may have one tag, so it can only count too few.
import type { Dataset } from '@rec/data';

export const SHARED = 0xffff;
const TAGS = 251;

/** For each user, a number from 1 to 251 that follows from the id. */
export function tagsOf({ users }: Dataset): Uint8Array {
  return Uint8Array.from(users.ids, (id) => {
    const text = String(id);
    let tag = 0;
    for (let i = 0; i < text.length; i++) tag = (37 * tag + text.charCodeAt(i)) % TAGS;
    return tag + 1;
  });
}

export function holdsTwo(tally: number): boolean {
  return tally > 0xff;
}

export function withPerson(tally: number, tag: number): number {
  if ((tally & 0xff) === tag || tally >> 8 === tag) return tally;
  return holdsTwo(tally) ? SHARED : (tally << 8) | tag;
}
