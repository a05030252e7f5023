import { transpose, type Csr } from '@rec/graph';
import { topK } from '../../scorers/top-k';

/** A ring that would take more edges to build than this share of the catalogue is quicker to search unbuilt. */
const MOST_EDGES_PER_ITEM = 1 / 4;

/**
 * Finds the best items of the last ring without building it, since it can hold most of the catalogue. An item is in
 * that ring if it is in no nearer one and follows an item that is. Only the items of highest affinity are asked that.
 */
export class FarRing {
  private predecessors?: Csr;
  /** The affinities, with −∞ for the items of the nearer rings. */
  private masked?: Float32Array;

  constructor(private readonly graph: Csr) {}

  /** Whether the ring after this one is too large to build. */
  isLargeAfter(ring: Int32Array): boolean {
    const { offsets, rows } = this.graph;
    let edges = 0;
    for (let i = 0; i < ring.length; i++) edges += offsets[ring[i] + 1] - offsets[ring[i]];
    return edges > MOST_EDGES_PER_ITEM * rows;
  }

  /** By affinity. `nearer` holds the source and every ring before the last. */
  best(
    nearer: ArrayLike<number>[],
    affinity: Float32Array,
    most: number,
    isBanned: (item: number) => boolean,
  ): number[] {
    this.predecessors ??= transpose(this.graph);
    this.masked ??= new Float32Array(affinity.length);
    const { offsets, indices } = this.predecessors;
    const { masked } = this;
    masked.set(affinity);
    for (const items of nearer) for (let i = 0; i < items.length; i++) masked[items[i]] = -Infinity;

    const isNearer = (item: number): boolean => masked[item] === -Infinity;
    const followsNearer = (item: number): boolean => {
      for (let e = offsets[item]; e < offsets[item + 1]; e++) if (isNearer(indices[e])) return true;
      return false;
    };
    return topK(masked, most, (item) => isNearer(item) || !followsNearer(item) || isBanned(item));
  }
}
