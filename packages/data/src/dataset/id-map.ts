import { DataError, show } from '../errors';

/** A user's or an item's id. `12` and `'12'` are one id; `'007'` and `7` are two. */
export type Id = string | number | bigint;

function keyOf(id: Id): string {
  if (typeof id === 'string') return id;
  if (typeof id === 'bigint') return String(id);
  if (!Number.isFinite(id)) throw new DataError(`An id must be a string, a number or a bigint, not ${show(id)}.`);
  if (Math.abs(id) > Number.MAX_SAFE_INTEGER) {
    throw new DataError(
      `The id ${id} is too large for a number and may have lost digits. Give it as a string or a bigint.`,
    );
  }
  return String(id);
}

/** The most entries that a JavaScript Map holds. */
const MAX_IDS = 2 ** 24;

/** Numbers ids from 0 in order of first appearance, and keeps each in the form first seen. */
export class IdMap {
  private readonly list: Id[] = [];
  private readonly indices = new Map<string, number>();

  constructor(ids: Iterable<Id> = []) {
    for (const id of ids) this.add(id);
  }

  get size(): number {
    return this.list.length;
  }

  get ids(): readonly Id[] {
    return this.list;
  }

  /** The index of an id, or -1 if it is unknown. */
  indexOf(id: Id): number {
    return this.indices.get(keyOf(id)) ?? -1;
  }

  /** The index of an id, which is added if it is new. */
  add(id: Id): number {
    const key = keyOf(id);
    const known = this.indices.get(key);
    if (known !== undefined) return known;
    if (this.list.length === MAX_IDS) {
      throw new DataError(`There are more than ${MAX_IDS} distinct ids, which is the limit. Use a part of the data.`);
    }
    const owned = detach(key);
    this.indices.set(owned, this.list.length);
    return this.list.push(typeof id === 'string' ? owned : id) - 1;
  }
}

/** A copy of a string. V8 stores a long substring as a view, which would keep a whole chunk of a file alive. */
export function detach(text: string): string {
  return text.length < 13 ? text : JSON.parse(JSON.stringify(text));
}
