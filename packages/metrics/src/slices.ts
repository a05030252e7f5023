/** By linear interpolation between the sorted values, as NumPy's default does. */
function percentile(sorted: Float64Array, share: number): number {
  const place = share * (sorted.length - 1);
  const below = sorted[Math.floor(place)];
  return below + (place % 1) * (sorted[Math.ceil(place)] - below);
}

function sorted(name: string, values: ArrayLike<number>): Float64Array {
  if (!(values?.length > 0)) throw new RangeError(`${name} must be a list of numbers that is not empty.`);
  return Float64Array.from(values).sort();
}

/** Whether each item is in the head: its count reaches the 80th percentile of the counts. The others are the tail. */
export function headItems(counts: ArrayLike<number>): boolean[] {
  const bar = percentile(sorted('counts', counts), 0.8);
  return Array.from(counts, (count) => count >= bar);
}

/** Each length's group, from 0 to 4, cut at every 20th percentile with the upper bound included. Ties can empty a group. */
export function lengthGroups(lengths: ArrayLike<number>): number[] {
  const all = sorted('lengths', lengths);
  const bounds = [0.2, 0.4, 0.6, 0.8].map((share) => percentile(all, share));
  return Array.from(lengths, (length) => bounds.filter((bound) => length > bound).length);
}
