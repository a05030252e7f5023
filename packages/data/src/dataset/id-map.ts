import { DataError } from '../errors';
import { show } from '../wording';

/** A user's or an item's id. `12` and `'12'` are one id; `'007'` and `7` are two. */
export type Id = string | number | bigint;

/** Up to nine digits without a leading zero become a number, which is faster to look up than a string. */
function keyOfText(text: string): string | number {
  if (text.length === 0 || text.length > 9 || (text.length > 1 && text[0] === '0')) return text;
  let value = 0;
  for (let i = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 48;
    if (digit < 0 || digit > 9) return text;
    value = value * 10 + digit;
  }
  return value;
}

function keyOf(id: Id): string | number {
  if (typeof id === 'string') return keyOfText(id);
  if (typeof id === 'bigint') return keyOfText(String(id));
  if (!Number.isFinite(id)) throw new DataError(`An id must be a string, a number or a bigint, not ${show(id)}.`);
  if (Math.abs(id) > Number.MAX_SAFE_INTEGER) {
    throw new DataError(
      `The id ${id} is too large for a number and may have lost digits. Give it as a string or a bigint.`,
    );
  }
  return keyOfText(String(id));
}

/** The most entries that a JavaScript Map holds. */
const MAX_IDS = 2 ** 24;
/** Numbers below this are looked up in an array, which stays in the processor's cache where a Map does not. */
const SMALL = 2 ** 18;

/** Numbers ids from 0 in order of first appearance, and keeps each in the form first seen. */
export class IdMap {
  private readonly list: Id[] = [];
  private readonly indices = new Map<string | number, number>();
  private smallIndices = new Int32Array(0);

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
    const key = keyOf(id);
    if (typeof key === 'number' && key < SMALL) return key < this.smallIndices.length ? this.smallIndices[key] : -1;
    return this.indices.get(key) ?? -1;
  }

  /** The index of an id, which is added if it is new. */
  add(id: Id): number {
    const known = this.indexOf(id);
    if (known >= 0) return known;
    if (this.list.length === MAX_IDS) {
      throw new DataError(`There are more than ${MAX_IDS} distinct ids, which is the limit. Use a part of the data.`);
    }
    const owned = typeof id === 'string' ? detach(id) : id;
    this.store(keyOf(owned), this.list.length);
    return this.list.push(owned) - 1;
  }

  private store(key: string | number, index: number): void {
    if (typeof key === 'string' || key >= SMALL) return void this.indices.set(key, index);
    if (key >= this.smallIndices.length) {
      const grown = new Int32Array(2 ** (32 - Math.clz32(key))).fill(-1);
      grown.set(this.smallIndices);
      this.smallIndices = grown;
    }
    this.smallIndices[key] = index;
  }
}

/** A copy of a string. V8 stores a long substring as a view, which would keep a whole chunk of a file alive. */
export function detach(text: string): string {
  return text.length < 13 ? text : JSON.parse(JSON.stringify(text));
}
