import type { SparseMatrix } from '@rec/tensor-core';
import type { ItemFeatures as Descriptions } from '../../../contract/catalogue';
import { SparseSums } from '../../counting/sparse-sums';
import { COLUMN, ROW_WIDTH } from './columns';
import type { HistoryItem } from './history-summary';
import type { Shortlist } from './shortlist';
import { VectorFeatures } from './vector-features';

const VIEWS = 3;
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

/** The candidates and the features that come from the items' words and vectors. */
export class TextFeatures {
  /** What a search goes by: the words or, if there are none, the vectors' largest coordinates. */
  private readonly searched: SparseMatrix;
  /** Items with no events are searched apart, so that adding one takes no other item's place on a shortlist. */
  private readonly postings: Record<'warm' | 'cold', SparseMatrix>;
  private readonly wanted: SparseSums;
  private readonly found: SparseSums;
  /** [words, VIEWS]. It is all zeros between calls. */
  private readonly viewWords: Float32Array;
  private readonly vectors?: VectorFeatures;

  /** `warm` lists the items that have events, most popular first. */
  constructor(
    private readonly descriptions: Descriptions,
    warm: readonly number[],
    cold: readonly number[],
  ) {
    const { words, bags, vectors } = descriptions;
    const dim = vectors?.mean.length ?? 0;
    const vocabulary = words.length > 0 ? words.length : 2 * dim;
    this.searched = words.length > 0 ? bags : largestCoordinates(vectors!);
    this.postings = {
      warm: postingsOf(this.searched, vocabulary, warm),
      cold: postingsOf(this.searched, vocabulary, cold.toReversed()),
    };
    this.wanted = new SparseSums(vocabulary);
    this.found = new SparseSums(warm.length + cold.length);
    this.viewWords = new Float32Array(words.length * VIEWS);
    this.vectors = vectors && new VectorFeatures(vectors.rows, dim, COLUMN.lastVector);
  }

  /** Adds the items that share the most with the anchors' weightiest words. */
  propose(list: Shortlist, anchors: readonly HistoryItem[], quotas: Record<'warm' | 'cold', number>): void {
    const { searched, wanted, found } = this;
    for (const { item, short } of anchors) {
      for (let entry = searched.offsets[item]; entry < searched.offsets[item + 1]; entry++)
        wanted.add(searched.indices[entry], short * searched.values[entry]);
    }
    const words = wanted.largest(SEARCHED_WORDS);
    for (const kind of ['warm', 'cold'] as const) {
      const { offsets, indices, values } = this.postings[kind];
      for (const word of words) {
        for (let entry = offsets[word]; entry < offsets[word + 1]; entry++)
          if (list.isOpen(indices[entry])) found.add(indices[entry], wanted.sums[word] * values[entry]);
      }
      for (const item of found.largest(quotas[kind])) list.add(item);
      found.clear();
    }
    wanted.clear();
  }

  describe(list: Shortlist, anchors: readonly HistoryItem[]): void {
    this.describeWords(list, anchors);
    this.vectors?.describe(list, anchors);
  }

  /** Returns a function from an item to its cosine with the given one: by vectors if there are any, else by words. */
  likenessTo(item: number): (other: number) => number {
    const { bags, vectors } = this.descriptions;
    if (vectors) {
      const dim = vectors.mean.length;
      const own = vectors.rows.subarray(item * dim, (item + 1) * dim);
      return (other) => own.reduce((sum, value, axis) => sum + value * vectors.rows[other * dim + axis], 0);
    }
    const own = new Map<number, number>();
    for (let entry = bags.offsets[item]; entry < bags.offsets[item + 1]; entry++)
      own.set(bags.indices[entry], bags.values[entry]);
    return (other) => {
      let cosine = 0;
      for (let entry = bags.offsets[other]; entry < bags.offsets[other + 1]; entry++)
        cosine += bags.values[entry] * (own.get(bags.indices[entry]) ?? 0);
      return cosine;
    };
  }

  private describeWords({ items, size, rows }: Shortlist, anchors: readonly HistoryItem[]): void {
    const { offsets, indices, values } = this.descriptions.bags;
    const views = this.viewWords;
    for (const { item, last, short, long } of anchors) {
      for (let entry = offsets[item]; entry < offsets[item + 1]; entry++) {
        const at = indices[entry] * VIEWS;
        views[at] += last * values[entry];
        views[at + 1] += short * values[entry];
        views[at + 2] += long * values[entry];
      }
    }
    for (let place = 0; place < size; place++) {
      let last = 0;
      let short = 0;
      let long = 0;
      for (let entry = offsets[items[place]]; entry < offsets[items[place] + 1]; entry++) {
        const at = indices[entry] * VIEWS;
        last += views[at] * values[entry];
        short += views[at + 1] * values[entry];
        long += views[at + 2] * values[entry];
      }
      rows[place * ROW_WIDTH + COLUMN.lastWords] = Math.sqrt(last);
      rows[place * ROW_WIDTH + COLUMN.shortWords] = Math.sqrt(short);
      rows[place * ROW_WIDTH + COLUMN.longWords] = Math.sqrt(long);
    }
    for (const { item } of anchors) {
      for (let entry = offsets[item]; entry < offsets[item + 1]; entry++) {
        for (let view = 0; view < VIEWS; view++) views[indices[entry] * VIEWS + view] = 0;
      }
    }
  }
}
