import type { Items } from '@rec/data';
import { callback, checkValue } from '@rec/data/internal/options';
import { ITEMS } from '../contract/argument-rules';
import type { TextEncoder } from '../contract/text-encoder';

/** Gives one vector for each text. It is called with a few texts at a time, none of them empty. */
export interface Embed {
  (texts: string[]): readonly ArrayLike<number>[] | Promise<readonly ArrayLike<number>[]>;
  /** Present if it comes from `transformersEmbed`. A function that wraps one should carry it along. */
  encoder?: TextEncoder;
}

const TEXTS_AT_ONCE = 32;

/** The items with a vector for each text, in place of any that they had. An item without a text gets zeros. */
export async function embedItems(items: Items, embed: Embed): Promise<Items> {
  checkValue('embedItems: items', items, ITEMS);
  checkValue('embedItems: embed', embed, callback);
  // Texts of like length go together, so that a batch needs little padding.
  const rows = [...items.texts.keys()].sort((a, b) => items.texts[a].length - items.texts[b].length);
  return embedded(items, rows, embed);
}

/** The items, with vectors for those `rows` that have a text and zeros for the others. As given, if there are none. */
export async function embedded(items: Items, rows: number[], embed: Embed, signal?: AbortSignal): Promise<Items> {
  const wanted = rows.filter((row) => items.texts[row] !== '');
  let vectors: Items['vectors'];
  for (let first = 0; first < wanted.length; first += TEXTS_AT_ONCE) {
    signal?.throwIfAborted();
    const batch = wanted.slice(first, first + TEXTS_AT_ONCE);
    const given = await embed(batch.map((row) => items.texts[row]));
    if (given?.length !== batch.length)
      throw new TypeError(`embed must return a list with one vector for each text: it was given ${batch.length}.`);
    const dim = vectors?.dim ?? given[0]?.length;
    if (!given.every((vector) => dim > 0 && vector?.length === dim && Array.from(vector).every(Number.isFinite)))
      throw new TypeError('embed must return lists of finite numbers, all of one length.');
    vectors ??= { dim, data: new Float32Array(items.ids.size * dim), ...(embed.encoder && { encoder: embed.encoder }) };
    batch.forEach((row, i) => vectors!.data.set(given[i], row * dim));
  }
  return vectors ? { ...items, vectors } : items;
}
