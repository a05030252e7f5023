// Looking rows up in a table, and adding rows into one. WGSL cannot add floats atomically, so the host sorts the terms
// by the row that they go to, and a thread sums one run of them.
import { checkIndices, checkOffsets } from '../../ops/checks';
import { keptEntries } from '../../ops/sparse';
import type { Launcher } from '../launcher';
import type { Region } from '../region';
import type { Shader } from '../shader';

/** Row r has the terms `order[starts[r]]` up to `order[starts[r + 1]]`, in the order in which they were given. */
export function sortIntoRuns(ids: Int32Array, rows: number): { starts: Int32Array; order: Int32Array } {
  const starts = new Int32Array(rows + 1);
  const order = new Int32Array(ids.length);
  for (let i = 0; i < ids.length; i++) starts[ids[i]]++;
  for (let row = 1; row <= rows; row++) starts[row] += starts[row - 1];
  for (let i = ids.length - 1; i >= 0; i--) order[--starts[ids[i]]] = i;
  return { starts, order };
}

/** For each element of some sequences, the number of its sequence. */
export function ownersOf(offsets: Int32Array): Int32Array {
  const owners = new Int32Array(offsets[offsets.length - 1]);
  for (let s = 1; s < offsets.length; s++) for (let i = offsets[s - 1]; i < offsets[s]; i++) owners[i] = s - 1;
  return owners;
}

const GATHER_ROWS: Shader = {
  name: 'gatherRows',
  over: 'elements',
  splits: true,
  sizes: ['width'],
  lists: ['ids'],
  reads: ['table'],
  writes: ['y'],
  code: /* wgsl */ `fn main(i: u32) { y[i] = table[ids(i / args.width) * args.width + i % args.width]; }`,
};

export function gatherRows(
  gpu: Launcher,
  count: number,
  rows: number,
  width: number,
  ids: Int32Array,
  table: Region,
  y: Region,
): void {
  checkIndices('ids', ids, count, rows);
  gpu.run(GATHER_ROWS, count * width, { width, ids, table, y });
}

const SUM_RUNS: Shader = {
  name: 'sumRuns',
  over: 'elements',
  splits: true,
  sizes: ['width'],
  lists: ['starts', 'sources'],
  reads: ['weights', 'x'],
  writes: ['y'],
  code: /* wgsl */ `
    fn main(i: u32) {
      let row = i / args.width;
      let end = starts(row + 1);
      var sum = 0.0;
      for (var term = starts(row); term < end; term++) {
        var value = x[sources(term) * args.width + i % args.width];
        if (hasWeights()) { value *= weights[term]; }
        sum += value;
      }
      y[i] = sum;
    }`,
};

/** Row r of y is the sum of weights[t] x[sources[t]], for t from starts[r] up to starts[r + 1]. */
export function sumRuns(
  gpu: Launcher,
  terms: { width: number; starts: Int32Array; sources: Int32Array; weights?: Float32Array; x: Region; y: Region },
): void {
  gpu.run(SUM_RUNS, terms.y.length, terms);
}

/** table[r] = the sum of x[i] over ids[i] = r. */
export function scatterRows(
  gpu: Launcher,
  _count: number,
  rows: number,
  width: number,
  ids: Int32Array,
  x: Region,
  table: Region,
): void {
  const { starts, order } = sortIntoRuns(ids, rows);
  sumRuns(gpu, { width, starts, sources: order, x, y: table });
}

/** y = S x, or with `transpose` y = S' x. Only the `chosen` rows of S take part, or all of them. */
export function sparseProduct(
  gpu: Launcher,
  count: number,
  rows: number,
  columns: number,
  entries: number,
  width: number,
  transpose: boolean,
  threshold: number,
  key: number,
  chosen: Int32Array | undefined,
  offsets: Int32Array,
  indices: Int32Array,
  values: Float32Array,
  x: Region,
  y: Region,
): void {
  checkOffsets('offsets', offsets, entries);
  if (chosen) checkIndices('rows', chosen, count, rows);
  const whole = { offsets, indices, values };
  const matrix = chosen ? keptEntries(whole, { rows: chosen, mask: [threshold, key] }) : whole;
  checkIndices('indices', matrix.indices, matrix.values.length, columns);
  if (!transpose)
    return sumRuns(gpu, { width, starts: matrix.offsets, sources: matrix.indices, weights: matrix.values, x, y });
  const { starts, order } = sortIntoRuns(matrix.indices, columns);
  const rowOfEntry = ownersOf(matrix.offsets);
  const sources = new Int32Array(order.length);
  const weights = new Float32Array(order.length);
  for (let term = 0; term < order.length; term++) {
    sources[term] = rowOfEntry[order[term]];
    weights[term] = matrix.values[order[term]];
  }
  sumRuns(gpu, { width, starts, sources, weights, x, y });
}

const COPY_COLUMNS: Shader = {
  name: 'copyColumns',
  over: 'elements',
  splits: true,
  sizes: ['columns', 'fromWidth', 'toWidth', 'fromColumn', 'toColumn'],
  reads: ['x'],
  writes: ['y'],
  code: /* wgsl */ `
    fn main(i: u32) {
      let row = i / args.columns;
      let column = i % args.columns;
      y[row * args.toWidth + args.toColumn + column] = x[row * args.fromWidth + args.fromColumn + column];
    }`,
};

/** Copies neighbouring columns from one matrix to another of as many rows. It serves slices and concatenations. */
export function copyColumns(
  gpu: Launcher,
  rows: number,
  fromWidth: number,
  toWidth: number,
  columns: number,
  fromColumn: number,
  toColumn: number,
  x: Region,
  y: Region,
): void {
  if (rows === 1) gpu.card.copy(x, fromColumn, y, toColumn, columns);
  else gpu.run(COPY_COLUMNS, rows * columns, { columns, fromWidth, toWidth, fromColumn, toColumn, x, y });
}
