import { normalizeByRow, transpose, type Csr } from '@rec/graph';
import type { Device, SparseMatrix } from '@rec/tensor-core';
import { consume, PackedTable } from '@rec/tensor-core/internal';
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

/** to += weight × the matrix's row */
function addRow(to: Float32Array, { offsets, indices, values }: SparseMatrix, row: number, weight: number): void {
  for (let e = offsets[row], end = offsets[row + 1]; e < end; e++) to[indices[e]] += weight * values[e];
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
  const byWord = transpose({ ...bags, rows, columns: words.length });
  return inJavaScript(rows, (row, anchor) => {
    const sums = new Map<number, number>();
    for (const item of anchor) {
      for (let e = bags.offsets[item]; e < bags.offsets[item + 1]; e++)
        sums.set(bags.indices[e], (sums.get(bags.indices[e]) ?? 0) + bags.values[e]);
    }
    const length = Math.sqrt([...sums.values()].reduce((total, sum) => total + sum * sum, 0));
    for (const [word, sum] of sums) addRow(row, byWord, word, sum / length);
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

/** For items that have no description: the share of its time that a walk of three steps from the anchor spends at each. */
export function transitionAffinity(graph: Csr): Affinity {
  const chances = normalizeByRow(graph);
  const size = graph.rows;
  const { offsets, indices } = chances;
  const isListed = new Uint8Array(size);

  /** The items that follow any of these, in ascending order, which fixes how their shares are rounded. */
  function successors(items: Int32Array): Int32Array {
    const found: number[] = [];
    for (const item of items) {
      for (let e = offsets[item]; e < offsets[item + 1]; e++) {
        if (!isListed[indices[e]]) found.push(indices[e]);
        isListed[indices[e]] = 1;
      }
    }
    for (const item of found) isListed[item] = 0;
    return new Int32Array(found).sort();
  }

  /** Adds to `to` where the walk goes next, given its shares at the items that it has reached. */
  function step(reached: Int32Array, shares: Float32Array, to: Float32Array): void {
    for (let i = 0; i < reached.length; i++) addRow(to, chances, reached[i], shares[reached[i]]);
  }

  // The first two steps reach few items, so only those are visited, and these arrays are cleared item by item.
  const atStart = new Float32Array(size);
  const afterOne = new Float32Array(size);
  const afterTwo = new Float32Array(size);
  return inJavaScript(size, (row, anchor) => {
    // Each of the three steps counts for a third.
    for (const item of anchor) atStart[item] += 1 / (anchor.length * 3);
    const starts = Int32Array.from(new Set(anchor)).sort();
    const firsts = successors(starts);
    const seconds = successors(firsts);
    step(starts, atStart, afterOne);
    step(firsts, afterOne, afterTwo);
    step(seconds, afterTwo, row);
    for (const items of [starts, firsts, seconds]) {
      for (let i = 0; i < items.length; i++) {
        const item = items[i];
        row[item] += Math.fround(afterOne[item] + afterTwo[item]);
        atStart[item] = 0;
        afterOne[item] = 0;
        afterTwo[item] = 0;
      }
    }
  });
}
