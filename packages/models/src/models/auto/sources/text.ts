import type { SparseMatrix } from '@rec/tensor-core';
import type { ItemFeatures as Descriptions } from '../../../contract/catalogue';
import { SparseSums } from '../../counting/sparse-sums';
import type { Shortlist } from '../shortlist';
import { TEXT_ANCHORS } from '../signals/words';
import { TOTALS } from '../tables/totals';
import { COLD_QUOTA, type Knowledge, type Offer } from './source';

/** These bound the time of a search: its words, and the items listed for each word. */
const SEARCHED_WORDS = 12;
const MOST_POSTINGS = 150;
/** A vector is searched for by its largest coordinates, as if they were its words. */
const COORDINATES_AS_WORDS = 8;

function largestCoordinates({ mean, rows }: NonNullable<Descriptions['vectors']>): SparseMatrix {
  const dim = mean.length;
  const kept = Math.min(dim, COORDINATES_AS_WORDS);
  const size = rows.length / dim;
  const indices = new Int32Array(size * kept);
  const values = new Float32Array(size * kept);
  const magnitudes = new SparseSums(dim);
  for (let item = 0; item < size; item++) {
    for (let axis = 0; axis < dim; axis++) magnitudes.add(axis, Math.abs(rows[item * dim + axis]));
    magnitudes.largest(kept).forEach((axis, place) => {
      const value = rows[item * dim + axis];
      indices[item * kept + place] = 2 * axis + Number(value < 0);
      values[item * kept + place] = Math.abs(value);
    });
    magnitudes.clear();
  }
  return { offsets: new Int32Array(size + 1).map((_, item) => item * kept), indices, values };
}

/** [words, items]: for each word, the first of the given items that have it. */
function postingsOf(bags: SparseMatrix, words: number, items: readonly number[]): SparseMatrix {
  const offsets = new Int32Array(words + 1);
  for (const item of items) {
    for (let entry = bags.offsets[item]; entry < bags.offsets[item + 1]; entry++) offsets[bags.indices[entry] + 1]++;
  }
  for (let word = 0; word < words; word++)
    offsets[word + 1] = offsets[word] + Math.min(MOST_POSTINGS, offsets[word + 1]);
  const next = offsets.slice();
  const indices = new Int32Array(offsets[words]);
  const values = new Float32Array(offsets[words]);
  for (const item of items) {
    for (let entry = bags.offsets[item]; entry < bags.offsets[item + 1]; entry++) {
      const word = bags.indices[entry];
      if (next[word] === offsets[word + 1] || bags.values[entry] === 0) continue;
      indices[next[word]] = item;
      values[next[word]++] = bags.values[entry];
    }
  }
  return { offsets, indices, values };
}

/** The items that share the most with the history's weightiest words or, without words, its vectors' coordinates. */
export function byText({ counts, catalogue: { features }, cold }: Knowledge): Offer | undefined {
  if (!features) return undefined;
  const { words, bags, vectors } = features;
  const { baskets } = counts.of(TOTALS);
  const vocabulary = words.length > 0 ? words.length : 2 * vectors!.mean.length;
  const searched = words.length > 0 ? bags : largestCoordinates(vectors!);
  const warm = [...baskets.keys()].filter((item) => baskets[item] > 0).sort((a, b) => baskets[b] - baskets[a]);
  // Items with no events are searched apart, so that adding one takes no other item's place on a shortlist.
  const ofWarm = postingsOf(searched, vocabulary, warm);
  const ofCold = postingsOf(searched, vocabulary, [...cold].reverse());
  const wanted = new SparseSums(vocabulary);
  const found = new SparseSums(baskets.length);

  const search = (list: Shortlist, best: number[], { offsets, indices, values }: SparseMatrix, quota: number): void => {
    for (const word of best) {
      for (let entry = offsets[word]; entry < offsets[word + 1]; entry++)
        if (list.isOpen(indices[entry])) found.add(indices[entry], wanted.sums[word] * values[entry]);
    }
    list.addFirst(found.largest(quota), quota);
    found.clear();
  };
  return (list, { historyItems }, quota) => {
    for (const { item, short } of historyItems.slice(0, TEXT_ANCHORS)) {
      for (let entry = searched.offsets[item]; entry < searched.offsets[item + 1]; entry++)
        wanted.add(searched.indices[entry], short * searched.values[entry]);
    }
    const best = wanted.largest(SEARCHED_WORDS);
    search(list, best, ofWarm, quota);
    search(list, best, ofCold, COLD_QUOTA);
    wanted.clear();
  };
}
