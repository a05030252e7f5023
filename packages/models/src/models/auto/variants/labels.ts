// What tells a variant from the others of its product, in words that other products use too: 'xl', '42', 'navy'.
import { IdMap } from '@rec/data';
import type { Catalogue } from '../../../contract/catalogue';

/** Item i has the labels from `offsets[i]` up to `offsets[i + 1]`, each a number below `count`. */
export interface Labels {
  offsets: Int32Array;
  indices: Int32Array;
  count: number;
}

const WORD = /[\p{L}\p{N}]+(?:[.,]\p{N}+)?/gu;

/** For each text, the words that not all of the texts have. */
function differences(texts: string[]): string[][] {
  const words = texts.map((text) => [...new Set(text.toLowerCase().match(WORD))]);
  const holders = new Map<string, number>();
  for (const word of words.flat()) holders.set(word, (holders.get(word) ?? 0) + 1);
  return words.map((own) => own.filter((word) => holders.get(word)! < texts.length));
}

/** The labels come from the titles or, where those of a product are all alike, from the ids. */
export function labelsOf({ items, titles }: Catalogue, families: readonly number[][]): Labels {
  const vocabulary = new IdMap();
  const ofItem = new Map<number, number[]>();
  for (const variants of families) {
    const byTitle = differences(variants.map((item) => titles?.[item] ?? ''));
    const isTold = byTitle.some((own) => own.length > 0);
    const labels = isTold ? byTitle : differences(variants.map((item) => String(items.ids[item])));
    variants.forEach((item, place) =>
      ofItem.set(
        item,
        labels[place].map((word) => vocabulary.add(word)),
      ),
    );
  }
  const offsets = new Int32Array(items.size + 1);
  for (let item = 0; item < items.size; item++) offsets[item + 1] = offsets[item] + (ofItem.get(item)?.length ?? 0);
  const indices = new Int32Array(offsets[items.size]);
  for (const [item, labels] of ofItem) indices.set(labels, offsets[item]);
  return { offsets, indices, count: vocabulary.size };
}
