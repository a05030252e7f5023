import { Column } from '@rec/data/internal';
import { vector } from '../../../files/catalogue-tensors';
import { damaged } from '../../../files/container';
import { storedCounts, storedOffsets } from '../../../files/stored-tensors';
import { SparseSums } from '../../counting/sparse-sums';
import { withEmptyRows } from '../../counting/stored';
import { SHARED } from '../log/people';
import type { LogShape } from '../log/shape';
import { LINKS, RowCounter } from './row-counter';
import type { Counts, Earlier, Log, Table } from './table';
import { reachableIn, TOTALS } from './totals';

/**
 * For each item, the items that it meets most. Row a is the entries from `offsets[a]` up to `offsets[a + 1]`. In a
 * guarded model it starts with the pairs that several people had, and ends with the items that only one has had.
 */
export interface Neighbours {
  offsets: Int32Array;
  indices: Int32Array;
  /** [entries, LINKS]: the counts, as `encodeCount` gives them. */
  codes: Uint16Array;
  /** For each entry, the tally of the people who had the pair. */
  people: Uint16Array;
}

const COUNT_GAIN = 4;
export const CODES_PER_UNIT = 2048;

/** A count on a logarithmic scale, which is how the ranker reads it. It keeps three digits in half the space. */
function encodeCount(count: number): number {
  return count === 0 ? 0 : Math.min(0xffff, Math.round(CODES_PER_UNIT * Math.log1p(COUNT_GAIN * count)));
}

/** For each code that occurs, its count. */
export function countsByCode(codes: Uint16Array): Float32Array {
  let largest = 0;
  for (let at = 0; at < codes.length; at++) largest = Math.max(largest, codes[at]);
  return new Float32Array(largest + 1).map((_, code) => Math.expm1(code / CODES_PER_UNIT) / COUNT_GAIN);
}

/** What each link counts for when neighbours are chosen. */
export const LINK_WEIGHTS = [1, 1, 0.5, 0.5];
/** When neighbours are chosen, a pair that few people had counts for this much. */
const UNSHARED = 0.5;
const ROWS_BETWEEN_PAUSES = 32;

/**
 * A larger catalogue keeps fewer neighbours for each item, so that the table grows only as its square root. Baskets
 * need half as many, since a history of them has more items to look up.
 */
function rowLimit(items: number, { basketSize }: LogShape): number {
  return Math.max(20, Math.round((basketSize ? 10_000 : 20_000) / Math.sqrt(items)));
}

/** Keeps the strongest neighbours of each row that is counted. */
class RowWriter {
  readonly indices = new Column(Int32Array);
  readonly codePairs = new Column(Int32Array);
  readonly people = new Column(Int32Array);
  private readonly limit: number;
  private readonly unshared: number;
  private readonly isReachable: (item: number) => boolean;
  private readonly discounts: Float32Array;
  private readonly strengths: SparseSums;

  constructor(
    private readonly row: RowCounter,
    counts: Counts,
  ) {
    const { baskets } = counts.of(TOTALS);
    this.limit = rowLimit(baskets.length, counts.shape);
    this.unshared = counts.shape.guarded ? UNSHARED : 1;
    this.isReachable = reachableIn(counts);
    // Everything meets a best-seller, so a meeting with one says less.
    this.discounts = baskets.map((count, item) => (count + 5) ** -0.3 * (this.isReachable(item) ? 1 : UNSHARED));
    this.strengths = new SparseSums(baskets.length);
  }

  write(): void {
    const { row, isReachable } = this;
    const unshared: number[] = [];
    const rare: number[] = [];
    for (const other of this.strongest()) {
      if (row.people(other) === SHARED) this.push(other);
      else (isReachable(other) ? unshared : rare).push(other);
    }
    for (const other of unshared) this.push(other);
    for (const other of rare) this.push(other);
  }

  private strongest(): number[] {
    const { row, strengths, discounts, unshared } = this;
    strengths.clear();
    for (let i = 0; i < row.size; i++) {
      const other = row.met[i];
      let strength = 0;
      for (let link = 0; link < LINKS; link++) strength += LINK_WEIGHTS[link] * row.count(other, link);
      strengths.add(other, strength * discounts[other] * (row.people(other) === SHARED ? 1 : unshared));
    }
    return strengths.largest(this.limit);
  }

  private push(other: number): void {
    const { row } = this;
    this.indices.push(other);
    this.people.push(row.people(other));
    for (let link = 0; link < LINKS; link += 2)
      this.codePairs.push(encodeCount(row.count(other, link)) | (encodeCount(row.count(other, link + 1)) << 16));
  }
}

function resumeRow(row: RowCounter, item: number, old: Neighbours, countOf: Float32Array): void {
  for (let entry = old.offsets[item]; entry < old.offsets[item + 1]; entry++)
    row.resume(old.indices[entry], old.people[entry], (link) => countOf[old.codes[entry * LINKS + link]]);
}

async function countNeighbours(log: Log, earlier?: Earlier<Neighbours>): Promise<Neighbours> {
  const { size } = log.data.items;
  const row = new RowCounter(log);
  const writer = new RowWriter(row, log.counts);
  const oldCounts = earlier && countsByCode(earlier.state.codes);
  const offsets = new Int32Array(size + 1);
  for (let item = 0; item < size; item++) {
    if (item % ROWS_BETWEEN_PAUSES === 0) await log.workplace.pause();
    if (earlier) resumeRow(row, item, earlier.state, oldCounts!);
    row.countRow(item);
    writer.write();
    offsets[item + 1] = writer.indices.length;
    row.clear();
  }
  const codes = new Uint16Array(writer.codePairs.take().buffer);
  return { offsets, indices: writer.indices.take(), codes, people: new Uint16Array(writer.people.take()) };
}

export const NEIGHBOURS: Table<Neighbours> = {
  count: countNeighbours,
  tensors: ({ offsets, indices, codes, people }) => ({
    'neighbours.offsets': vector(offsets),
    'neighbours.indices': vector(indices),
    'neighbours.codes': vector(new Int32Array(codes.buffer, codes.byteOffset, codes.length / 2)),
    'neighbours.people': vector(new Uint8Array(people.buffer, people.byteOffset, people.byteLength)),
  }),
  restore(tensors, size) {
    const counted = tensors['totals.baskets'].data.length;
    const offsets = storedOffsets(tensors, 'neighbours.offsets', counted);
    const indices = storedCounts(tensors, 'neighbours.indices', offsets[counted], counted);
    const halfWords = (name: string, type: string, length: number): Uint16Array => {
      const data = tensors[name]?.data;
      if (data?.[Symbol.toStringTag] !== type || data.byteLength !== 2 * length)
        throw damaged(`the tensor '${name}' is missing, or has the wrong type or size`);
      const aligned = data.byteOffset % 2 === 0 ? data : Uint8Array.from(data);
      return new Uint16Array(aligned.buffer, aligned.byteOffset, length);
    };
    return {
      offsets: withEmptyRows(offsets, size),
      indices,
      codes: halfWords('neighbours.codes', 'Int32Array', indices.length * LINKS),
      people: halfWords('neighbours.people', 'Uint8Array', indices.length),
    };
  },
};
