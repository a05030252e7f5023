import type { Items } from '@rec/data';
import type { SparseMatrix } from '@rec/tensor-core';
import type { Vocabulary } from '../contract/catalogue';

const MOST_WORDS = 50_000;
/** Runs of letters and digits. Chinese and Japanese characters, written without spaces, count one by one. */
const WORD = /\p{sc=Han}|(?:(?!\p{sc=Han})[\p{L}\p{M}\p{N}])+/gu;

export function splitWords(text: string): string[] {
  return text.normalize('NFKC').toLowerCase().match(WORD) ?? [];
}

/** The words of an item's text, and each of its categories as one more. None for the row -1. */
export function wordsOf({ texts, categories }: Items, row: number): string[] {
  const words = splitWords(texts[row] ?? '');
  return [...words, ...(categories[row] ?? []).map((category) => `category:${category.toLowerCase()}`)];
}

/** The commonest words that are in two texts or more, one of which `teaches`: a word needs events to learn from. */
export function vocabularyOf(
  count: number,
  wordsAt: (text: number) => string[],
  teaches: (text: number) => boolean,
): Vocabulary {
  const texts = new Map<string, number>();
  const taught = new Set<string>();
  for (let text = 0; text < count; text++) {
    for (const word of new Set(wordsAt(text))) {
      texts.set(word, (texts.get(word) ?? 0) + 1);
      if (teaches(text)) taught.add(word);
    }
  }
  const kept = [...texts]
    .filter(([word, n]) => n > 1 && taught.has(word))
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_WORDS);
  return { words: kept.map(([word]) => word), idf: Float32Array.from(kept, ([, n]) => Math.log((1 + count) / n)) };
}

/** A row for each text: (1 + log(term frequency)) × idf for its known words, scaled to length 1. */
export function tfIdf({ words, idf }: Vocabulary, count: number, wordsAt: (text: number) => string[]): SparseMatrix {
  const columns = new Map(words.map((word, column) => [word, column]));
  const offsets = [0];
  const indices: number[] = [];
  const values: number[] = [];
  for (let text = 0; text < count; text++) {
    const frequencies = new Map<number, number>();
    for (const column of wordsAt(text).map((word) => columns.get(word))) {
      if (column !== undefined) frequencies.set(column, (frequencies.get(column) ?? 0) + 1);
    }
    const weights = [...frequencies].map(([column, n]) => [column, (1 + Math.log(n)) * idf[column]]);
    const length = Math.sqrt(weights.reduce((sum, [, weight]) => sum + weight ** 2, 0));
    for (const [column, weight] of weights) {
      indices.push(column);
      values.push(weight / length);
    }
    offsets.push(indices.length);
  }
  return { offsets: Int32Array.from(offsets), indices: Int32Array.from(indices), values: Float32Array.from(values) };
}
