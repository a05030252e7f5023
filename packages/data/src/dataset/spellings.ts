// An id is kept as it is written. Two spellings that look the same, as with a no-break space, are one id all the same.
import type { Id, IdMap } from './id-map';

const ASCII = /^[ -~]*$/;

export function plainSpelling(text: string): string {
  return text.replace(/[\u00a0\u202f]/g, ' ').normalize();
}

/** Gives the spelling that `known` has for an id, where it has one. Of several, the plain one or else the first wins. */
export function spellerOf(known: IdMap): (id: Id) => Id {
  const unusual = new Map<string, string>();
  for (const id of known.ids) {
    if (typeof id !== 'string' || ASCII.test(id)) continue;
    const plain = plainSpelling(id);
    if (plain !== id && !unusual.has(plain)) unusual.set(plain, id);
  }
  return (id) => {
    if (typeof id !== 'string' || (unusual.size === 0 && ASCII.test(id))) return id;
    const plain = plainSpelling(id);
    return known.indexOf(plain) >= 0 ? plain : (unusual.get(plain) ?? id);
  };
}
