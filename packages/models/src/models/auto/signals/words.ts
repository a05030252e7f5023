// The cosine between a candidate's words and those of each view of the history.
import type { SparseMatrix } from '@rec/tensor-core';
import type { Shortlist } from '../shortlist';
import type { Places, Reader, Request, Signal } from './signal';

const OF_CANDIDATE = { lastWords: 'text', shortWords: 'text', longWords: 'text' } as const;

/** How many of the history's weightiest items lend their descriptions. */
export const TEXT_ANCHORS = 20;
const VIEWS = 3;

class Words implements Reader {
  /** [words, VIEWS]. It is all zeros between calls. */
  private readonly views: Float32Array;

  constructor(
    private readonly bags: SparseMatrix,
    words: number,
    private readonly at: Places<typeof OF_CANDIDATE>,
  ) {
    this.views = new Float32Array(words * VIEWS);
  }

  describe({ items, size, rows, width }: Shortlist, { historyItems }: Request): void {
    const { offsets, indices, values } = this.bags;
    const { views, at } = this;
    const anchors = historyItems.slice(0, TEXT_ANCHORS);
    for (const { item, last, short, long } of anchors) {
      for (let entry = offsets[item]; entry < offsets[item + 1]; entry++) {
        const word = indices[entry] * VIEWS;
        views[word] += last * values[entry];
        views[word + 1] += short * values[entry];
        views[word + 2] += long * values[entry];
      }
    }
    for (let place = 0; place < size; place++) {
      let last = 0;
      let short = 0;
      let long = 0;
      for (let entry = offsets[items[place]]; entry < offsets[items[place] + 1]; entry++) {
        const word = indices[entry] * VIEWS;
        last += views[word] * values[entry];
        short += views[word + 1] * values[entry];
        long += views[word + 2] * values[entry];
      }
      rows[place * width + at.lastWords] = Math.sqrt(last);
      rows[place * width + at.shortWords] = Math.sqrt(short);
      rows[place * width + at.longWords] = Math.sqrt(long);
    }
    for (const { item } of anchors) {
      for (let entry = offsets[item]; entry < offsets[item + 1]; entry++) {
        for (let view = 0; view < VIEWS; view++) views[indices[entry] * VIEWS + view] = 0;
      }
    }
  }
}

export const WORDS: Signal<keyof typeof OF_CANDIDATE> = {
  ofCandidate: OF_CANDIDATE,
  open: (_, at, { features }) =>
    features?.words.length ? new Words(features.bags, features.words.length, at) : undefined,
};
