/**
 * Sequences laid end to end in a [tokens, dim] matrix, with no padding: sequence s is rows offsets[s] to offsets[s + 1].
 */
export type Offsets = Int32Array;

/** The last row of each sequence. No sequence may be empty. */
export function lastRows(offsets: Offsets): Int32Array {
  return offsets.subarray(1).map((end) => end - 1);
}

/** For each row, how many rows of its sequence come after it. */
export function distancesFromEnd(offsets: Offsets): Int32Array {
  const distances = new Int32Array(offsets[offsets.length - 1]);
  for (let s = 1; s < offsets.length; s++) {
    for (let row = offsets[s - 1]; row < offsets[s]; row++) distances[row] = offsets[s] - 1 - row;
  }
  return distances;
}

export function longestSequence(offsets: Offsets): number {
  return offsets.reduce((longest, end, s) => (s === 0 ? 0 : Math.max(longest, end - offsets[s - 1])), 0);
}
