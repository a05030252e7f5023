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

/** The number of rows in the longest sequence. */
export function longestSequence(offsets: Offsets): number {
  return offsets.reduce((longest, end, s) => (s === 0 ? 0 : Math.max(longest, end - offsets[s - 1])), 0);
}

/** For each of the given rows (ascending; by default all), how many rows of its sequence come before it. */
export function placesInSequence(offsets: Offsets, rows?: Int32Array): Int32Array {
  const places = new Int32Array(rows?.length ?? offsets[offsets.length - 1]);
  for (let i = 0, s = 0; i < places.length; i++) {
    const row = rows ? rows[i] : i;
    while (row >= offsets[s + 1]) s++;
    places[i] = row - offsets[s];
  }
  return places;
}

/** The offsets that remain when only the given rows (ascending) are kept. */
export function offsetsAmong(offsets: Offsets, rows: Int32Array): Offsets {
  let kept = 0;
  return offsets.map((start) => {
    while (rows[kept] < start) kept++;
    return kept;
  });
}
