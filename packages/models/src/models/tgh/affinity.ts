import { normalizeByRow, transpose, type Csr } from '@rec/graph';
import type { Device } from '@rec/tensor-core';
import { consume, PackedTable, SparseRows } from '@rec/tensor-core/internal';
import { tensor2d } from '@tensorflow/tfjs-core';
import type { ItemFeatures } from '../../contract/catalogue';
import { ScoreBuffer, zeroed } from '../../scorers/score-buffer';

/** How close every item is to an anchor: the renormalised mean of some items' unit vectors. No value exceeds 1. */
export interface Affinity {
  readonly backend: string;
  /** Lends `use` a row [items] for each anchor, in turn. */
  each(anchors: readonly Int32Array[], use: (row: Float32Array, index: number) => void): Promise<void>;
  dispose(): void;
}

function inJavaScript(size: number, fill: (row: Float32Array, anchor: Int32Array) => void): Affinity {
  const buffer = new ScoreBuffer();
  return {
    backend: 'javascript',
    each: (anchors, use) =>
      buffer.lend(size, (row) => {
        anchors.forEach((anchor, index) => {
          fill(zeroed(row), anchor);
          use(row, index);
        });
      }),
    dispose() {},
  };
}

/** Cosines of TF-IDF vectors, through a list of the items that have each word. */
export function wordAffinity({ bags, words }: ItemFeatures): Affinity {
  const rows = bags.offsets.length - 1;
  const byWord = new SparseRows(transpose({ ...bags, rows, columns: words.length }));
  return inJavaScript(rows, (row, anchor) => {
    const sums = new Map<number, number>();
    for (const item of anchor) {
      for (let e = bags.offsets[item]; e < bags.offsets[item + 1]; e++)
        sums.set(bags.indices[e], (sums.get(bags.indices[e]) ?? 0) + bags.values[e]);
    }
    const weights = [...sums.values()];
    const length = Math.sqrt(weights.reduce((total, sum) => total + sum * sum, 0));
    byWord.addTo(row, [...sums.keys()], (place) => weights[place] / length);
  });
}

/** Cosines of the given vectors, whose `rows` have length 1 or 0. */
export function vectorAffinity(device: Device, { mean, rows }: NonNullable<ItemFeatures['vectors']>): Affinity {
  const dim = mean.length;
  const size = rows.length / mean.length;
  const table = device.run(() => new PackedTable(tensor2d(rows, [size, dim])));
  return {
    backend: device.backend,
    each(anchors, use) {
      const queries = new Float32Array(anchors.length * dim);
      anchors.forEach((anchor, index) => {
        const sum = queries.subarray(index * dim, (index + 1) * dim);
        for (const item of anchor) for (let i = 0; i < dim; i++) sum[i] += rows[item * dim + i];
        const length = Math.sqrt(sum.reduce((total, x) => total + x * x, 0)) || 1;
        for (let i = 0; i < dim; i++) sum[i] /= length;
      });
      const cosines = device.run(() => table.scores(tensor2d(queries, [anchors.length, dim])));
      return consume(cosines, (all) => anchors.forEach((_, i) => use(all.subarray(i * size, (i + 1) * size), i)));
    },
    dispose() {
      table.dispose();
      device.trim();
    },
  };
}

const lowestBit = (bits: number): number => 31 - Math.clz32(bits & -bits);

/** For items that have no description: the share of its time that a walk of three steps from the anchor spends at each. */
export function transitionAffinity(graph: Csr): Affinity {
  const chances = new SparseRows(normalizeByRow(graph));
  const size = graph.rows;
  const { offsets, indices } = graph;
  /** One bit an item. Reading the bits in order is quicker than sorting a list. */
  const reachedBits = new Int32Array(Math.ceil(size / 32));

  /** The items that follow any of these, in ascending order, which fixes how their shares are rounded. */
  function successors(items: readonly number[]): number[] {
    for (const item of items) {
      for (let e = offsets[item]; e < offsets[item + 1]; e++) reachedBits[indices[e] >> 5] |= 1 << (indices[e] & 31);
    }
    const found: number[] = [];
    for (let word = 0; word < reachedBits.length; word++) {
      for (let bits = reachedBits[word]; bits !== 0; bits &= bits - 1) found.push(32 * word + lowestBit(bits));
      reachedBits[word] = 0;
    }
    return found;
  }

  /** Adds to `to` where the walk goes next, given its shares at the items that it has reached. */
  function step(reached: readonly number[], shares: Float32Array, to: Float32Array): void {
    chances.addTo(to, reached, (place) => shares[reached[place]]);
  }

  // The first two steps reach few items, so only those are visited, and these arrays are cleared item by item.
  const atStart = new Float32Array(size);
  const afterOne = new Float32Array(size);
  const afterTwo = new Float32Array(size);
  return inJavaScript(size, (row, anchor) => {
    // Each of the three steps counts for a third.
    for (const item of anchor) atStart[item] += 1 / (anchor.length * 3);
    const starts = [...new Set(anchor)].sort((a, b) => a - b);
    const firsts = successors(starts);
    const seconds = successors(firsts);
    step(starts, atStart, afterOne);
    step(firsts, afterOne, afterTwo);
    step(seconds, afterTwo, row);
    for (const items of [starts, firsts, seconds]) {
      for (const item of items) {
        row[item] += Math.fround(afterOne[item] + afterTwo[item]);
        atStart[item] = 0;
        afterOne[item] = 0;
        afterTwo[item] = 0;
      }
    }
  });
}
