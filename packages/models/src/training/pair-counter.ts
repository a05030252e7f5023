import { fromEdges, toEdges, type Csr } from '@rec/graph';

/** Beyond this many distinct pairs, those with the smallest counts are dropped. That bounds the memory. */
const MOST_PAIRS = 16_000_000;
const FIRST_CAPACITY = 2 ** 16;
/** What an update leaves of a count that it takes away again is rounding. */
const ROUNDING = 1e-6;

/** The size that a count must exceed to be kept. */
function barFor(values: Float32Array): number {
  if (values.length <= MOST_PAIRS) return ROUNDING;
  return values.map(Math.abs).sort()[values.length - MOST_PAIRS];
}

/** Sums weights by pair of items. Pairs wait in a list, and equal ones are merged whenever it is full. */
export class PairCounter {
  private from = new Int32Array(FIRST_CAPACITY);
  private to = new Int32Array(FIRST_CAPACITY);
  private weights = new Float32Array(FIRST_CAPACITY);
  private length = 0;

  /** `earlier` holds counts to start from. */
  constructor(
    private readonly items: number,
    earlier?: Csr,
  ) {
    if (earlier) this.restart(earlier);
  }

  add(from: number, to: number, weight: number): void {
    if (!(from >= 0 && from < this.items && to >= 0 && to < this.items && Number.isFinite(weight)))
      throw new RangeError(`add takes two items of the history and a finite weight, not ${from}, ${to} and ${weight}.`);
    if (this.length === this.from.length) this.restart(this.merged());
    this.from[this.length] = from;
    this.to[this.length] = to;
    this.weights[this.length++] = weight;
  }

  finish(): Csr {
    const counts = this.merged();
    const bar = barFor(counts.values);
    if (counts.values.every((count) => Math.abs(count) > bar)) return counts;
    this.restart(counts);
    return this.merged();
  }

  private merged(): Csr {
    const from = this.from.subarray(0, this.length);
    const to = this.to.subarray(0, this.length);
    return fromEdges({ from, to, weights: this.weights.subarray(0, this.length) }, this.items);
  }

  /** Makes the list hold these counts, and room for at least as many pairs again. */
  private restart(counts: Csr): void {
    const { from, to, weights } = toEdges(counts);
    const bar = barFor(counts.values);
    const capacity = Math.min(4 * from.length, 2 * MOST_PAIRS);
    if (capacity > 2 * this.from.length || from.length > this.from.length / 2) {
      this.from = new Int32Array(capacity);
      this.to = new Int32Array(capacity);
      this.weights = new Float32Array(capacity);
    }
    this.length = 0;
    for (let pair = 0; pair < from.length; pair++)
      if (Math.abs(weights[pair]) > bar) this.add(from[pair], to[pair], weights[pair]);
  }
}
