/** The value that would stand at `place` if the first `count` were sorted, largest first. It reorders them (quickselect). */
function valueAtPlace(values: Float32Array, count: number, place: number): number {
  let low = 0;
  let high = count - 1;
  while (low < high) {
    const pivot = values[(low + high) >> 1];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] > pivot) left++;
      while (values[right] < pivot) right--;
      if (left > right) break;
      const moved = values[left];
      values[left++] = values[right];
      values[right--] = moved;
    }
    if (place <= right) high = right;
    else if (place >= left) low = left;
    else break;
  }
  return values[place];
}

/** Sums positive amounts by key. Filling and clearing it cost time only for the keys that were touched. */
export class SparseSums {
  readonly sums: Float32Array;
  /** The first `count` are the keys with a sum, in the order of their first amounts. */
  readonly keys: Int32Array;
  count = 0;
  private readonly scratch: Float32Array;

  constructor(size: number) {
    this.sums = new Float32Array(size);
    this.keys = new Int32Array(size);
    this.scratch = new Float32Array(size);
  }

  add(key: number, amount: number): void {
    const sum = this.sums[key];
    // The tiny addend keeps an amount that rounds to zero from listing its key twice.
    if (sum === 0) this.keys[this.count++] = key;
    this.sums[key] = sum + amount + 1e-30;
  }

  /** Puts a key that has a sum behind all others. */
  demote(key: number): void {
    if (this.sums[key] !== 0) this.sums[key] = -1;
  }

  /** Up to `most` keys with the largest sums, in no order and without the demoted. Of equals, the first touched win. */
  largest(most: number): number[] {
    const { sums, keys, count, scratch } = this;
    for (let i = 0; i < count; i++) scratch[i] = sums[keys[i]];
    const bar = count > most ? Math.max(0, valueAtPlace(scratch, count, most - 1)) : 0;
    const chosen: number[] = [];
    for (let i = 0; i < count; i++) if (sums[keys[i]] > bar) chosen.push(keys[i]);
    for (let i = 0; i < count && chosen.length < most; i++) if (sums[keys[i]] === bar) chosen.push(keys[i]);
    return chosen;
  }

  clear(): void {
    for (let i = 0; i < this.count; i++) this.sums[this.keys[i]] = 0;
    this.count = 0;
  }
}
